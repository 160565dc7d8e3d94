import type { IncomingMessage, ServerResponse } from "node:http";
import { extname } from "node:path";
import { messageOf } from "../../base/errors.ts";
import type { SiteFiles } from "./files.ts";

const TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".json": "application/json",
  ".mjs": "text/javascript",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
  ".wasm": "application/wasm",
};

/** Answers for the listed files alone, so no URL can name anything else on the disk. */
export function serveFiles(files: SiteFiles) {
  return async (request: IncomingMessage, response: ServerResponse, next: () => void) => {
    const name = request.url!.split("?")[0]!.slice(1) || "index.html";
    const read = files.get(name);
    if (!read || !["GET", "HEAD"].includes(request.method!)) return next();
    try {
      const content = await read();
      response.writeHead(200, {
        "content-type": TYPES[extname(name)] ?? "application/octet-stream",
        // Whatever is in a folder has a hash in its path.
        "cache-control": name.includes("/") ? "max-age=31536000, immutable" : "no-cache",
      });
      response.end(content);
    } catch (error) {
      response.writeHead(500, { "content-type": TYPES[".txt"] }).end(messageOf(error));
    }
  };
}
