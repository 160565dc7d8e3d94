export const VIEW_PROBLEMS = {};
