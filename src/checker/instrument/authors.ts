// Tells the user's code from a library's, and from what Cython adds to the user's lines.
import { enclosingFunction, isCythonSource } from "../../base/cython.ts";
import type { Author } from "../abi/enums.ts";
import type { Place } from "./debug-info.ts";

const CAST = /<\s*[\w\s.]+[*?]*\s*>/;
const COUNTS = /^Py_X?(?:INCREF|DECREF|NewRef)$/;

export interface Sources {
  isLibrary(file: string): boolean;
  lines(file: string): string[];
}

export class Authors {
  constructor(private readonly sources: Sources) {}

  /** On a line of Cython, a call is the user's if the line names it, or casts what it counts. */
  of({ file, line }: Place, callee: string | undefined): Author {
    if (this.sources.isLibrary(file)) return "library";
    if (!isCythonSource(file)) return "user";
    const text = this.sources.lines(file)[line - 1] ?? "";
    const name = callee?.replace(/^_Zn[wa].*/, "new").replace(/^_Zd[la].*/, "del") ?? "";
    const isWritten =
      text.split(/\W+/).includes(name || " ") || (COUNTS.test(name) && CAST.test(text));
    return isWritten ? "user" : "generator";
  }

  /** A function as its author knows it. `body` are the places of its instructions. */
  definition(name: string, place: Place, body: () => Place[]): { name: string; place: Place } {
    if (!name.startsWith("__pyx_")) return { name, place };
    const first = body().find(({ file }) => isCythonSource(file));
    if (!first) return { name, place };
    const found = name.startsWith("__pyx_pymod_")
      ? undefined
      : enclosingFunction(this.sources.lines(first.file), first.line);
    return {
      name: found?.name ?? "<module>",
      place: { file: first.file, line: found?.line ?? 1, column: 0 },
    };
  }
}
