import { problem, site, text } from "../support/problem.ts";

export const UNREADY_TYPE_PROBLEMS = {
  unreadyInstance: problem({ type: text, reachedAt: site }, ({ type, reachedAt }) => ({
    kind: "bad-argument",
    message: `an instance of ${type} reaches Python, but that type was never readied`,
    label: "the instance is made here",
    help: "call PyType_Ready on the type when the module is set up, even if it is not added to the module",
    notes: [[reachedAt, "reaches Python here"]],
  })),
};
