import { calleeAt } from "../support/draft.ts";
import { object, problem, site } from "../support/problem.ts";

export const LOST_EXCEPTION_PROBLEMS = {
  exceptionLost: problem(
    { exception: object, replacement: object, destructor: site },
    ({ site, exception, replacement, destructor }, guest) => {
      const name = destructor?.location.function;
      const isPutAside = /^PyErr_(?:Fetch|GetRaisedException)$/.test(calleeAt(site));
      return {
        kind: "exception-state",
        message:
          `${name} runs while ${guest.typeName(exception)} is pending, and ` +
          (replacement ? `replaces it with ${guest.typeName(replacement)}` : "loses it"),
        label: isPutAside
          ? "taken here, and never put back"
          : "the caller's exception is dropped here",
        help: isPutAside
          ? `put it back on every path instead of releasing it, with ${calleeAt(site) === "PyErr_Fetch" ? "PyErr_Restore" : "PyErr_SetRaisedException"}`
          : `begin ${name} with PyObject *pending = PyErr_GetRaisedException(); and end it with PyErr_SetRaisedException(pending);`,
      };
    },
  ),

  interruptDropped: problem(
    { exception: object, raisedAt: site },
    ({ site, exception, raisedAt }, guest) => ({
      kind: "exception-state",
      warning: true,
      message: `${calleeAt(site)} drops ${guest.typeName(exception)} unexamined, so the program does not stop`,
      label: "drops any exception",
      help: "do this only if PyErr_ExceptionMatches finds the exception that you expect, and pass any other on",
      notes: [[raisedAt, "it comes out of this call"]],
    }),
  ),
};
