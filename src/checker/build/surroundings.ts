// What the instrumenter has to know about a file, beyond the compiler's output for it.
import { hashOf } from "../../base/cache.ts";
import { SYSROOT } from "../../base/extension.ts";
import { memoised } from "../../base/lazy.ts";
import { isLibrary } from "../../base/libraries.ts";
import { dirname } from "../../base/paths.ts";
import { decodeUtf8 } from "../../base/text.ts";
import type { Workspace } from "../../base/workspace.ts";
import type { CompileStep } from "../../toolchain/backends/backend.ts";
import type { BuildContext } from "../../toolchain/context.ts";
import { pyodideSymbols } from "../../toolchain/symbols.ts";
import { isPythonName, loadApiTable, opaqueEntry } from "../abi/api-table.ts";
import { type CapsuleTable, loadCapsuleTables } from "../abi/capsule-tables.ts";
import type { Surroundings } from "../instrument/index.ts";
import { memberRowsOf } from "./member-rows.ts";

export interface Emitted {
  ir: Uint8Array;
  /** The same with coded offsets, if it has rows of PyMemberDef. */
  coded: Uint8Array | undefined;
  inputs: string[];
}

/** Python's headers are known by their folder, since a build may bring its own copy of them. */
function isSystemFile(workspace: Workspace, file: string): boolean {
  if (file.includes(SYSROOT.slice(1))) return true;
  const folder = dirname(workspace.resolve(file)).replace(/\/(?:cpython|internal)$/, "");
  return (
    file.endsWith(".h") &&
    ["Python.h", "patchlevel.h"].every((name) => workspace.files.status(`${folder}/${name}`))
  );
}

/** `texts` are the flags and the sources' lines, any of which may rename a table's variable. */
function byVariable(tables: CapsuleTable[], texts: string[]): Map<string, CapsuleTable> {
  const namesOf = ({ name, renamedBy }: CapsuleTable) => {
    const pattern = new RegExp(`(?:^-D|#\\s*define\\s+)${renamedBy}[=\\s]+(\\w+)`, "g");
    const given = renamedBy ? texts.flatMap((text) => [...text.matchAll(pattern)]) : [];
    return [name, ...given.map(([, other]) => other!)];
  };
  return new Map(tables.flatMap((table) => namesOf(table).map((name) => [name, table])));
}

export async function surroundingsOf(
  { workspace, pythonHeaders, target, options }: BuildContext,
  { source, flags, ownership }: CompileStep,
  { ir, coded, inputs }: Emitted,
  traced: boolean,
): Promise<Surroundings> {
  const [table, capsuleTables, provided] = await Promise.all([
    loadApiTable(pythonHeaders.version),
    loadCapsuleTables(),
    pyodideSymbols(target),
  ]);
  // A later Python has private functions that the table does not know.
  const isNewer = (name: string) =>
    pythonHeaders.version !== "3.13" && isPythonName(name) && provided.has(name);
  const files = [
    source,
    ...inputs.filter((path) => workspace.files.status(path)?.isFolder === false),
  ];
  const fileOf = (line: number, name: string) =>
    workspace.display(
      files.find((file) => workspace.lines(file)[line - 1]?.includes(name)) ?? source,
    );
  const renamings = files.flatMap((file) =>
    workspace.lines(file).filter((line) => line.includes("_SYMBOL")),
  );
  const macros = flags.filter((flag) => flag.startsWith("-D"));
  return {
    id: parseInt(hashOf(ir).slice(0, 8), 16),
    tag: `cx${hashOf([workspace.display(source), macros]).slice(0, 12)}`,
    isDivisible: (options.optimize ?? "0") === "0",
    memberRows: coded ? memberRowsOf(decodeUtf8(coded), fileOf) : [],
    source: workspace.display(source),
    isLibrary: memoised((file) => !!ownership && isLibrary(ownership, workspace.resolve(file))),
    isSystemFile: memoised((file) => isSystemFile(workspace, file)),
    lines: memoised((file) => workspace.lines(workspace.resolve(file))),
    capsuleTables: byVariable(capsuleTables, [...macros, ...renamings]),
    findApi: (name) => table.get(name) ?? (isNewer(name) ? opaqueEntry(name) : undefined),
    isForeign: (name) => provided.has(name),
    traced,
  };
}
