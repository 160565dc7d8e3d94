import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { type Example, OPENING_EXAMPLE } from "../../dist/playground/example.js";
import { libraryFolder } from "../../dist/playground/site/files.js";
import { MODULES } from "../catalogue/folders.ts";
import { cextant, execute, MAIN } from "../support/command.ts";
import { fixturesIn } from "../support/expectations.ts";
import { copyOfRepository } from "../support/paths.ts";

async function serve(main: string): Promise<URL> {
  const server = spawn(process.execPath, [main, "playground", "--port", "0"]);
  onTestFinished(() => void server.kill());
  return new URL(/http:\S+/.exec(String(await once(server.stdout, "data")))![0]);
}

test("cextant playground serves the page, the whole catalogue and nothing else", async () => {
  const url = await serve(MAIN);
  const get = (name: string, method = "GET") => fetch(url + name, { method });
  expect(url.hostname).toBe("127.0.0.1");
  expect(await (await get("")).text()).toContain("Cextant playground");
  expect((await get(`${await libraryFolder()}compiler.bin`, "HEAD")).status).toBe(200);
  expect((await get("..%2f..%2fpackage.json")).status).toBe(404);

  const catalogue = (await (await get("catalogue.json")).json()) as Example[];
  const offered = catalogue.flatMap(({ project }) => project.files.map(({ name }) => name));
  for (const { name } of MODULES.flatMap(({ folder }) => fixturesIn(folder))) {
    expect(offered).toContainEqual(expect.stringMatching(`^${name}\\.c`));
  }
  for (const { id, summary, correct = id } of catalogue) {
    expect(summary, id).toMatch(/^[^\n*]{10,}.*\.$/);
    expect(catalogue.map(({ id }) => id)).toContain(correct);
  }
  const { prebuilt } = catalogue.find(({ id }) => id === OPENING_EXAMPLE)!;
  expect(await (await get(prebuilt)).json()).toMatchObject([{ name: "borrowed_item_released" }]);

  const second = await cextant(["playground", "--port", url.port]);
  expect([second.status, second.stderr]).toEqual([2, expect.stringContaining("in use")]);
});

test("without its page, as after `npm start`, it says how to build that", async () => {
  const settings = ["tsconfig.json", "vite.config.ts", "THIRD-PARTY-NOTICES.md"];
  const cwd = copyOfRepository("src", "wasm", "public", "cextensions", ...settings);
  const main = join(cwd, "dist/cli/main.js");
  expect(await execute(process.execPath, [main, "playground", "--port", "0"])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: `cextant: error: the playground's page is not built; run \`npm run prepare\` in ${cwd}/\n`,
  });

  const built = await execute("npm", ["run", "prepare"], { cwd });
  expect(built.status, built.stderr).toBe(0);
  expect(await (await fetch(await serve(main))).text()).toContain("Cextant playground");
});
