import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium, type Page } from "playwright-core";
import { build, createServer, preview } from "vite";
import { expect, onTestFinished, test, type TestContext } from "vitest";
import { requireTool } from "../support/tools.ts";

const PATIENCE = { timeout: 120_000 };
const LOCAL = { host: "127.0.0.1", port: 0 };

async function openPage(context: TestContext): Promise<Page> {
  const browser = await chromium.launch({ executablePath: requireTool(context, "chromium") });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

/** The page may reload meanwhile, so each look is short. */
const textOf = (page: Page, selector: string) =>
  expect.poll(() => page.textContent(selector, { timeout: 1000 }), PATIENCE);

async function expectEverywhere(page: Page, url: string, value: string): Promise<void> {
  const failure = new Promise((_, reject) => page.once("pageerror", reject));
  await page.goto(`${url}#workers`);
  for (const id of ["#page", "#job", "#worker"]) {
    await Promise.race([textOf(page, id).toBe(value), failure]);
  }
}

/** `root` holds a copy of the fixture, in a project that has the package installed. */
export function testViteApp(root: string): void {
  const setHeader = (tens: string) =>
    writeFileSync(join(root, "answer.h"), `#define TENS ${tens}\n`);

  test("Vite's server shows errors in the overlay, and rebuilds when a header is saved", async (context) => {
    const page = await openPage(context);
    setHeader("4\n#error not yet");
    const server = await createServer({ root, logLevel: "silent", server: LOCAL });
    onTestFinished(() => server.close());
    const url = (await server.listen()).resolvedUrls!.local[0];
    await page.goto(url);
    await textOf(page, "vite-error-overlay .message-body").toMatch(/answer\.h:2:2: error: not yet/);
    setHeader("5");
    await textOf(page, "#page").toBe("52");
    setHeader("6");
    await textOf(page, "#page").toBe("62");
    await page.goto("about:blank");
    await expectEverywhere(page, url, "62");
  });

  test("a production build runs from any folder, and carries no compiler", async (context) => {
    const page = await openPage(context);
    setHeader("7");
    await build({ root, base: "./", logLevel: "silent" });
    const emitted = readdirSync(join(root, "dist"), { recursive: true, encoding: "utf8" });
    expect(emitted.filter((path) => /compiler\.bin|headers\.tar/.test(path))).toEqual([]);
    const server = await preview({ root, base: "/a/b/", logLevel: "silent", preview: LOCAL });
    onTestFinished(() => server.close());
    await expectEverywhere(page, server.resolvedUrls!.local[0], "72");
  });
}
