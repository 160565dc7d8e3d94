// The built site in Chromium. The tests share one tab, as a warm compiler saves most of their time.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "cextant";
import type { Browser } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { readLink } from "../../dist/playground/link.js";
import { KEPT_PROJECT } from "../support/kept-project.ts";
import { formatSample, ROOT } from "../support/paths.ts";
import { findTool, requireTool } from "../support/tools.ts";
import { hostSite, listen } from "./site.ts";
import { BROWSERS, launch, Visitor } from "./visitor.ts";

const OPENING = "listops/borrowed_item_released";
const LEAK = "strings/repr_leaks";
const ERROR_PATH = "capsules/pointer_lost_on_failure";
const fixture = (name: string) =>
  readFileSync(join(ROOT, "tests/fixtures/playground", name), "utf8");

let site: Awaited<ReturnType<typeof hostSite>>;
let browser: Browser | undefined;
let visitor: Visitor;

beforeAll(async () => {
  const path = findTool(...BROWSERS);
  if (!path) return;
  [site, browser] = await Promise.all([
    hostSite([OPENING, LEAK, ERROR_PATH, "listops"]),
    launch(path),
  ]);
  visitor = await Visitor.arrive(browser, site.url);
});
beforeEach((context) => void requireTool(context, ...BROWSERS));
afterEach(() => browser && expect(visitor.complaints.splice(0)).toEqual([]));
afterAll(async () => {
  await browser?.close();
  site?.close();
});

const textOf = (region: string) => visitor.region(region).innerText();

async function openMishaps(script: string): Promise<void> {
  await visitor.choose(OPENING);
  await visitor.open({ "mishaps.c": fixture("mishaps.c"), "use.py": script });
}

test("the first visit shows a mistake at its line, and then loads the compiler", async () => {
  expect(await visitor.verdict()).toBe("1 error");
  expect(await textOf("Findings")).toContain("error[over-release]");
  expect(await textOf("Output")).toContain("3.0");
  expect(await visitor.marked("error")).toEqual(["Py_DECREF(item);"]);
  expect(await visitor.marked("related")).toEqual([
    "PyObject *item = PyList_GetItem(xs, 0);",
    "print(double_first(numbers))",
  ]);
  await visitor.page.getByText("Compiler ready").waitFor();
  const place = (ending: string) => site.requests.findIndex((name) => name.endsWith(ending));
  expect(place("compiler.bin")).toBeGreaterThan(place("python_stdlib.zip"));
});

test("the picture opens on the wrong step, and the source follows the steps", async () => {
  const picture = visitor.region("References");
  expect(await picture.locator(".wrong.current").textContent()).toMatch(
    /released.*Py_DECREF.*line 15/s,
  );
  await picture.getByRole("slider").press("Home");
  expect(await visitor.marked("step")).toEqual(["PyObject *item = PyList_GetItem(xs, 0);"]);
  await visitor.press("Wrong step");
  expect(await visitor.marked("step")).toEqual(["Py_DECREF(item);"]);
});

test("a mistake leads to its correct version, and back", async () => {
  await visitor.press("See the correct version");
  expect(await visitor.verdict()).toBe("No findings");
  expect(await textOf("Output")).toContain("[101, 102, 103]");
  await visitor.press("Back to the mistake");
  expect(await visitor.verdict()).toBe("1 error");
});

test("the prompt shows count changes, and the downloaded module works", async () => {
  await visitor.choose("listops");
  const line = visitor.page.getByRole("textbox", { name: "Python line" });
  for (const text of ["xs = [1, 2]", "same = listops.add_to_all(xs)", "same"]) {
    await line.fill(text);
    await line.press("Enter");
  }
  await visitor.region("Prompt").getByText("[101, 102]").waitFor();
  expect(await textOf("Prompt")).toContain("references to xs: 1 → 2");

  const [download] = await Promise.all([
    visitor.page.waitForEvent("download"),
    visitor.press("Download .so"),
  ]);
  const [filename, bytes] = [download.suggestedFilename(), readFileSync(await download.path())];
  const extensions = [{ name: "listops", filename, bytes, diagnostics: [] }];
  const { stdout } = await run({
    extensions,
    code: "import listops; print(listops.add_to_all([1]))",
  });
  expect(stdout).toBe("[101]\n");
});

test("forced failures find the bug on an error path, and mark the margin", async () => {
  expect(await visitor.choose(ERROR_PATH)).toBe("1 error");
  expect(await textOf("Findings")).toContain("PyCapsule_New was made to fail");
  const margin = visitor.region("C and C++ files");
  expect(await margin.getByTitle("PyCapsule_New: made to fail").count()).toBe(1);
  await visitor.page.getByRole("switch", { name: "Force failures" }).uncheck();
  expect(await visitor.run()).toBe("No findings");
  expect(await margin.locator(".coverage").count()).toBe(0);
});

