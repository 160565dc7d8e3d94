import type { Request } from "../../jobs/protocol.ts";
import { serveJobs } from "../../jobs/server.ts";
import { inheritFilesUrl } from "./download.ts";
import { paced } from "./pacing.ts";

const serve = serveJobs(paced((replies) => postMessage(replies)));

addEventListener("message", ({ data }: MessageEvent<Request | { filesUrl: string }>) => {
  if ("filesUrl" in data) inheritFilesUrl(data.filesUrl);
  else void serve(data);
});
