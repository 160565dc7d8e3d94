import { normalize } from "../../base/paths.ts";
import { unescapeText } from "./syntax.ts";

export interface Place {
  file: string;
  line: number;
  column: number;
}

/** Reads places and function names out of a module's metadata. */
export class DebugInfo {
  readonly #files = new Map<string, string>();

  /** `nodes` maps "!12" to the text that defines it. */
  constructor(private readonly nodes: ReadonlyMap<string, string>) {}

  #field(node: string | undefined, name: string): string | undefined {
    const text = this.nodes.get(node ?? "") ?? "";
    const match = new RegExp(`[( ]${name}: (?:"([^"]*)"|([^,)]+))`).exec(text);
    return match?.[1] ?? match?.[2];
  }

  #fileOf(scope: string): string {
    let file = this.#files.get(scope);
    if (file === undefined) {
      const node = this.#field(scope, "file");
      const [name, folder] = ["filename", "directory"].map((field) =>
        unescapeText(this.#field(node, field) ?? ""),
      );
      file =
        name!.startsWith("/") || !folder!.startsWith("/") ? name! : normalize(`${folder}/${name}`);
      this.#files.set(scope, file);
    }
    return file;
  }

  /** Nothing for code that has no line. */
  place(location: string | undefined): Place | undefined {
    const text = this.nodes.get(location ?? "") ?? "";
    const [, line, column, scope] =
      /line: (\d+)(?:, column: (\d+))?, scope: (!\d+)/.exec(text) ?? [];
    if (!Number(line)) return undefined;
    return { file: this.#fileOf(scope!), line: Number(line), column: Number(column ?? 0) };
  }

  subprogram(node: string | undefined): { name: string; place: Place } | undefined {
    if (node === undefined) return undefined;
    const name = unescapeText(this.#field(node, "name") ?? "");
    const line = Number(this.#field(node, "line") ?? 0);
    return { name, place: { file: this.#fileOf(node), line, column: 0 } };
  }
}
