import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { expect } from "vitest";
import { execute } from "../support/command.ts";
import { ROOT } from "../support/paths.ts";

const SUB_PATH = "/some/where/";
const TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".svg": "image/svg+xml",
};

export async function listen(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Builds the site with these examples ahead, and serves it as the plainest of hosts would. */
export async function hostSite(examples: string[]) {
  const folder = mkdtempSync(join(tmpdir(), "cextant-site-"));
  const built = await execute(process.execPath, ["scripts/site.js", folder, ...examples], {
    cwd: ROOT,
  });
  expect(built.status, built.stderr).toBe(0);
  const requests: string[] = [];
  const server = await listen(async (request, response) => {
    const { pathname } = new URL(request.url!, "http://host.invalid");
    const name = pathname.slice(SUB_PATH.length) || "index.html";
    requests.push(name);
    const content =
      pathname.startsWith(SUB_PATH) && (await readFile(join(folder, name)).catch(() => {}));
    if (!content) return void response.writeHead(404).end();
    response.setHeader("content-type", TYPES[extname(name)] ?? "application/octet-stream");
    response.end(content);
  });
  return {
    url: server.origin + SUB_PATH,
    requests,
    close() {
      server.close();
      rmSync(folder, { recursive: true });
    },
  };
}
