import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";
import type { Example } from "../example.ts";
import { inputsOf, nameProblem, toProject } from "../project.ts";

// The comment would give the answer away, and would stay after the visitor's fix.
const EXPECTATION = / *\/\/ expect: .*/g;

function describe(id: string, folder: string, names: string[], build: string): Example[] {
  const written = names.map((name) => ({ name, text: readFileSync(join(folder, name), "utf8") }));
  const files = written.map(({ name, text }) => ({
    name,
    text: text.replaceAll("\r\n", "\n").replace(EXPECTATION, ""),
  }));
  // SWIG's interface files are no sources until SWIG has run, and a browser has no SWIG.
  if (!names.some((name) => /\.c(?:pp)?$/.test(name))) return [];
  const project = toProject({
    files,
    script: names.find((name) => name.endsWith(".py")),
    faults: written.some(({ text }) => /\/\/ expect: .*\(faults\)/.test(text)),
  });
  const inputs = inputsOf(project);
  const opening = /^\/\*(.*?\.)(?:\s|$)/s.exec(inputs.files[inputs.sources[0]!]!)?.[1] ?? "";
  const hash = createHash("sha256").update(JSON.stringify([build, files]));
  return [
    {
      id,
      summary: opening.replace(/\s*\n \*\s*/g, " ").trim(),
      ...(id.includes("/") && { correct: id.split("/")[0] }),
      project,
      prebuilt: `examples/${id.replace("/", "-")}-${hash.digest("hex").slice(0, 8)}.json`,
    },
  ];
}

const sourcesIn = (folder: string): string[] =>
  (existsSync(folder) ? readdirSync(folder) : []).filter((name) => !nameProblem(name)).sort();

/** Each folder under `root` is an example, and so is each file of its `mistakes` with its script. */
export function readCatalogue(root: string, build: string): Example[] {
  const folders = readdirSync(root, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders
    .map(({ name }) => name)
    .sort()
    .flatMap((id) => {
      const mistakes = join(root, id, "mistakes");
      const names = sourcesIn(mistakes);
      return [
        ...describe(id, join(root, id), sourcesIn(join(root, id)), build),
        ...[...new Set(names.map((name) => parse(name).name))].flatMap((stem) => {
          const own = names.filter((name) => parse(name).name === stem);
          return describe(`${id}/${stem}`, mistakes, own, build);
        }),
      ];
    });
}
