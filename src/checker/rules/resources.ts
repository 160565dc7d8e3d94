export const RESOURCE_PROBLEMS = {};
