import { CextantError } from "../../base/errors.ts";
import { filesUrl } from "./location.ts";

let inherited: string | undefined;

/** A worker is told by its page, so that a bundler has to get the URL right in one place only. */
export function inheritFilesUrl(url: string): void {
  inherited = url;
}

export const urlOf = (name: string): string => (inherited ?? filesUrl()) + name;

export async function request(name: string, cache?: RequestCache): Promise<Response> {
  const url = urlOf(name);
  const response = await fetch(url, { cache }).catch((cause: unknown) => {
    throw new CextantError(`${url} could not be downloaded; check the connection`, { cause });
  });
  // Development servers answer with the index page for whatever they lack.
  if (response.ok && !response.headers.get("content-type")?.includes("text/html")) return response;
  throw new CextantError(`${url} is missing from the server (status ${response.status})`);
}

export async function download(name: string): Promise<Uint8Array> {
  // When two workers fetch a file too large for a private window's cache, Chromium aborts one.
  const again = async () => (await request(name, "no-store")).arrayBuffer();
  return new Uint8Array(await (await request(name)).arrayBuffer().catch(again));
}

/** A server may have undone the compression already, by calling it a Content-Encoding. */
export async function gunzip(bytes: Uint8Array): Promise<Uint8Array> {
  if (!isGzip(bytes)) return bytes;
  const stream = new Response(bytes as BodyInit).body!;
  const plain = new Response(stream.pipeThrough(new DecompressionStream("gzip")));
  return new Uint8Array(await plain.arrayBuffer());
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
