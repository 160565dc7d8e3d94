/** What a program's pytest or unittest did. */
export interface TestCounts {
  passed: number;
  failed: number;
  /** Test modules that could not be imported, and tests that could not be set up or torn down. */
  broken: number;
  skipped: number;
  /** Tests and test modules that need what Pyodide lacks. They are no failures. */
  unable: { kind: "threads" | "subprocesses" | "packages"; reason: string; count: number }[];
}
