// Writes the whole playground as a folder for a static host.
// Usage: node scripts/site.js [FOLDER [EXAMPLE...]]
// Naming examples builds only those ahead; the browser compiles the rest when they are opened.
import * as fs from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { CATALOGUE_FILE } from "../dist/playground/example.js";
import { bundledCatalogue, siteFiles } from "../dist/playground/site/files.js";

const [folder = "site", ...only] = process.argv.slice(2);
const present = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
if (present.length > 0 && !present.includes(CATALOGUE_FILE)) {
  console.error(`${folder} holds something other than a playground; name another folder`);
  process.exit(2);
}
for (const name of present.filter((name) => /^(?:assets|examples|cextant-\w{8})$/.test(name))) {
  fs.rmSync(join(folder, name), { recursive: true });
}

const files = await siteFiles();
for (const { id, prebuilt } of bundledCatalogue()) {
  if (only.length > 0 && !only.includes(id)) files.delete(prebuilt);
}

console.error(`Writing ${folder}, and building the examples that are not in the cache`);
const waiting = files.entries();
async function writeFiles() {
  for (const [name, read] of waiting) {
    const content = await read();
    const path = join(folder, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    // A plain host may not compress, and many refuse a file of 75 MB.
    fs.writeFileSync(
      path,
      name.endsWith("compiler.bin") ? await promisify(gzip)(content) : content,
    );
  }
}
await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, writeFiles));
