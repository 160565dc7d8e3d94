export const LOST_EXCEPTION_PROBLEMS = {};
