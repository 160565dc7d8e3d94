import { parentPort } from "node:worker_threads";
import { serveJobs } from "../../jobs/server.ts";

parentPort!.on(
  "message",
  serveJobs((message) => parentPort!.postMessage(message)),
);
