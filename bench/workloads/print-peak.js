// Ends a command's output with its peak of memory, in megabytes.
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(1, `\n${process.resourceUsage().maxRSS / 1024}\n`));
