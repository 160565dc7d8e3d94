// Cextant's own configuration: cextant.toml, or [tool.cextant] in pyproject.toml.
import { parse, TomlError } from "smol-toml";
import { UsageError } from "../../base/errors.ts";
import { join } from "../../base/paths.ts";
import type { Workspace } from "../../base/workspace.ts";
import { isModuleName } from "../naming.ts";

const FORMAT_VERSION = 1;
const COMPILER_KEYS = ["include", "define", "flags"] as const;

type CompilerSettings = Record<(typeof COMPILER_KEYS)[number], string[]>;

export interface ExtensionConfig extends CompilerSettings {
  name: string;
  sources: string[];
}

export interface ProjectConfig extends CompilerSettings {
  extensions?: ExtensionConfig[];
  packages?: string[];
  path: string[];
  with: string[];
}

const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** One table, read strictly. `prefix` is the way to it, for messages. */
class Table {
  readonly values: Record<string, unknown>;

  constructor(
    value: unknown,
    private readonly file: string,
    private readonly prefix: string,
  ) {
    if (!isTable(value)) throw new UsageError(`${file}: ${prefix.slice(0, -1)} has to be a table`);
    this.values = value;
  }

  problem(key: string, complaint: string): UsageError {
    return new UsageError(`${this.file}: ${this.prefix}${key} ${complaint}`);
  }

  allowOnly(keys: string[]): void {
    const unknown = Object.keys(this.values).find((key) => !keys.includes(key));
    if (unknown === undefined) return;
    throw this.problem(unknown, `is an unknown key; the keys are ${keys.join(", ")}`);
  }

  strings(key: string): string[] | undefined {
    const value = this.values[key];
    if (value === undefined) return undefined;
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
    throw this.problem(key, "has to be a list of strings");
  }

  tables(key: string): Table[] | undefined {
    const value = this.values[key];
    if (value === undefined) return undefined;
    if (!Array.isArray(value) || value.length === 0) {
      throw this.problem(key, `has to be one or more [[${this.prefix}${key}]] tables`);
    }
    return value.map(
      (item, index) => new Table(item, this.file, `${this.prefix}${key}[${index}].`),
    );
  }

  compilerSettings(): CompilerSettings {
    const [include = [], define = [], flags = []] = COMPILER_KEYS.map((key) => this.strings(key));
    return { include, define, flags };
  }
}

/** `file` names the text in messages. With `nested`, the settings are under [tool.cextant]. */
export function parseConfig(text: string, file: string, nested: boolean): ProjectConfig {
  const document = parseToml(text, file);
  const tool = isTable(document.tool) ? document.tool : {};
  const table = nested
    ? new Table(tool.cextant ?? {}, file, "tool.cextant.")
    : new Table(document, file, "");
  // A later format has other keys, so its version is the thing to complain of.
  if ((table.values.version ?? FORMAT_VERSION) !== FORMAT_VERSION) {
    throw table.problem(
      "version",
      `has to be ${FORMAT_VERSION}, the format that this Cextant reads`,
    );
  }
  table.allowOnly(["version", "extensions", "packages", "path", "with", ...COMPILER_KEYS]);
  return {
    ...table.compilerSettings(),
    extensions: table.tables("extensions")?.map(readExtension),
    packages: table.strings("packages"),
    path: table.strings("path") ?? [],
    with: table.strings("with") ?? [],
  };
}

function readExtension(table: Table): ExtensionConfig {
  table.allowOnly(["name", "sources", ...COMPILER_KEYS]);
  const { name } = table.values;
  if (typeof name !== "string" || !isModuleName(name)) {
    throw table.problem("name", 'has to be a module name such as "package.module"');
  }
  const sources = table.strings("sources");
  if (!sources?.length) throw table.problem("sources", "has to name at least one file");
  return { name, sources, ...table.compilerSettings() };
}

/** Gives what a project's pyproject.toml has under a row of keys. */
export function readPyproject(workspace: Workspace, root: string): (...keys: string[]) => unknown {
  const file = join(root, "pyproject.toml");
  const document = parseToml(workspace.lines(file).join("\n"), workspace.display(file));
  return (...keys) =>
    keys.reduce<unknown>((table, key) => (isTable(table) ? table[key] : undefined), document);
}

function parseToml(text: string, file: string): Record<string, unknown> {
  try {
    return parse(text, { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new UsageError(`${file}:${error.line}:${error.column}: ${error.message.split("\n")[0]}`);
  }
}
