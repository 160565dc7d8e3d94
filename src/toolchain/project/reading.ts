// Asks for a description, and deals with what comes back beside it.
import { UsageError } from "../../base/errors.ts";
import type { Diagnostic } from "../../base/extension.ts";
import { fromBase64 } from "../../base/text.ts";
import type { BuildContext } from "../context.ts";
import { BuildError } from "../diagnostics.ts";
import type { ProjectAnswer, ProjectRequest } from "./description.ts";

/** What a reading gives beside its description. */
export interface Byproducts {
  /** The files that were written, which the workspace now has too. */
  generated: Map<string, Uint8Array>;
  inputs: string[];
  diagnostics: Diagnostic[];
}

export const noByproducts = (): Byproducts => ({
  generated: new Map(),
  inputs: [],
  diagnostics: [],
});

/** Throws if Cython refuses a source, or is missing. Any other failure is the caller's to word. */
export async function read(
  { workspace, readProject }: BuildContext,
  request: ProjectRequest,
  into: Byproducts,
): Promise<ProjectAnswer> {
  const place = workspace.display(request.root);
  if (!readProject) throw new UsageError(`${place}: projects and Cython cannot be read here`);
  const answer = await readProject(request);
  const diagnostics = answer.diagnostics.map((each) => {
    const text = each.file && workspace.lines(each.file)[each.line! - 1];
    return {
      ...each,
      file: each.file && workspace.display(each.file),
      excerpt: text ? `${String(each.line).padStart(5)} | ${text}` : undefined,
    };
  });
  if (diagnostics.some(({ severity }) => severity === "error")) throw new BuildError(diagnostics);
  if ("failure" in answer) return answer;
  for (const [path, base64] of Object.entries(answer.description.generated)) {
    into.generated.set(path, fromBase64(base64));
    workspace.files.set(path, into.generated.get(path)!);
  }
  into.inputs.push(...answer.inputs);
  const warnings = answer.warnings.map((message): Diagnostic => ({
    severity: "warning",
    file: place,
    message,
  }));
  into.diagnostics.push(...warnings, ...diagnostics);
  return answer;
}

/** The extensions that Cython makes of these modules' sources. */
export async function translate(context: BuildContext, request: ProjectRequest, into: Byproducts) {
  const answer = await read(context, { ...request, isBare: true, packages: undefined }, into);
  if ("description" in answer) return answer.description.extensions;
  throw new BuildError([{ severity: "error", message: "Cython failed", excerpt: answer.failure }]);
}
