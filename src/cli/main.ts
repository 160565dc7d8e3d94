#!/usr/bin/env node
// A worker takes as long to start as the rest of the command does to load, so it goes first.
import { prepareWorker } from "../jobs/client.ts";

const command = process.argv[2];
if (command === "run" || command === "check" || command === "trace") prepareWorker(command);
if (command === "probe") prepareWorker("openProbe");
await import("./program.ts");
