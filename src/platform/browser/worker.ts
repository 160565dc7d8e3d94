import type { Request } from "../../jobs/protocol.ts";
import { serveJobs } from "../../jobs/server.ts";
import { inheritFilesUrl } from "./download.ts";

const serve = serveJobs((reply) => postMessage(reply));

addEventListener("message", ({ data }: MessageEvent<Request | { filesUrl: string }>) => {
  if ("filesUrl" in data) inheritFilesUrl(data.filesUrl);
  else void serve(data);
});
