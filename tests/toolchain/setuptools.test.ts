// The stand-in for setuptools, and the real one.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { type BuildOptions, buildWheel } from "cextant";
import { strFromU8, unzipSync } from "fflate";
import { expect, test } from "vitest";
import { environmentWith } from "../support/packages.ts";
import { requireTool } from "../support/tools.ts";
import { answerOf, copyOfFixtures, fixture, printed, refusalOf, withPlain } from "./support.ts";

const env = { CPPFLAGS: "-DFROM_ENVIRONMENT=3" };

async function wheelFrom(options: Omit<BuildOptions, "sources">) {
  const [steps, warnings] = [[] as string[], [] as string[]];
  const { filename, bytes } = await buildWheel({
    sources: ["."],
    env,
    ...options,
    onProgress: ({ message }) => steps.push(message),
    onWarning: ({ message }) => warnings.push(message),
  });
  const files = unzipSync(bytes);
  const text = (ending: string) => {
    const name = Object.keys(files).find((each) => each.endsWith(ending));
    return name && strFromU8(files[name]!);
  };
  const fields = text("/METADATA")!.match(
    /^(?:Name|Version|Summary|Requires-Dist|Provides-Extra): .*/gm,
  );
  const contents = {
    filename,
    names: Object.keys(files).sort(),
    fields,
    entries: text("/entry_points.txt"),
    script: text("/scripts/tool"),
  };
  const modules = Object.entries(files).filter(([name]) => name.endsWith(".so"));
  return {
    contents,
    modules,
    warnings,
    isReal: steps.includes("Reading the project with setuptools"),
  };
}

test("setup.cfg, CPPFLAGS, trial compilations and static libraries all count", async () => {
  const cwd = join(copyOfFixtures(), "projects/settings");
  expect(await answerOf("kit.macros", { cwd, sources: ["."], env })).toBe(
    "('1', '2', '3', 'yes', 'no', 4)",
  );
  const { contents, warnings } = await wheelFrom({ cwd });
  expect(warnings).toEqual([]);
  expect(contents.script).toBe('#!python\nprint("tool")\n');
  expect(contents.names).toContain("kit-1.2.3.data/data/share/kit/needs.txt");
  expect(contents.fields!.slice(3)).toEqual([
    "Requires-Dist: Alpha[a,b]<2,>=1",
    'Requires-Dist: beta; os_name == "nt"',
    "Provides-Extra: fast-path",
    'Requires-Dist: gamma<3,>=1; (python_version < "3.9" or os_name == "nt") and extra == "fast-path"',
  ]);
});

test("pyproject.toml can name a command class, and take fields from files", async () => {
  const cwd = join(copyOfFixtures(), "projects/dynamic");
  expect(await answerOf("hooked", { cwd, sources: ["."] })).toBe("43");
  const { contents } = await wheelFrom({ cwd });
  expect(contents).toMatchObject({
    filename: expect.stringMatching(/^dynamic_kit-2\.0-/),
    entries: "[console_scripts]\nkit = about:main\n",
  });
  expect(contents.fields).toContain('Requires-Dist: alpha>=1; extra == "more-speed"');
});

test.for(["settings", "dynamic", "scripted"])(
  "the stand-in and setuptools make the same wheel of %s",
  async (name, context) => {
    const path = [environmentWith(context, "setuptools").site];
    const cwd = join(copyOfFixtures(), "projects", name);
    const standIn = await wheelFrom({ cwd, path });
    // An option that the stand-in does not follow, and that changes nothing.
    fs.appendFileSync(join(cwd, "setup.cfg"), "\n[build_py]\noptimize = 0\n");
    const before = fs.readdirSync(cwd, { recursive: true });
    const real = await wheelFrom({ cwd, path });
    expect([standIn.isReal, real.isReal, real.warnings]).toEqual([false, true, []]);
    expect(real.contents).toEqual(standIn.contents);
    expect(real.modules).toEqual(standIn.modules);
    expect(fs.readdirSync(cwd, { recursive: true })).toEqual(before);
  },
);

test("what the stand-in does not follow is named, or left to setuptools", async (context) => {
  const cwd = join(copyOfFixtures(), "projects/own-commands");
  expect((await wheelFrom({ cwd })).warnings.slice(0, 2)).toEqual([
    expect.stringMatching(
      /the setting cffi_modules; the project's own build_py command\. .*--with setuptools/,
    ),
    expect.stringMatching(/flags are left out.*: -fopenmp;/),
  ]);
  const warnings: string[] = [];
  const options = { cwd, sources: ["."], path: [environmentWith(context, "setuptools").site] };
  const code = "import plain, kit.made; print(kit.made.x)";
  expect(
    await printed({ ...options, code, onWarning: ({ message }) => warnings.push(message) }),
  ).toBe("6");
  expect(warnings[0]).toMatch(/setuptools ignores the setting 'cffi_modules'/);
});

test("setup.py can ask git, but not make it write", async (context) => {
  const program = requireTool(context, "git");
  const cwd = withPlain({ "setup.py": fixture("projects/asks-git/setup.py") });
  const git = (words: string) =>
    execFileSync(
      program,
      ["-c", "user.name=Test", "-c", "user.email=test@example.org", ...words.split(" ")],
      { cwd, encoding: "utf8", stdio: "pipe" },
    );
  expect(await wheelFrom({ cwd })).toMatchObject({
    contents: { filename: expect.stringMatching(/^kit-0\.0\.0-/) },
    warnings: [expect.stringMatching(/^git could not answer setup\.py/)],
  });
  for (const words of ["init", "commit --allow-empty -m first", "tag v1.4"]) git(words);
  expect((await wheelFrom({ cwd })).contents.filename).toMatch(/^kit-1\.4-/);
  for (const words of ["commit --allow-empty -m second", "tag v1.5"]) git(words);
  expect((await wheelFrom({ cwd })).contents.filename).toMatch(/^kit-1\.5-/);
  expect(git("tag")).toBe("v1.4\nv1.5\n");

  git("commit --allow-empty -m third");
  fs.rmSync(join(cwd, "setup.py"));
  fs.writeFileSync(join(cwd, "pyproject.toml"), '[project]\nname = "kit"\n[tool.setuptools_scm]\n');
  expect((await wheelFrom({ cwd })).contents.filename).toMatch(/^kit-1\.6\.dev1\+g\w+-/);
});

test("a missing requirement of the build comes with the command that supplies it", async () => {
  const cwd = withPlain({
    "setup.py": "import cppy",
    "pyproject.toml": '[build-system]\nrequires = ["setuptools>=61", "cppy>=1.3"]',
  });
  expect((await refusalOf({ cwd, sources: ["."] })).message).toContain(
    'run "pip install --target .deps cppy", and add --path .deps',
  );
});
