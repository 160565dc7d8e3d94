export const GIL_PROBLEMS = {};
