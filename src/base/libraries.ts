// Library code is code that the user builds and does not own.
import { contains } from "./paths.ts";

const USUAL_PLACES =
  /\/(?:(?:site|dist)-packages|_deps|include\/(?:pybind11|nanobind|numpy)|nanobind\/(?:src|ext))\//;

/** Whether a path shows by itself that it is a library's. */
export const looksLikeLibrary = (path: string): boolean =>
  path.startsWith("/.cextant/") || USUAL_PLACES.test(`/${path}`);

export interface Ownership {
  /** The user's folders. */
  roots: string[];
  /** Folders and files in those that are not. */
  except: string[];
}

export function isLibrary({ roots, except }: Ownership, path: string): boolean {
  const isUnder = (root: string) =>
    contains(root, path) && !looksLikeLibrary(path.slice(root === "/" ? 0 : root.length));
  return except.some((other) => contains(other, path)) || !roots.some(isUnder);
}
