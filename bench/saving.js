// Memory over a long day of editing.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chromium } from "playwright-core";
import { execute, megabytes } from "./measure.js";
import { MAIN, smallModule, underWatch } from "./watching.js";

const SAVES = 500;
/** Memory rises and falls with the collector, so the peaks of so many saves are compared. */
const WINDOW = 200;

function residentMegabytes(ids) {
  const { stdout } = execute("ps", ["-o", "rss=", "-p", ids.join()]);
  return stdout.split(/\s+/).reduce((sum, size) => sum + size / 1024, 0);
}

async function lateAndEarlyPeaks(save, processes) {
  const sizes = [];
  while (sizes.length < SAVES) {
    await save(sizes.length);
    sizes.push(residentMegabytes(await processes()));
  }
  return [sizes.slice(-WINDOW), sizes.slice(0, WINDOW)].map((part) => Math.max(...part));
}

async function inPlayground() {
  const executablePath = execute("sh", ["-c", "command -v chromium || echo chromium"]).stdout;
  execute(executablePath, ["--version"]);
  const server = spawn(process.execPath, [MAIN, "playground", "--port", "0"]);
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  try {
    const page = await browser.newPage();
    await page.goto(/http\S+/.exec(await once(server.stdout, "data"))[0]);
    const status = page.getByRole("region", { name: "Findings" }).getByRole("status");
    const verdict = () =>
      status.filter({ hasText: /^(?!Running)./ }).innerText({ timeout: 120_000 });
    await verdict();
    await page.getByRole("combobox", { name: "Example" }).selectOption("varargs");
    const expected = await verdict();
    const save = async (edit) => {
      await page.getByRole("textbox", { name: "C source" }).press("ControlOrMeta+End");
      await page.keyboard.insertText(`int edit_${edit};`);
      await page.keyboard.press("Enter");
      await page.getByRole("button", { name: "Run", exact: true }).click();
      if ((await verdict()) !== expected) throw new Error(await verdict());
    };
    const session = await browser.newBrowserCDPSession();
    const renderers = async () =>
      (await session.send("SystemInfo.getProcessInfo")).processInfo.flatMap(({ type, id }) =>
        type === "renderer" ? id : [],
      );
    return await lateAndEarlyPeaks(save, renderers);
  } finally {
    server.kill();
    await browser.close();
  }
}

const flat = (where, measure) => ({
  work: `memory at the end of ${SAVES} saves ${where}`,
  peer: `in the first ${WINDOW}`,
  target: 1.1,
  show: megabytes,
  measure,
});

export const rows = [
  flat("under --watch", (scratch) =>
    underWatch(smallModule(scratch), (save, id) => lateAndEarlyPeaks(save, () => [id])),
  ),
  flat("in the playground", inPlayground),
];
