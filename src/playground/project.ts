// What the visitor edits, and what a link, a draft and an example all hold.

export interface SourceFile {
  name: string;
  text: string;
}

export interface Project {
  files: SourceFile[];
  /** The name of the Python file that Run runs. */
  script: string;
  faults: boolean;
}

/** Which editor a file belongs in. */
export type Side = "c" | "python";

export const MAX_FILES = 40;
export const MAX_PROJECT_BYTES = 2 ** 20;

const FILE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_ .+-]{0,79}\.(?:c|cc|cpp|cxx|h|hh|hpp|inc|py)$/u;

/** Its message is for the visitor. */
export class ProjectError extends Error {}

export const sideOf = (name: string): Side => (name.endsWith(".py") ? "python" : "c");

export function nameProblem(name: string): string | undefined {
  if (FILE_NAME.test(name)) return undefined;
  return "A name has no folder, and ends in .c, .cc, .cpp, .cxx, .h, .hh, .hpp, .inc or .py.";
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null;

/** Checks data from outside, and copies the fields that it knows. */
export function toProject(data: unknown): Project {
  if (!isRecord(data) || !Array.isArray(data.files)) throw new ProjectError("It holds no files.");
  if (data.files.length > MAX_FILES) throw new ProjectError(`The limit is ${MAX_FILES} files.`);
  const files = data.files.map((file: unknown): SourceFile => {
    if (!isRecord(file) || typeof file.name !== "string" || typeof file.text !== "string") {
      throw new ProjectError("A file lacks its name or its text.");
    }
    const problem = nameProblem(file.name);
    if (problem) throw new ProjectError(problem);
    return { name: file.name, text: file.text };
  });
  if (new Set(files.map(({ name }) => name)).size < files.length) {
    throw new ProjectError("Two files have the same name.");
  }
  const script = files.find(({ name }) => name === data.script && sideOf(name) === "python");
  if (!script || !files.some(({ name }) => sideOf(name) === "c")) {
    throw new ProjectError("It needs a C or C++ file, and a Python file to run.");
  }
  return { files, script: script.name, faults: data.faults === true };
}

/** The project with this text as its script. No file of the visitor's is changed for it. */
export function withScript(project: Project, stem: string, text: string): Project {
  for (let number = 1; ; number++) {
    const name = `${stem}${number > 1 ? number : ""}.py`;
    const taken = project.files.find((file) => file.name === name);
    if (!taken)
      return toProject({ ...project, files: [...project.files, { name, text }], script: name });
    if (taken.text === text) return { ...project, script: name };
  }
}

/** The project as the library takes it. */
export function inputsOf({ files }: Project): { files: Record<string, string>; sources: string[] } {
  return {
    files: Object.fromEntries(files.map(({ name, text }) => [name, text])),
    sources: files.map(({ name }) => name).filter((name) => /\.c(?:c|pp|xx)?$/.test(name)),
  };
}

/** Equal for projects that build the same modules. */
export function buildKey({ files }: Project): string {
  return JSON.stringify(files.filter(({ name }) => sideOf(name) === "c"));
}
