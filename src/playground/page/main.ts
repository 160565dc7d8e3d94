// Connects the parts of the page.
import { messageOf } from "../../base/errors.ts";
import { type Example, OPENING_EXAMPLE } from "../example.ts";
import { withScript } from "../project.ts";
import { Activity } from "./activity.ts";
import { confineWorkers } from "./confine.ts";
import { byId } from "./dom.ts";
import { Editors } from "./editor/editors.ts";
import { loadCatalogue } from "./examples.ts";
import { Navigation } from "./navigation.ts";
import { Results } from "./results.ts";
import { Runner } from "./runner.ts";
import { connectTheme } from "./theme.ts";
import { download, listenForFiles, share, withFiles } from "./transfers.ts";
import { Prompt } from "./views/prompt.ts";
import { notify } from "./views/status.ts";
import { WarmUp } from "./warm-up.ts";

async function start(catalogue: Example[]): Promise<void> {
  const warmUp = new WarmUp(catalogue.find(({ id }) => id === OPENING_EXAMPLE)!.project);
  const activity = new Activity(() => warmUp.addSpare());
  const editors = new Editors();
  const results = new Results(editors);
  const runner = new Runner(catalogue, activity, results);
  const prompt = new Prompt(
    () => editors.project,
    activity,
    () => warmUp.addSpare(),
  );
  let edits = 0;

  async function perform(job: () => Promise<void>): Promise<void> {
    const before = edits;
    prompt.locked = false;
    await job();
    if (edits !== before) results.markStale();
    // Only now, so that the first result does not share the network with the compiler.
    warmUp.start();
  }
  const run = () => perform(() => runner.run(editors.project));

  results.onReproduce = (issue) => {
    try {
      const project = withScript(editors.project, "reproducer", issue.reproducer!);
      editors.edit(project, project.script);
      void perform(() => runner.run(project, issue));
    } catch (error) {
      notify(`The script was not added. ${messageOf(error)}`);
    }
  };

  const navigation = new Navigation(catalogue, (project, origin) => {
    runner.abandon();
    prompt.reset();
    prompt.locked = origin === "link";
    editors.load(project);
    // Only the site's own code runs unasked.
    if (origin === "example") return void run();
    results.clear("Not run yet", "Nothing runs until you press Run (Ctrl-Enter).");
    warmUp.start();
  });

  editors.onEdit = () => {
    edits++;
    results.markStale();
    navigation.save(editors.project);
  };
  // Trying an example with the switch is not worth a draft.
  byId("faults").onchange = () => {
    if (navigation.origin === "draft") navigation.save(editors.project);
  };
  listenForFiles((files) =>
    withFiles(editors.project, files, navigation.origin === "example").then(
      (project) => editors.edit(project, files[0]!.name),
      (error: unknown) => notify(`The files were not opened. ${messageOf(error)}`),
    ),
  );
  byId("share").onclick = () => share(editors.project);
  for (const form of ["so", "wheel"] as const) {
    byId(`download-${form}`).onclick = () => download(form, editors.project, activity, results);
  }

  await navigation.follow();
  Object.assign(byId("run"), { onclick: run, disabled: false });
  Object.assign(byId("probe"), {
    onclick: () => perform(() => runner.probe(editors.project)),
    disabled: false,
  });
  const runOnKey = (event: KeyboardEvent) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) void run();
  };
  // Captured, since the editors have a use of their own for this key.
  addEventListener("keydown", runOnKey, { capture: true });
}

confineWorkers();
connectTheme();
byId("dismiss").onclick = () => notify("");
loadCatalogue()
  .then(start)
  .catch((error: unknown) => notify(`The playground could not start: ${messageOf(error)}`));