test("a compile error is marked, and an edit fixes the leak", async () => {
  expect(await visitor.choose(LEAK)).toBe("1 error");
  const { page } = visitor;
  await visitor.editor("C").getByText("PyUnicode_AsUTF8String").click();
  await page.keyboard.press("End");
  await page.keyboard.press("Shift+Home");
  await page.keyboard.insertText(
    "PyObject *text = PyUnicode_AsUTF8String(repr); Py_DECREF(repr); return txt",
  );
  expect(await textOf("Findings")).toContain("Edited since this run");
  expect(await visitor.run()).toMatch(/^Build failed/);
  expect(await page.locator(".cm-lintRange-error").allTextContents()).toContain("txt");

  await visitor.editor("C").focus();
  for (const key of ["Backspace", "Backspace", ..."ext;", "Control+Enter"])
    await page.keyboard.press(key);
  expect(await visitor.verdict()).toBe("No findings");
});

test("after a crash, and after Stop in an endless C loop, the next Run works", async () => {
  await openMishaps("import mishaps; mishaps.trap()");
  expect(await visitor.run()).toBe("1 error");
  expect(await textOf("Findings")).toContain("error[crash]");

  await visitor.type("Python", "import mishaps; print('spinning'); mishaps.spin()");
  await visitor.press("Run");
  await visitor.region("Output").getByText("spinning").waitFor();
  await visitor.press("Stop");
  expect(await visitor.verdict()).toBe("Stopped");

  await visitor.type("Python", "import mishaps; print('<img src=x><b>bold</b>')");
  expect(await visitor.run()).toBe("No findings");
  expect(await textOf("Output")).toContain("<img src=x><b>bold</b>");
});

test("Stop can be pressed while a program prints without end", async () => {
  await openMishaps("import mishaps\nwhile True: print('again')");
  await visitor.press("Run");
  await visitor.region("Output").getByText("Earlier output is left out").waitFor();
  await visitor.press("Stop");
  expect(await visitor.verdict()).toBe("Stopped");
});

test("100,000 steps and a flood of output leave the page small", async () => {
  await openMishaps("import mishaps; mishaps.churn([])\nfor i in range(30000): print('line', i)");
  expect(await visitor.run()).toBe("No findings");
  await visitor.region("References").getByRole("slider").press("End");
  expect(await textOf("References")).toMatch(/Step (100,\d{3}) of \1/);
  expect(await textOf("Output")).toMatch(/Earlier output is left out.*line 29999/s);
  expect(await visitor.page.locator("*").count()).toBeLessThan(1500);
});

test("an interpreter that has been replaced is freed", async () => {
  type Scope = typeof globalThis & { memories?: WeakRef<object>[]; gc(): void };
  /** From its first call on, notes each interpreter's memory. Says which of them are alive. */
  const census = () => {
    const scope = globalThis as Scope;
    if (!scope.memories) {
      const memories: WeakRef<object>[] = (scope.memories = []);
      WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
        construct(Memory, [limits]) {
          const memory = new Memory(limits);
          if (limits.initial > 100) memories.push(new WeakRef(memory));
          return memory;
        },
      });
    }
    scope.gc();
    return scope.memories.map((memory) => memory.deref() !== undefined);
  };
  // Spare workers come and go, so this waits for one that has started enough interpreters.
  const ofBusiestWorker = async () => {
    const asked = await Promise.allSettled(visitor.page.workers().map((it) => it.evaluate(census)));
    const answers = asked.map((answer) => (answer.status === "fulfilled" ? answer.value : []));
    return answers.sort((a, b) => b.length - a.length)[0] ?? [];
  };
  // One that has grown this large is not used again.
  await openMishaps("bytearray(300 << 20)");
  let alive = await ofBusiestWorker();
  for (let run = 0; run < 20 && alive.length < 4; run++) {
    await visitor.run();
    alive = await ofBusiestWorker();
  }
  expect(alive.length).toBeGreaterThanOrEqual(4);
  expect(alive.filter(Boolean).length).toBeLessThanOrEqual(2);
});

test("files can be added, renamed and dropped, and others are refused", async () => {
  await openMishaps("import mishaps, words; print(words.FIRST)");
  const { page } = visitor;
  await visitor.press("New Python file");
  await visitor.press("Save");
  await visitor.type("Python", "FIRST = 'from another file'");
  await visitor.press("Rename or delete this Python file");
  await page.getByLabel("File name").fill("words.py");
  await visitor.press("Save");
  await page.getByRole("button", { name: "words.py" }).waitFor();
  expect(await visitor.run()).toBe("No findings");
  expect(await textOf("Output")).toContain("from another file");

  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["#define DROPPED"], "dropped.h"));
    return transfer;
  });
  await visitor.editor("C").dispatchEvent("drop", { dataTransfer });
  await page.getByRole("button", { name: "dropped.h" }).waitFor();
  expect(await visitor.editor("C").innerText()).toBe("#define DROPPED");
  await visitor.open({ "photo.png": "" });
  expect(await page.getByRole("alert").innerText()).toContain("photo.png");
});

