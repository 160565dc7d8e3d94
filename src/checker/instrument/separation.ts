// Makes each part of a file a module of its own. The compiler numbers types, literals and attributes
// through the whole file, so they are named anew, or any edit would change every part.
import type { IrFunction, IrModule } from "./module.ts";
import { GLOBAL_NAME, hash32, skipGroup } from "./syntax.ts";

const TYPE = /%(?:"[^"]*"|(?:struct|class|union)\.[-\w$.]+)/;
const NAME_OR_TEXT = new RegExp(`${GLOBAL_NAME.source}|${TYPE.source}|#\\d+|"[^"]*"`, "g");
const DEFINES = `^(?:define|${GLOBAL_NAME.source} =) `;
const LOCAL = new RegExp(`(${DEFINES})(?:internal|private) `);
/** The assembler may drop such a definition if its own module does not use it. */
const DROPPABLE = new RegExp(`(${DEFINES})(?:linkonce_odr|(?<=^define )available_externally) `);
const QUALIFIERS = new RegExp(`${DEFINES}(.*?)(?:(global|constant|alias) |@)`);
const BEFORE_RESULT =
  /^define (?:(?:internal|private|weak\w*|linkonce\w*|available_externally|dso_local|hidden|protected) )*/;

const FIRST_SYMBOL = new RegExp(GLOBAL_NAME.source);
const symbolOf = (line: string) => FIRST_SYMBOL.exec(line)![0];

/** A symbol's name within a longer one, which may need quotes. */
const extended = (name: string, ending: string) => name.replace(/"?$/, (quote) => ending + quote);

/** Lets other parts see a symbol that was the file's own. Its group for the linker keeps its name. */
const shared = (definition: string, name: string) =>
  definition
    .replace(LOCAL, "$1hidden ")
    .replace(
      / comdat(?=(?:,? align \d+)?(?: personality .*)?(?: \{)?$)/,
      () => ` comdat($${name.slice(1)})`,
    );

/** A function's result and parameters, around the name `as`. */
function prototype({ header, name }: IrFunction, as: string): string {
  const at = header.indexOf(`${name}(`);
  const result = header.slice(0, at).replace(BEFORE_RESULT, "");
  const parameters = at + name.length;
  return result + as + header.slice(parameters, skipGroup(header, parameters));
}

export class Separation {
  /** The line that declares or defines each symbol, type, group of attributes and group for the linker. */
  readonly #lines = new Map<string, string>();
  readonly #target: string[] = [];
  readonly #otherTypes: string[] = [];
  /** The new names of the file's own symbols that more than one part needs. */
  readonly #sharedNames = new Map<string, string>();
  readonly #namesGiven = new Set<string>();

  /** `tag` tells the file from the others that are linked with it. */
  constructor(
    private readonly module: IrModule,
    private readonly variables: string[],
    declared: ReadonlyMap<string, string>,
    private readonly tag: string,
  ) {
    for (const line of module.preamble) {
      const name = /^(?:attributes )?([%$]"[^"]*"|[%$#]\S+) = /.exec(line)?.[1];
      if (name && (name[0] !== "%" || TYPE.test(name))) this.#lines.set(name, line);
      else if (name) this.#otherTypes.push(line);
      else if (line.startsWith("target ")) this.#target.push(line);
    }
    for (const line of variables) this.#lines.set(symbolOf(line), line);
    for (const { name, header } of module.functions.values()) this.#lines.set(name, header);
    for (const [name, line] of declared) this.#lines.set(name, line);
  }

  #sharedName(name: string): string {
    const line = this.#lines.get(name)!;
    if (!LOCAL.test(line)) return name;
    if (!this.#sharedNames.has(name)) {
      const isLiteral = /^@\.str\b/.test(name);
      const stem = isLiteral ? `@.str.${hash32(line.slice(name.length))}` : name;
      let given = extended(stem, `.${this.tag}`);
      while (this.#namesGiven.has(given)) given = extended(given, "_");
      this.#namesGiven.add(given);
      this.#sharedNames.set(name, given);
    }
    return this.#sharedNames.get(name)!;
  }

  /** For a part that only uses the symbol. */
  #declaration(name: string): string {
    const line = this.#lines.get(name)!;
    if (line.startsWith("declare ") || line.startsWith(" = extern", name.length)) return line;
    const [, words, kind] = QUALIFIERS.exec(line)!;
    const target = kind === "alias" ? line.match(GLOBAL_NAME)!.at(-1)! : name;
    const irFunction = this.module.functions.get(target);
    const visibility = /\b(?:internal|private|hidden) /.test(words!) ? "hidden " : "";
    if (irFunction) return `declare ${visibility}${prototype(irFunction, name)}`;
    return `${name} = external ${visibility}${/thread_local\S* /.exec(words!) ?? ""}global i8`;
  }

  /** `lines` define the symbols in `defined`. Gives them with all that they mention. */
  #complete(lines: string[], defined: ReadonlySet<string>, isShared: (name: string) => boolean) {
    const needed: string[] = [];
    const renamed = new Map<string, string>();
    const rename = (name: string): string => {
      const line = this.#lines.get(name)!;
      if (name[0] !== "@") return `${name[0] === "#" ? "#" : "%cx.type."}${needed.push(line)}`;
      if (!defined.has(name)) needed.push(this.#declaration(name));
      return !defined.has(name) || isShared(name) ? this.#sharedName(name) : name;
    };
    const translate = (text: string) =>
      text.replace(NAME_OR_TEXT, (name) => {
        if (!renamed.has(name) && this.#lines.has(name)) renamed.set(name, rename(name));
        return renamed.get(name) ?? name;
      });
    const own = lines.map((line) => {
      const name = LOCAL.test(line) ? symbolOf(line) : "";
      return defined.has(name) && isShared(name)
        ? shared(line, name)
        : line.replace(DROPPABLE, "$1weak_odr ");
    });
    const body = translate([...this.#otherTypes, ...own].join("\n"));
    const head: string[] = [];
    // Translating one may add more.
    for (const line of needed) head.push(translate(line));
    return [...this.#target, ...head, body].join("\n");
  }

  /** Any part but the first. */
  part(functions: IrFunction[], lines: string[]): string {
    const groups = functions.flatMap(({ name }) => this.#lines.get(`$${name.slice(1)}`) ?? []);
    const defined = new Set(functions.map(({ name }) => name));
    return this.#complete([...groups, ...lines], defined, () => true);
  }

  /** The first part, which comes last, since it has to share what the others use. */
  remainder(functions: IrFunction[], lines: string[]): string {
    const defined = new Set([
      ...functions.map(({ name }) => name),
      ...this.variables.map(symbolOf),
    ]);
    const rest = this.module.preamble.filter((line) => /^(?:\$|module asm )/.test(line));
    return this.#complete([...rest, ...lines], defined, (name) => this.#sharedNames.has(name));
  }
}
