import { MAX_FILES, nameProblem, type Project, type Side, sideOf } from "../../project.ts";
import { byId } from "../dom.ts";

/** Asks for a new file's name, or what to do with the file `old`. Gives nothing if cancelled. */
export async function manageFile(
  project: Project,
  side: Side,
  old?: string,
): Promise<{ project: Project; active?: string } | undefined> {
  const dialog = byId<HTMLDialogElement>("file-dialog");
  const input = byId<HTMLInputElement>("file-name");
  const others = project.files.filter(({ name }) => name !== old);
  const sibling = others.find(({ name }) => sideOf(name) === side);

  const problemWith = (name: string) => {
    if (others.length >= MAX_FILES) return `The limit is ${MAX_FILES} files.`;
    if (others.some((file) => file.name === name)) return "There is a file of that name.";
    if (sideOf(name) === side) return nameProblem(name);
    return side === "c" ? "Python files go in the other editor." : "The name has to end in .py.";
  };
  const validate = () => input.setCustomValidity(problemWith(input.value) ?? "");
  input.value = old ?? (side === "c" ? "helper.c" : "helper.py");
  input.oninput = validate;
  validate();
  byId("delete-file").hidden = !old || !sibling;
  dialog.returnValue = "";
  dialog.showModal();
  input.setSelectionRange(0, input.value.lastIndexOf("."));
  await new Promise((resolve) => (dialog.onclose = resolve));

  const scriptOr = (successor: string) => (project.script === old ? successor : project.script);
  if (dialog.returnValue === "delete") {
    return { project: { ...project, files: others, script: scriptOr(sibling!.name) } };
  }
  if (dialog.returnValue !== "save") return undefined;
  const name = input.value;
  const files = old
    ? project.files.map((file) => (file.name === old ? { ...file, name } : file))
    : [...project.files, { name, text: "" }];
  return { project: { ...project, files, script: scriptOr(name) }, active: name };
}
