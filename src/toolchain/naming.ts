import { UsageError } from "../base/errors.ts";
import type { Diagnostic, Extension } from "../base/extension.ts";
import { moduleSuffix } from "../base/pyodide-target.ts";
import type { BuildContext } from "./context.ts";
import { BuildError } from "./diagnostics.ts";

const INIT_PREFIX = "PyInit_";

export function initFunctions(symbols: string[]): string[] {
  return symbols.filter((symbol) => symbol.startsWith(INIT_PREFIX));
}

export const initFunctionOf = (name: string): string => INIT_PREFIX + name.split(".").at(-1);

/** The module that an init function makes, under the dotted name given for it, if any. */
export function moduleNameOf({ options }: BuildContext, init: string): string {
  const given = options.names?.find((name) => initFunctionOf(name) === init);
  return given ?? init.slice(INIT_PREFIX.length);
}

export function describeExtension(
  { target, pythonHeaders }: BuildContext,
  name: string,
  bytes: Uint8Array,
  diagnostics: Diagnostic[],
): Extension {
  const suffix = pythonHeaders.stableAbiOnly ? ".abi3.so" : moduleSuffix(target);
  return { name, filename: name.replaceAll(".", "/") + suffix, bytes, diagnostics };
}

export function isModuleName(name: string): boolean {
  return /^[\p{L}_][\p{L}\p{N}_]*(?:\.[\p{L}_][\p{L}\p{N}_]*)*$/u.test(name);
}

export function requireValidNames({ options }: BuildContext): void {
  for (const name of options.names ?? []) {
    if (!isModuleName(name)) {
      throw new UsageError(`"${name}" is not a module name such as package.module`);
    }
  }
}

/** Every name asked for was given to a module, and no two modules have one name. */
export function requireDistinctNames({ options }: BuildContext, extensions: Extension[]): void {
  const names = extensions.map(({ name }) => name);
  const unused = options.names?.find((name) => !names.includes(name));
  if (unused) {
    throw new UsageError(
      `no module can be named ${unused}: that needs ${initFunctionOf(unused)}, and the modules are ${names.join(", ")}`,
    );
  }
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) {
    const message = `two inputs define the module ${twice}; give only one of them`;
    throw new BuildError([{ severity: "error", message }]);
  }
}
