// Checks so many versions of one module, and prints the peak of memory in megabytes.
import { readFileSync } from "node:fs";
import { check } from "cextant";

const source = readFileSync("churn.c", "utf8");
for (let save = 0; save < Number(process.argv[2]); save++) {
  const files = { "churn.c": `${source}int edit_${process.pid}_${save};\n` };
  await check({ sources: ["churn.c"], files, code: "import churn; churn.spin(10)" });
}
console.log(process.resourceUsage().maxRSS / 1024);
