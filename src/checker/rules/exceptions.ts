import { bool } from "../abi/types.ts";
import { calleeAt } from "../support/draft.ts";
import { object, problem, site, text } from "../support/problem.ts";

export const WITHOUT_EXCEPTION = "without setting an exception";

const CANNOT_FAIL =
  "a destructor cannot fail, so report the exception with PyErr_WriteUnraisable, between PyErr_GetRaisedException and PyErr_SetRaisedException to keep the caller's";

export const EXCEPTION_PROBLEMS = {
  noException: problem(
    { returnsObject: bool, isHash: bool },
    ({ site, returnsObject, isHash }) => ({
      kind: "exception-state",
      message: `${site?.location.function} returns ${isHash ? "-1, which means failure," : returnsObject ? "NULL" : "failure"} ${WITHOUT_EXCEPTION}`,
      label: "no exception is set",
      help: isHash
        ? "where the hash comes out as -1, return -2 instead; if this is a failure, set an exception first"
        : "set one first, with PyErr_SetString or PyErr_NoMemory; some calls return NULL without one",
    }),
  ),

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
          help: hasResult
            ? "check the call's result; pass the failure on, or clear it with PyErr_Clear if it is one that you expect"
            : `check the call's result; ${CANNOT_FAIL}`,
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
          ? "after setting an exception, release what you hold and return NULL, or -1 where the result is an int"
          : CANNOT_FAIL,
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
      help: "deal with the exception first; or put it aside with PyErr_GetRaisedException, and restore it afterwards with PyErr_SetRaisedException",
      notes: [[raisedAt, "the exception is set here"]],
    }),
  ),
};
