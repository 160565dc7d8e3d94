export const REVIVAL_PROBLEMS = {};
