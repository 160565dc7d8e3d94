// Calls out of the extension that cannot be made as they are.
import { plural } from "../../base/text.ts";
import { RESULT_USE } from "../abi/enums.ts";
import { bool, int32 } from "../abi/types.ts";
import { calleeAt, spelled } from "../support/draft.ts";
import { object, problem, site, text } from "../support/problem.ts";

export const parametersOf = (signature: string): string =>
  plural(signature.length - 1, "parameter");

export const CALL_PROBLEMS = {
  nullArgument: problem(
    { function: text, position: int32, failedAt: site },
    ({ function: name, position, failedAt }) => ({
      kind: "null-dereference",
      message: `${spelled(name)} is given NULL as argument ${position}`,
      label: "NULL here",
      help: failedAt
        ? `${calleeAt(failedAt)} gives NULL when it fails; check for that before you use the value`
        : "check for NULL before the call",
      notes: [[failedAt, "this call failed"]],
    }),
  ),

  failureUnheeded: problem(
    { exception: object, use: RESULT_USE },
    ({ site, exception, use }, guest) => ({
      kind: "exception-state",
      message: `the failure of ${calleeAt(site)} is taken for success, so its outputs are not set`,
      label: `fails with ${guest.typeName(exception)}`,
      help:
        use === "sign-tested"
          ? `it fails with 0, never with a negative number; test it as !${calleeAt(site)}(...)`
          : "check the call's result, and pass the failure on before any output is used",
    }),
  ),

  nullCall: problem({}, () => ({
    kind: "null-dereference",
    message: "a NULL function pointer is called",
    label: "NULL here",
    help: "check the pointer first; a type need not fill every slot",
  })),

  argumentsRunOut: problem(
    { function: text, needsNull: bool },
    ({ function: name, needsNull }) => ({
      kind: "bad-argument",
      message: needsNull
        ? `the arguments of ${name} do not end with NULL`
        : `${name} is given fewer objects than its count says`,
      label: "reads past its last argument",
      help: needsNull
        ? "add NULL after the last object"
        : "make the count agree with the arguments",
    }),
  ),

  wrongCall: problem(
    { calledAs: text, definedAs: text, definedAt: site },
    ({ calledAs, definedAs, definedAt }) => ({
      kind: "signature-mismatch",
      message:
        `${definedAt?.location.function} is called through a pointer of another type` +
        (calledAs.length === definedAs.length
          ? ""
          : `: it has ${parametersOf(definedAs)} and is given ${calledAs.length - 1}`),
      label: "called here",
      help: "give the function the pointer's type, or call it through a pointer of its own type; a cast does not convert it",
      notes: [[definedAt, "defined here"]],
    }),
  ),

  wrongArity: problem(
    { function: text, given: int32, needed: int32 },
    ({ function: name, given, needed }) => ({
      kind: "signature-mismatch",
      message: `${spelled(name)} has ${plural(needed, "parameter")}, but is called with ${given}`,
      label: "called here",
      help: "take the function's type from its header, and do not cast it",
    }),
  ),
};
