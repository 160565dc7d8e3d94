import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { type Command, InvalidArgumentError } from "commander";
import { messageOf, UsageError } from "../../base/errors.ts";
import { OPENING_EXAMPLE } from "../../playground/example.ts";
import { helpText } from "../options.ts";

const HOST = "127.0.0.1";
// Drafts and the cached compiler belong to an origin, so the port stays the same between starts.
const DEFAULT_PORT = 8313;

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError("Give a number from 0 to 65535.");
}

export function addPlaygroundCommand(program: Command): void {
  program
    .command("playground")
    .description("serve an editor, the compiler and the checker to this machine's browser")
    .option(
      "--port <number>",
      "the port to listen on; 0 takes any free one",
      parsePort,
      DEFAULT_PORT,
    )
    .addHelpText("after", helpText("playground", "playground --port 9000"))
    .action(({ port }: { port: number }) => servePlayground(port));
}

async function servePlayground(port: number): Promise<void> {
  const { bundledCatalogue, siteFiles } = await import("../../playground/site/files.ts");
  const { serveFiles } = await import("../../playground/site/serve.ts");
  const files = await siteFiles();
  const serve = serveFiles(files);
  const server = createServer((request, response) =>
    serve(request, response, () => response.writeHead(404).end()),
  );
  await once(server.listen(port, HOST), "listening").catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === "EADDRINUSE" ? "it is in use" : messageOf(error);
    throw new UsageError(`cannot listen on port ${port}: ${reason}; choose another with --port`);
  });
  const url = `http://${HOST}:${(server.address() as AddressInfo).port}/`;
  console.log(`The playground is at ${url} (Ctrl-C stops it)`);

  // The first example is built while the browser opens. A failure is told to whoever asks for it.
  const opening = bundledCatalogue().find(({ id }) => id === OPENING_EXAMPLE)!;
  await files.get(opening.prebuilt)!().catch(() => {});
}
