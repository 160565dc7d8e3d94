// A share link's fragment: "v1." and then the project as JSON, in zlib, in URL-safe base 64.
import { MAX_PROJECT_BYTES, type Project, ProjectError, toProject } from "./project.ts";

export const MAX_LINK_LENGTH = 200_000;
// One part of a bomb then unpacks to a megabyte at most.
const PART_BYTES = 1024;

const DAMAGED = "It is damaged, or was cut short when it was copied.";
const TOO_LARGE = "It is too large: a link holds 200,000 characters, and 1 MB of source.";

export async function writeLink({ files, script, faults }: Project): Promise<string> {
  const json = new Blob([JSON.stringify({ files, script, faults })]);
  if (json.size > MAX_PROJECT_BYTES) throw new ProjectError(TOO_LARGE);
  const packed = new Response(json.stream().pipeThrough(new CompressionStream("deflate")));
  const bytes = new Uint8Array(await packed.arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const fragment = `v1.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
  if (fragment.length > MAX_LINK_LENGTH) throw new ProjectError(TOO_LARGE);
  return fragment;
}

/** Whatever is wrong with the fragment, the error is a `ProjectError`. */
export async function readLink(fragment: string): Promise<Project> {
  if (fragment.length > MAX_LINK_LENGTH) throw new ProjectError(TOO_LARGE);
  const [, version, payload] = /^v(\d+)\.(.*)$/s.exec(fragment) ?? [];
  if (payload === undefined) throw new ProjectError(DAMAGED);
  if (version !== "1") throw new ProjectError("It was made by a newer version of the playground.");
  try {
    const binary = atob(payload.replaceAll("-", "+").replaceAll("_", "/"));
    return toProject(JSON.parse(await unpack(Uint8Array.from(binary, (c) => c.charCodeAt(0)))));
  } catch (error) {
    throw error instanceof ProjectError ? error : new ProjectError(DAMAGED, { cause: error });
  }
}

async function unpack(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  let offset = 0;
  const parts = new ReadableStream<BufferSource>({
    pull(stream) {
      if (offset < bytes.length) stream.enqueue(bytes.subarray(offset, (offset += PART_BYTES)));
      else stream.close();
    },
  });
  const reader = parts.pipeThrough(new DecompressionStream("deflate")).getReader();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let [text, size] = ["", 0];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    if ((size += part.value.length) > MAX_PROJECT_BYTES) {
      await reader.cancel();
      throw new ProjectError(TOO_LARGE);
    }
    text += decoder.decode(part.value, { stream: true });
  }
  return text + decoder.decode();
}
