// The programs that one probe leaves for the next. docs/probe.md describes the format.
import { platform } from "#platform";
import { messageOf, UsageError } from "../base/errors.ts";
import { join } from "../base/paths.ts";
import { decodeUtf8, encodeUtf8 } from "../base/text.ts";
import type { Workspace } from "../base/workspace.ts";
import type { Selection } from "./knowledge/selection.ts";
import { NODE_KINDS, type Node, type Program } from "./program/nodes.ts";
import { keyOf } from "./program/tree.ts";

const FORMAT = "cextant-corpus";
const VERSION = 1;
const FILE_NAME = /^cextant-corpus(?:-\d+-of-\d+)?\.json$/;
const MAX_DEPTH = 50;

const IDENTIFIER = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;
const DOTTED = "[\\p{ID_Continue}.]+";
/** What each kind's text has to be, and how many parts it has. A script is written from these. */
const SHAPES: Partial<
  Record<Node["kind"], [text: RegExp | undefined, least: number, most: number]>
> = {
  int: [/^-?\d+$/, 0, 0],
  float: [/^(?:NaN|-?Infinity|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)$/, 0, 0],
  bytes: [/^[\0-\xff]*$/, 0, 0],
  name: [new RegExp(`^${DOTTED}(?::${DOTTED})?$`, "u"), 0, 0],
  variable: [/^v\d+$/, 0, 0],
  delete: [/^v\d+$/, 0, 0],
  parameter: [/^\d$/, 0, 0],
  repeat: [/^\d{1,4}$/, 0, Infinity],
  assign: [IDENTIFIER, 1, 1],
  keyword: [undefined, 1, 1],
  attribute: [undefined, 1, 1],
  return: [undefined, 1, 1],
  raise: [undefined, 1, 1],
  call: [undefined, 1, Infinity],
  class: [undefined, 1, Infinity],
  if: [undefined, 1, Infinity],
};

function isNode(data: unknown, depth = 0): data is Node {
  const { kind, text, parts, type = "", target = "" } = (data ?? {}) as Partial<Node>;
  const isTyped =
    [text, type, target].every((each) => typeof each === "string") && Array.isArray(parts);
  if (!isTyped || !NODE_KINDS.includes(kind!) || depth > MAX_DEPTH) return false;
  const [pattern, least, most] = SHAPES[kind!] ?? [undefined, 0, Infinity];
  const fits =
    parts.length >= least && parts.length <= most && (kind !== "dict" || parts.length % 2 === 0);
  if (!fits || pattern?.test(text!) === false || !parts.every((part) => isNode(part, depth + 1)))
    return false;
  return (
    kind !== "class" ||
    parts.every((part: Node, index) => part.kind === (index === 0 ? "tuple" : "assign"))
  );
}

function parse(bytes: Uint8Array, shown: string): Program[] {
  const refuse = (problem: string): never => {
    throw new UsageError(`${shown} ${problem}; move it away, or choose another folder`);
  };
  let data: { format?: unknown; version?: unknown; programs?: unknown } | null = null;
  try {
    data = JSON.parse(decodeUtf8(bytes)) as typeof data;
  } catch (error) {
    refuse(`is not a corpus: ${messageOf(error)}`);
  }
  const { format, version, programs } = data ?? ({} as Record<string, unknown>);
  if (format !== FORMAT) refuse("is not a corpus");
  if (version !== VERSION)
    refuse(`is a corpus of version ${String(version)}, and this Cextant reads version ${VERSION}`);
  const isProgram = (each: unknown) =>
    Array.isArray(each) && each.every((statement) => isNode(statement));
  return Array.isArray(programs) && programs.every(isProgram)
    ? (programs as Program[])
    : refuse("is a damaged corpus");
}

const distinct = (programs: readonly Program[]) => [
  ...new Map(programs.map((each) => [each.map(keyOf).join(), each])).values(),
];

/** Shards can share a folder: each reads all the files, and writes its own. */
export class Corpus {
  readonly programs: Program[];
  readonly #path: string;
  readonly #own: Program[];

  constructor(
    private readonly workspace: Workspace,
    folder: string,
    shard: Selection["shard"],
  ) {
    const resolved = workspace.resolve(folder);
    if (!platform.system) throw new UsageError("a corpus is a folder on disk, so it needs Node");
    if (workspace.files.status(resolved)?.isFolder === false)
      throw new UsageError(`${folder} is a file, and a corpus is a folder`);
    this.#path = join(
      resolved,
      `${FORMAT}${shard ? `-${shard.index}-of-${shard.count}` : ""}.json`,
    );
    const paths = workspace.files
      .list(resolved)
      .flatMap((name) => (FILE_NAME.test(name) ? join(resolved, name) : []));
    const files = new Map(
      paths.map((path) => [path, parse(workspace.read(path), workspace.display(path))]),
    );
    this.#own = files.get(this.#path) ?? [];
    this.programs = distinct([...files.values()].flat());
  }

  /** A stored program stays unless it `wasTried`, since then those that are `kept` reach all that it does. */
  save(kept: readonly Program[], wasTried: (program: Program) => boolean): void {
    const programs = distinct([...kept, ...this.#own.filter((each) => !wasTried(each))]);
    const lines = programs.map((program) => JSON.stringify(program)).join(",\n");
    try {
      platform.system!.writeFile(
        this.#path,
        encodeUtf8(`{"format":"${FORMAT}","version":${VERSION},"programs":[\n${lines}\n]}\n`),
      );
    } catch (cause) {
      throw new UsageError(
        `cannot write ${this.workspace.display(this.#path)}: ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}
