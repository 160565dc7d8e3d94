import { bool } from "../abi/types.ts";
import { calleeAt } from "../support/draft.ts";
import { object, problem, site, text } from "../support/problem.ts";

export const EXCEPTION_PROBLEMS = {
  noException: problem({ returnsObject: bool }, ({ site, returnsObject }) => ({
    kind: "exception-state",
    message: `${site?.location.function} returns ${returnsObject ? "NULL" : "failure"} without setting an exception`,
    label: "no exception is set",
    help: "set one first, with PyErr_SetString or PyErr_NoMemory; some calls return NULL without one",
  })),

  resultWithException: problem(
    { exception: object, raisedAt: site, onPurpose: bool, hasResult: bool },
    ({ site, exception: object, raisedAt, onPurpose, hasResult }, guest) => {
      const exception = guest.typeName(object);
      const returns = `${site?.location.function} returns ${hasResult ? "a result " : ""}with ${exception} set`;
      if (raisedAt && !onPurpose) {
        return {
          kind: "exception-state",
          site: raisedAt,
          message: `the failure of ${calleeAt(raisedAt)} is ignored, so ${returns}`,
          label: `fails with ${exception}`,
          help: "check the call's result; pass the failure on, or clear it with PyErr_Clear",
          notes: [[site, "returns here"]],
        };
      }
      const isElsewhere =
        raisedAt !== undefined && (raisedAt.inFunction !== site?.inFunction || !hasResult);
      return {
        kind: "exception-state",
        site: isElsewhere ? raisedAt : site,
        message: returns,
        label: isElsewhere ? "the exception is set here" : "returns here",
        help: hasResult
          ? "after setting an exception return NULL, or -1 where the result is an int"
          : "a destructor cannot fail; report the exception with PyErr_WriteUnraisable",
        notes: [isElsewhere ? [site, "returns here"] : [raisedAt, "the exception is set here"]],
      };
    },
    ({ raisedAt }) => ({ variant: raisedAt?.location.line }),
  ),

  callWithException: problem(
    { exception: object, function: text, raisedAt: site },
    ({ exception, function: name, raisedAt }, guest) => ({
      kind: "exception-state",
      message: `${name} calls into Python while ${guest.typeName(exception)} is pending`,
      label: "called here",
      help: "deal with the exception first, or put it aside with PyErr_GetRaisedException",
      notes: [[raisedAt, "the exception is set here"]],
    }),
  ),
};
