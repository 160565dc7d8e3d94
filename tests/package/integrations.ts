import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../support/paths.ts";
import { type Installation, succeed } from "./installed.ts";
import { testViteApp } from "./vite-app.ts";

const tool = (path: string) => [process.execPath, join(ROOT, "node_modules", path)];

/** Tests of the package as other tools meet it. `tarball` gives the file that was installed. */
export function testIntegrations(installation: Installation, tarball: () => string): void {
  const { cwd } = installation;

  describe("with other tools", () => {
    beforeAll(() => {
      fs.cpSync(join(ROOT, "tests/fixtures/installed"), cwd, { recursive: true });
      for (const name of ["vite", "vitest", "@types/node"]) {
        const link = join(cwd, "node_modules", name);
        fs.mkdirSync(dirname(link), { recursive: true });
        fs.symlinkSync(join(ROOT, "node_modules", name), link, "junction");
      }
    });

    test("publint and Are the Types Wrong pass it", async () => {
      await succeed([...tool("publint/src/cli.js"), "run", "--strict", tarball()], installation);
      const types = [...tool("@arethetypeswrong/cli/dist/index.js"), "--profile", "esm-only"];
      await succeed([...types, "--no-definitely-typed", tarball()], installation);
    });

    test("it holds only built code, its assets and the manual", () => {
      const root = join(cwd, "node_modules/cextant");
      const files = fs
        .readdirSync(root, { recursive: true, encoding: "utf8" })
        .filter((path) => fs.statSync(join(root, path)).isFile())
        .map((path) => path.replaceAll("\\", "/"));
      const wanted =
        /^(?:dist\/(?:assets\/|page\/|.*\.(?:js|d\.ts)$)|docs\/|[\w-]+\.md$|LICENSE$|package\.json$)/;
      const unwanted = /\.map$|__pycache__|stamps\.json|^dist\/demo|\.test\./;
      expect(files.filter((path) => !wanted.test(path) || unwanted.test(path))).toEqual([]);
    });

    test("the matchers, the plugin and imported C files have types", async () => {
      const flags = ["--noEmit", "--strict", "--skipLibCheck", "--target", "es2022"];
      const modules = ["--module", "preserve", "--types", "node,cextant/vite/client"];
      const files = ["with-vitest.spec.ts", "vite-app/main.ts", "vite-app/vite.config.ts"];
      await succeed([...tool("typescript/bin/tsc"), ...flags, ...modules, ...files], installation);
    });

    test("the fixture and the matchers work in Vitest", async () => {
      const command = [...tool("vitest/vitest.mjs"), "run", "--reporter=json", "with-vitest"];
      const summary: unknown = JSON.parse(await succeed(command, installation));
      expect(summary).toMatchObject({ numPassedTests: 7, numFailedTests: 0 });
    });

    test("the fixture and the assertions work in node:test", async () => {
      const command = [process.execPath, "--test", "--test-reporter=tap", "with-node-test.js"];
      expect(await succeed(command, installation)).toContain("# pass 3");
    });

    testViteApp(join(cwd, "vite-app"));
  });
}
