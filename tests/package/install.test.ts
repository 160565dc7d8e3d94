import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../support/paths.ts";
import { commandExamples, typescriptExamples } from "./examples.ts";
import { succeed } from "./installed.ts";
import { testIntegrations } from "./integrations.ts";

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "cextant-package-")));
const checkout = join(scratch, "checkout");
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

// Where the system allows it, the installed package runs with no network at all.
const NO_NETWORK = ["unshare", "--map-root-user", "--net"];
const offline = await succeed([...NO_NETWORK, "true"], {}).then(
  () => NO_NETWORK,
  () => [],
);

// A copy has the changes that are not committed yet, and building in it disturbs no other test.
beforeAll(async () => {
  const listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const name of (await succeed(listing, { cwd: ROOT })).split("\0")) {
    if (name && fs.existsSync(join(ROOT, name))) fs.cpSync(join(ROOT, name), join(checkout, name));
  }
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"];
  for (const words of [["init"], ["add", "."], [...author, "commit", "--no-gpg-sign", "-mCopy"]]) {
    await succeed(["git", ...words], { cwd: checkout });
  }
});

async function tarball(): Promise<string> {
  fs.cpSync(join(ROOT, "dist"), join(checkout, "dist"), { recursive: true });
  fs.symlinkSync(join(ROOT, "node_modules"), join(checkout, "node_modules"));
  return join(checkout, (await succeed(["npm", "pack", "--silent"], { cwd: checkout })).trim());
}

describe.each([
  ["a tarball", tarball],
  ["a git URL", async () => `git+${pathToFileURL(checkout)}`],
])("installed from %s", (name, source) => {
  const cwd = join(scratch, name);
  const PATH = join(cwd, "node_modules/.bin") + delimiter + process.env.PATH;
  const options = { cwd, env: { PATH, CEXTANT_CACHE: join(scratch, "cache") } };

  let installed: string;

  beforeAll(async () => {
    installed = await source();
    fs.cpSync(join(ROOT, "cextensions"), join(cwd, "cextensions"), {
      recursive: true,
    });
    fs.writeFileSync(join(cwd, "package.json"), JSON.stringify({ type: "module" }));
    const flags = ["--prefer-offline", "--no-audit", "--no-fund"];
    await succeed(["npm", "install", ...flags, installed], { cwd });
  });

  test("it has the licences, and none of the development's baggage", () => {
    const has = (path: string) => fs.existsSync(join(cwd, "node_modules", path));
    const wanted = ["LICENSE", "THIRD-PARTY-NOTICES.md", "dist/assets/licences/python.txt"];
    expect(wanted.filter((path) => !has(`cextant/${path}`))).toEqual([]);
    const baggage = ["cextant/src", "cextant/tests", "emception", "typescript", "vite", "vitest"];
    expect(baggage.filter(has)).toEqual([]);
  });

  test("the manual's commands print what it says", async () => {
    expect(commandExamples).not.toEqual([]);
    for (const { source, output } of commandExamples) {
      const command = `${source}; test $? = ${/^Found \d+ error/m.test(output) ? 1 : 0}`;
      expect(await succeed([...offline, "sh", "-c", command], options)).toBe(output);
    }
  });

  test("the manual's TypeScript passes a strict compiler, and prints what it says", async () => {
    const files = typescriptExamples.map(({ source }, index) => {
      fs.writeFileSync(join(cwd, `example${index}.ts`), source);
      return `example${index}.ts`;
    });
    expect(files).not.toEqual([]);
    const compiler = [process.execPath, join(ROOT, "node_modules/typescript/bin/tsc")];
    const flags = ["--strict", "--target", "es2022", "--module", "nodenext"];
    await succeed([...compiler, ...flags, "--skipDefaultLibCheck", ...files], options);
    for (const [index, { output }] of typescriptExamples.entries()) {
      const command = [...offline, process.execPath, `example${index}.js`];
      expect(await succeed(command, options)).toBe(output);
    }
  });

  if (source === tarball) testIntegrations(options, () => installed);
});
