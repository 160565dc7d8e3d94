// What passes between the toolchain and the Python in python/, which reads a project as setuptools
// would. Paths in a description are portable and absolute.
import type { Metadata } from "../wheel/metadata.ts";

export const STAND_IN_FILES = [
  "_cextant_build_ext.py",
  "_cextant_declarations.py",
  "_cextant_describe.py",
  "_cextant_extension.py",
  "_cextant_metadata.py",
  "_cextant_packages.py",
  "_cextant_setuptools.py",
];

export interface ProjectRequest {
  root: string;
  /** From Cextant's own configuration. With these, setup.py is not run. Sources may be patterns. */
  extensions?: { name: string; sources: string[] }[];
  /** From Cextant's own configuration: package folders and module files. */
  packages?: string[];
}

export interface ExtensionDescription {
  name: string;
  sources: string[];
  include: string[];
  /** Macros as -D and -U, then the flags that were written for a native compiler. */
  flags: string[];
}

export interface ProjectDescription {
  metadata: Metadata;
  extensions: ExtensionDescription[];
  /** The path of each Python and data file, by its name in a wheel. */
  packageFiles: Record<string, string>;
  /** What setup.py wrote, in base64. */
  generated: Record<string, string>;
  warnings: string[];
}

/** `inputs` are the files that were read; `failure` is what Python printed. */
export type ProjectAnswer =
  { description: ProjectDescription; inputs: string[] } | { failure: string };

/** Runs that Python. It needs an interpreter, so it comes from outside the toolchain. */
export type ProjectReader = (request: ProjectRequest) => Promise<ProjectAnswer>;
