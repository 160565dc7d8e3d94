import { plural } from "../../base/text.ts";
import { int32 } from "../abi/types.ts";
import { problem } from "../support/problem.ts";

export const ARRAY_FIELD_PROBLEMS = {
  fieldOverrun: problem({ size: int32 }, ({ size }) => ({
    kind: "out-of-bounds",
    message: `memory is written past the end of an array field, which has ${plural(size, "byte")}, into what follows it`,
    label: "out of bounds",
    help: "check the index or length against the size of the field; text needs one more byte for its NUL",
  })),
};
