// What passes between the toolchain and the Python in python/, which reads a project.
import type { Diagnostic } from "../../base/extension.ts";
import type { Metadata } from "../wheel/metadata.ts";

/** Those files, as one archive among the assets. */
export const READER_ARCHIVE = "project.tar.gz";

export interface ProjectRequest {
  root: string;
  /** With these, setup.py is not run. Sources may be patterns. */
  extensions?: { name: string; sources: string[] }[];
  /** Only `extensions` are wanted, and the folder need be no project. */
  isBare?: boolean;
  /** From Cextant's own configuration: package folders and module files. */
  packages?: string[];
  /** From there too: what setup.py can import, beside what the command gives. */
  path: string[];
  with: string[];
}

/** A source as a native build has it. Paths are as written, and start from `cwd` or the project. */
export interface NativeSource {
  path: string;
  cwd?: string;
  include: string[];
  flags: string[];
  /** It is a member of a library. */
  isOptional?: boolean;
}

export interface ExtensionDescription {
  name: string;
  sources: NativeSource[];
  /** The words of its link command. What they name may be the outputs of `commands`. */
  link: string[];
}

export interface Command {
  cwd: string;
  words: string[];
}

export interface ProjectDescription {
  metadata: Metadata;
  extensions: ExtensionDescription[];
  /** What the project told its compiler to do. */
  commands: Command[];
  /** The path of each Python and data file, by its name in a wheel. */
  packageFiles: Record<string, string>;
  /** The same for the wheel's .data folder: "scripts/..." and "data/...". */
  wheelData: Record<string, string>;
  /** What setup.py wrote, in base64. */
  generated: Record<string, string>;
  /** For each of those that Cython made, a hash of all that went into it. */
  translations: Record<string, string>;
}

/** A file that setup.py wrote and had compiled, and was told that it compiles. */
export interface Trial {
  key: string;
  source: string;
  text: string;
  flags: string[];
  cwd: string;
}

/** `failure` is what Python printed, and `missing` the build's requirements that are not supplied. */
export type ProjectOutcome =
  { description: ProjectDescription } | { failure: string; missing: string[] };

export type ProjectReply = ProjectOutcome & {
  /** What the stand-in does not understand, as phrases. */
  unknown: string[];
  warnings: string[];
  /** Cython's, with portable paths. An error among them says all that there is to say. */
  diagnostics: Diagnostic[];
  hasSetuptools: boolean;
  trials: Trial[];
  /** The environment variables that were read. */
  variables: string[];
};

/** `inputs` are the files that were read. */
export type ProjectAnswer = ProjectOutcome &
  Pick<ProjectReply, "warnings" | "diagnostics"> & { inputs: string[] };

/** Runs that Python. It needs an interpreter, so it comes from outside the toolchain. */
export type ProjectReader = (request: ProjectRequest) => Promise<ProjectAnswer>;
