// Parses a module of LLVM assembly as far as instrumenting it needs, and no further.
import { DebugInfo } from "./debug-info.ts";
import { type Operand, parseOperand, skipGroup, splitOutside } from "./syntax.ts";
import { Types } from "./types.ts";

export interface Instruction {
  /** Without its metadata. */
  text: string;
  /** The name of its value. */
  result?: string;
  opcode: string;
  /** What follows the opcode. */
  rest: string;
  location?: string;
}

export interface Block {
  label: string;
  instructions: Instruction[];
}

export interface IrFunction {
  /** With its "@". */
  name: string;
  /** The `define` or `declare` line, without metadata or the opening brace. */
  header: string;
  resultType: string;
  parameters: Operand[];
  variadic: boolean;
  subprogram?: string;
  /** None for a declaration. */
  blocks: Block[];
}

export interface IrModule {
  /** Target, types, comdats and attribute groups, which are passed through. */
  preamble: string[];
  globals: string[];
  functions: Map<string, IrFunction>;
  types: Types;
  debug: DebugInfo;
}

export interface CallInstruction {
  callee: string;
  /** What is really called, if `callee` only names a slot of a table. */
  pointer?: string;
  resultType: string;
  /** "signext" or "zeroext", with a space, or "". */
  resultAttribute: string;
  /** The explicit type of a variadic callee's parameters: "(ptr, ...)". */
  variadicType?: string;
  args: Operand[];
  /** The operand bundle, and where an invoke goes on. */
  tail: string;
}

const METADATA = /(?:,? ![\w.]+ !\d+)+$/;

function parseInstruction(line: string): Instruction {
  const metadata = line.includes(" !") ? METADATA.exec(line) : null;
  const text = (metadata ? line.slice(0, metadata.index) : line).trim();
  const [, result, opcode, rest] =
    /^(?:(%[-\w$.]+|%"[^"]*") = )?(?:(?:must|no)?tail )?(\w+) ?(.*)$/s.exec(text)!;
  const location = metadata ? /!dbg (!\d+)/.exec(metadata[0])?.[1] : undefined;
  // A frame has to be popped after the call, so it cannot be a tail call.
  return {
    text: text.includes("musttail ") ? text.replace(/^(\S+ = )?musttail /, "$1") : text,
    result,
    opcode: opcode!,
    rest: rest!,
    location,
  };
}

function withoutNumbers(line: string): string {
  // Nearly every line is of this sort, which needs no callback.
  if (line.startsWith(" ") && !line.includes('"'))
    return line.replace(/%(?=\d+\b(?![-$.]))/g, "%.");
  return line.replace(/"[^"]*"|(?<=%)\d+\b(?![-$.])|^\d+(?=:)/g, (text) =>
    text[0] === '"' ? text : `.${text}`,
  );
}

function parseHeader(line: string): IrFunction {
  const subprogram = /!dbg (!\d+)/.exec(line)?.[1];
  const header = withoutNumbers(line)
    .replace(/ ![\w.]+ !\d+/g, "")
    .replace(/ \{$/, "");
  const named = /(@[-\w$.]+|@"[^"]*")\(/.exec(header)!;
  const open = named.index + named[1]!.length;
  const listed = splitOutside(header.slice(open + 1, skipGroup(header, open) - 1), ",");
  return {
    name: named[1]!,
    header,
    resultType: splitOutside(header.slice(0, named.index), " ").at(-1)!,
    parameters: listed.filter((text) => text !== "...").map(parseOperand),
    variadic: listed.includes("..."),
    subprogram,
    blocks: [],
  };
}

function parseBody(numbered: string[]): Block[] {
  // Numbered values have to be defined in order, and instrumenting moves and removes some.
  const lines = numbered.map(withoutNumbers);
  const blocks: Block[] = [];
  for (let at = 0; at < lines.length; at++) {
    let line = lines[at]!;
    if (line === "" || line.startsWith("    #dbg_")) continue;
    if (!line.startsWith(" ")) {
      blocks.push({ label: `%${/^(?:"[^"]*"|[^:]*)/.exec(line)![0]}`, instructions: [] });
      continue;
    }
    if (line.endsWith("[")) while (!lines[at]!.startsWith("  ]")) line += ` ${lines[++at]!.trim()}`;
    if (lines[at + 1]?.startsWith("          to label")) line += ` ${lines[++at]!.trim()}`;
    blocks.at(-1)!.instructions.push(parseInstruction(line));
  }
  return blocks;
}

export function parseModule(text: string): IrModule {
  const lines = text.split("\n");
  const preamble: string[] = [];
  const globals: string[] = [];
  const functions = new Map<string, IrFunction>();
  const named = new Map<string, string>();
  const metadata = new Map<string, string>();
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at]!;
    if (line.startsWith("!")) metadata.set(line.slice(0, line.indexOf(" ")), line);
    else if (line.startsWith("@")) globals.push(withoutNumbers(line).replace(METADATA, ""));
    else if (/^de(?:fine|clare) /.test(line)) {
      const parsed = parseHeader(line);
      functions.set(parsed.name, parsed);
      if (line.endsWith("{"))
        parsed.blocks = parseBody(lines.slice(at + 1, (at = lines.indexOf("}", at))));
    } else if (line && !line.startsWith(";")) {
      const type = /^(%.*) = type (.*)$/.exec(withoutNumbers(line));
      if (type) named.set(type[1]!, type[2]!);
      preamble.push(type?.[0] ?? line);
    }
  }
  return { preamble, globals, functions, types: new Types(named), debug: new DebugInfo(metadata) };
}

/** Nothing for inline assembly. */
export function parseCall({ rest }: Instruction): CallInstruction | undefined {
  const words = splitOutside(rest, " ");
  const at = words.findIndex((word) => /^[@%].*\)$/s.test(word));
  if (at < 0 || words.includes("asm")) return undefined;
  const word = words[at]!;
  const open = word[1] === '"' ? skipGroup(word, 1) : word.indexOf("(");
  const variadicType = words[at - 1]!.startsWith("(") ? words[at - 1] : undefined;
  const extension = words.slice(0, at).find((word) => word === "signext" || word === "zeroext");
  return {
    callee: word.slice(0, open),
    resultType: words[at - (variadicType ? 2 : 1)]!,
    resultAttribute: extension ? `${extension} ` : "",
    variadicType,
    args: splitOutside(word.slice(open + 1, -1), ",").map(parseOperand),
    tail: words
      .slice(at + 1)
      .filter((word) => !word.startsWith("#"))
      .join(" "),
  };
}

export interface Access {
  type: string;
  address: string;
  /** What a store writes. */
  value?: string;
  atomic: boolean;
}

export function parseAccess({ opcode, rest }: Instruction): Access {
  const [first, second] = splitOutside(rest.replace(/^(?:atomic )?(?:volatile )?/, ""), ",");
  const atomic = rest.startsWith("atomic ");
  const pointer = atomic ? second!.replace(/(?: syncscope\(.*?\))? \w+$/, "") : second!;
  const address = pointer.slice("ptr ".length);
  if (opcode === "load") return { type: first!, address, atomic };
  const type = splitOutside(first!, " ")[0]!;
  return { type, address, value: first!.slice(type.length + 1), atomic };
}