test("guest code cannot reach another origin", async () => {
  let reached = 0;
  const other = await listen((_, response) => {
    reached++;
    response.writeHead(200, { "access-control-allow-origin": "*" }).end();
  });
  onTestFinished(other.close);
  await visitor.choose(OPENING);
  await visitor.open({
    "reach_out.py": fixture("reach_out.py"),
    "target.py": `URL = "${other.origin}/"`,
  });
  await visitor.run();
  expect(await textOf("Output")).toContain("own answered\nother refused");
  expect(reached).toBe(0);
  visitor.complaints = visitor.complaints.filter((text) => !text.includes(other.origin));
});

test("a link waits for Run and spares the draft, which survives a reload", async () => {
  const { page } = visitor;
  await openMishaps("print('shared')");
  await visitor.press("Share");
  const link = await page.getByRole("textbox", { name: "Link" }).inputValue();
  await visitor.press("Done");
  await visitor.type("Python", "print('my draft')");

  await page.goto(link);
  await page.getByText("From a shared link").waitFor();
  expect(await visitor.verdict()).toBe("Not run yet");
  expect(await page.getByRole("textbox", { name: "Python line" }).isDisabled()).toBe(true);
  await visitor.run();
  expect(await textOf("Output")).toContain("shared");
  await visitor.type("Python", "print('edited link')");
  await page.goBack();
  await visitor.editor("Python").getByText("my draft").waitFor();

  await page.reload();
  expect(await visitor.verdict()).toBe("Not run yet");
  expect(await visitor.editor("Python").innerText()).toBe("print('my draft')");
  await page.getByText("Compiler ready").waitFor();
  expect(site.requests.filter((name) => name.endsWith("compiler.bin"))).toHaveLength(1);

  await page.goto(link.slice(0, -20));
  expect(await page.getByRole("alert").innerText()).toContain("damaged");
});

test("the link that is kept for ever still finds its leak", async () => {
  await visitor.page.goto(`${site.url}#${formatSample("link-v1.txt").trim()}`);
  await visitor.page.getByText("From a shared link").waitFor();
  expect(await visitor.run()).toBe("1 error");
  expect(await textOf("Findings")).toContain("reference-leak");
});

test("a draft of version 1 opens whole", async () => {
  const { page } = visitor;
  const stored = JSON.parse(formatSample("draft-v1.json")) as Record<string, string>;
  const [[key, value]] = Object.entries(stored) as [[string, string]];
  await page.evaluate(
    ([key, value]) => {
      localStorage.clear();
      localStorage.setItem(key, value);
    },
    [key, value],
  );
  await page.goto(site.url);
  await page.getByText("Your draft, saved in this browser").waitFor();

  const listed = page.locator("#drafts option:checked");
  const time = await page.evaluate(
    (saved) => new Date(saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
    JSON.parse(value).saved as number,
  );
  expect(await listed.textContent()).toBe(`kept.c, ${time}`);
  expect(`cextant.draft.v1.${await listed.getAttribute("value")}`).toBe(key);

  // A link is made from what the editors and the switch hold.
  await visitor.press("Share");
  const link = new URL(await page.getByRole("textbox", { name: "Link" }).inputValue());
  await visitor.press("Done");
  expect(await readLink(link.hash.slice(1))).toEqual(KEPT_PROJECT);
});

test("Probe finds a mistake without the script, and its reproducer can be stepped through", async () => {
  await visitor.choose(LEAK);
  await visitor.type("Python", "print('mine')");
  await visitor.press("Probe");
  await visitor.page.getByText(/Probing: .* 1 finding/).waitFor();
  await visitor.press("Stop");
  await visitor.page.getByText("until it was stopped").waitFor();
  expect(await textOf("Findings")).toContain("error[reference-leak]");
  await visitor.press("Step through its script");
  await visitor.page.getByRole("button", { name: "Wrong step" }).waitFor();
  expect(await visitor.verdict()).toBe("1 error");
  expect(await visitor.editor("Python").innerText()).toContain("import repr_leaks");
  await visitor.press("repr_leaks.py");
  expect(await visitor.editor("Python").innerText()).toBe("print('mine')");
  await visitor.press("Back to the probe's findings");
  expect(await textOf("Findings")).toContain("Probed in");
});

test("at phone width nothing sticks out", async () => {
  await visitor.page.setViewportSize({ width: 360, height: 740 });
  expect(await visitor.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});
