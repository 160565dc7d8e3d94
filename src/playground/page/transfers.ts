// Files and links, in and out.
import { build, BuildError, buildWheel } from "cextant";
import { messageOf } from "../../base/errors.ts";
import { decodeSource } from "../../base/text.ts";
import { writeLink } from "../link.ts";
import {
  inputsOf,
  MAX_PROJECT_BYTES,
  nameProblem,
  type Project,
  ProjectError,
  sideOf,
  toProject,
} from "../project.ts";
import { type Activity, isAbort } from "./activity.ts";
import { byId, html } from "./dom.ts";
import { fromDiagnostics } from "./issues.ts";
import type { Results } from "./results.ts";
import { notify } from "./views/status.ts";

/** Adds files from disk. With `replace`, they take the place of the others in their editor. */
export async function withFiles(
  project: Project,
  chosen: File[],
  replace: boolean,
): Promise<Project> {
  if (chosen.reduce((sum, { size }) => sum + size, 0) > MAX_PROJECT_BYTES) {
    throw new ProjectError("The limit is 1 MB.");
  }
  const added = await Promise.all(
    chosen.map(async (file) => {
      const problem = nameProblem(file.name);
      if (problem) throw new ProjectError(`${file.name}: ${problem}`);
      return { name: file.name, text: decodeSource(new Uint8Array(await file.arrayBuffer())) };
    }),
  );
  const kept = project.files.filter((old) =>
    added.every(({ name }) => (replace ? sideOf(name) !== sideOf(old.name) : name !== old.name)),
  );
  const script = added.find(({ name }) => sideOf(name) === "python")?.name ?? project.script;
  return toProject({ ...project, files: [...kept, ...added], script });
}

export function listenForFiles(open: (files: File[]) => void): void {
  const picker = byId<HTMLInputElement>("picker");
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files!.length > 0) open([...picker.files!]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    open([...event.dataTransfer.files]);
  });
}

export async function share(project: Project): Promise<void> {
  const input = byId<HTMLInputElement>("share-link");
  try {
    input.value = new URL(`#${await writeLink(project)}`, location.href).href;
  } catch (error) {
    return notify(`This project cannot be shared. ${messageOf(error)}`);
  }
  const note = byId("share-note");
  note.textContent = "The link holds all the files; nothing is uploaded.";
  byId<HTMLDialogElement>("share-dialog").showModal();
  input.select();
  // Without a clipboard, or permission to use it, the selected text can still be copied.
  await navigator.clipboard?.writeText(input.value).then(
    () => note.prepend("Copied. "),
    () => {},
  );
}

/** Builds without the checker, so that any Pyodide of this ABI can load the result. */
export async function download(
  form: "so" | "wheel",
  project: Project,
  activity: Activity,
  results: Results,
): Promise<void> {
  try {
    const outputs = await activity.perform(`Building the ${form} file`, async (controls) => {
      const options = { ...inputsOf(project), ...controls, optimize: "2" as const };
      return form === "wheel" ? [await buildWheel(options)] : build(options);
    });
    for (const { filename, bytes } of outputs) {
      const href = URL.createObjectURL(new Blob([bytes as BlobPart]));
      html("a", { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }
  } catch (error) {
    if (error instanceof BuildError) results.show(fromDiagnostics(error.diagnostics));
    else if (!isAbort(error)) notify(`The build failed: ${messageOf(error)}`);
  }
}
