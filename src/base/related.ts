/** The message of a finding's related place that is a call under way. Reports set these apart. */
export const CALLED_FROM = "called from here";
