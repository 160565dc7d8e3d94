// The machine's own Python packages, for the guest to use.
import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import type { TestContext } from "vitest";
import { ROOT, scratchFolder } from "./paths.ts";
import { findTools, missing } from "./tools.ts";

/** What each needs of its site-packages. */
const ENTRIES = {
  pytest:
    /^(?:_?pytest|pytest-\d.*|py|py\.py|attrs?|(?:pluggy|iniconfig|packaging|pygments)(?:-.*)?)$/i,
  setuptools: /^(?:setuptools(?:-.*)?|_distutils_hack|pkg_resources)$/,
  hypothesis: /^_?(?:hypothesis|sortedcontainers)/,
  pytest_cov: /^(?:pytest_cov|coverage)/,
  xdist: /^(?:xdist|pytest_xdist|execnet)/,
  pytest_benchmark: /^pytest_benchmark/,
  pytest_asyncio: /^(?:pytest_asyncio|typing_extensions)/,
  Cython: /^cython/i,
  pybind11: /^pybind11(?:-.*)?$/,
  nanobind: /^nanobind/,
  numpy: /^numpy/,
};
export type Package = keyof typeof ENTRIES;

const sites = new Map<Package, string | undefined>();

/** The folder that holds it. A later Python on PATH wins, since .ci/run puts its own last. */
export function siteOf(context: Pick<TestContext, "skip">, name: Package): string {
  if (!sites.has(name)) {
    const script = join(ROOT, "tests/support/find_package.py");
    const ask = (python: string) =>
      spawnSync(python, [script, name], { encoding: "utf8" }).stdout?.trim();
    sites.set(
      name,
      findTools("python3").reduceRight<string | undefined>(
        (found, python) => found || ask(python),
        undefined,
      ),
    );
  }
  return sites.get(name) || missing(context, `the Python package ${name}`);
}

export function entriesOf(context: Pick<TestContext, "skip">, name: Package): string[] {
  const site = siteOf(context, name);
  return readdirSync(site)
    .filter((entry) => ENTRIES[name].test(entry))
    .map((entry) => join(site, entry));
}

function copyInto(site: string, paths: string[]): void {
  for (const path of paths) {
    cpSync(path, join(site, basename(path)), {
      recursive: true,
      dereference: true,
      filter: (each) => !each.endsWith("__pycache__"),
    });
  }
}

/** A virtual environment with just these packages. */
export function environmentWith(context: Pick<TestContext, "skip">, ...names: Package[]) {
  const root = scratchFolder();
  const site = join(root, "lib/python3.13/site-packages");
  copyInto(
    site,
    names.flatMap((name) => entriesOf(context, name)),
  );
  return { site, env: { VIRTUAL_ENV: root } };
}

const folders = new Map<Package, string>();

/** A folder with just this package, as `pip install --target` makes. Tests share it, and its cache. */
export function folderWith(context: Pick<TestContext, "skip">, name: Package): string {
  if (!folders.has(name)) {
    const folder = join(ROOT, "node_modules/.cache/packages", name);
    rmSync(folder, { recursive: true, force: true });
    copyInto(folder, entriesOf(context, name));
    folders.set(name, folder);
  }
  return folders.get(name)!;
}
