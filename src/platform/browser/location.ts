// A bundler plugin replaces this module with one that says where it put the files.

/** The absolute URL, ending in a slash, of the folder that holds what `browserFiles` lists. */
export function filesUrl(): string {
  return new URL("cextant/", globalThis.document?.baseURI ?? location.href).href;
}
