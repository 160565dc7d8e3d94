// The site is the bundled page, the files that the library fetches, and the examples' modules.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { readManifest } from "../../base/assets.ts";
import { build, UsageError } from "../../index.ts";
import { browserFiles } from "../../platform/node/browser-files.ts";
import { CATALOGUE_FILE, type Example, type PrebuiltModule } from "../example.ts";
import { inputsOf } from "../project.ts";

/** By URL, relative to the page. Each is read or made when asked for. */
export type SiteFiles = Map<string, () => Promise<Uint8Array | string>>;

const PACKAGE_FOLDER = fileURLToPath(new URL("../../../", import.meta.url));
const PAGE_FOLDER = join(PACKAGE_FOLDER, "dist/page");

/** The name changes with the library, so a browser never mixes the files of two versions. */
export async function libraryFolder(): Promise<string> {
  return `cextant-${(await readManifest()).build.slice(0, 8)}/`;
}

async function prebuild({ project }: Example): Promise<string> {
  // A browser's working folder, which the modules' line tables name.
  const extensions = await build({ ...inputsOf(project), cwd: "/project", watched: true });
  return JSON.stringify(
    extensions.map(({ name, filename, bytes }): PrebuiltModule => {
      const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
      return { name, filename, base64 };
    }),
  );
}

/** All but the page itself. */
export async function supportFiles(catalogue: Example[]): Promise<SiteFiles> {
  const files: SiteFiles = new Map([[CATALOGUE_FILE, async () => JSON.stringify(catalogue)]]);
  const folder = await libraryFolder();
  for (const [name, path] of browserFiles()) files.set(folder + name, () => readFile(path));
  for (const example of catalogue) {
    let made: Promise<string> | undefined;
    files.set(example.prebuilt, () => (made ??= prebuild(example)));
  }
  return files;
}

export function bundledCatalogue(): Example[] {
  return JSON.parse(readFileSync(join(PAGE_FOLDER, CATALOGUE_FILE), "utf8")) as Example[];
}

export async function siteFiles(): Promise<SiteFiles> {
  // `npm start` leaves the page out, to be quick.
  if (!existsSync(join(PAGE_FOLDER, "index.html"))) {
    throw new UsageError(
      `the playground's page is not built; run \`npm run prepare\` in ${PACKAGE_FOLDER}`,
    );
  }
  const files = await supportFiles(bundledCatalogue());
  for (const name of readdirSync(PAGE_FOLDER, { recursive: true, encoding: "utf8" })) {
    const path = join(PAGE_FOLDER, name);
    if (statSync(path).isFile()) files.set(name.replaceAll(sep, "/"), () => readFile(path));
  }
  return files;
}
