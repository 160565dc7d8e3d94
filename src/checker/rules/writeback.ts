import { problem, site } from "../support/problem.ts";

export const WRITEBACK_PROBLEMS = {
  notWrittenBack: problem({ madeAt: site }, ({ madeAt }) => ({
    kind: "resource-leak",
    message: "a temporary copy of an array is released without being written back or discarded",
    label: "the last release",
    help: "before this release, call PyArray_ResolveWritebackIfCopy on it; on an error path, PyArray_DiscardWritebackIfCopy",
    notes: [[madeAt, "copied here"]],
  })),
};
