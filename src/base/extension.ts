/** A message from the compiler, the linker or Cextant's checks of a module. */
export interface Diagnostic {
  severity: "error" | "warning" | "note";
  message: string;
  file?: string;
  line?: number;
  column?: number;
  /** The source line and the marks under it, as a compiler prints them. */
  excerpt?: string;
}

/** A module that Pyodide can import. It is plain data, so it can be sent to a worker. */
export interface Extension {
  /** The name to import, dotted if the module is in a package. */
  name: string;
  /** The path that Python looks for under a `sys.path` entry. */
  filename: string;
  bytes: Uint8Array;
  /** The warnings from building it. */
  diagnostics: Diagnostic[];
}

/** Where the compiler sees Cextant's own headers, and Python's. Nothing here is the user's. */
export const SYSROOT = "/.cextant/sysroot";

/** Where the guest's dynamic linker finds the libraries that packages share. */
export const SHARED_LIBRARIES = "/.cextant/lib";
