import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/paths.ts";

const PAGES = ["README.md", "docs/api.md"];

export interface Example {
  source: string;
  output: string;
}

function blocks(language: string): string[] {
  const fenced = new RegExp(`(?<=^\`\`\`${language}\\n)[^]*?(?=^\`\`\`)`, "gm");
  return PAGES.flatMap((page) => readFileSync(join(ROOT, page), "utf8").match(fenced) ?? []);
}

/** The comment after each `console.log` is what it prints. */
export const typescriptExamples: Example[] = blocks("ts").map((source) => ({
  source,
  output: source.match(/(?<=console\.log\(.*\); \/\/ ).*\n/g)?.join("") ?? "",
}));

/** Each line that starts with "$ " is a command, and the lines up to the next are its output. */
export const commandExamples: Example[] = blocks("console")
  .flatMap((block) => block.split(/^\$ /m).slice(1))
  .map((text) => {
    const end = text.indexOf("\n") + 1;
    return { source: text.slice(0, end - 1), output: text.slice(end) };
  });
