import { decodeUtf8 } from "../../base/text.ts";
import { WasmFile } from "../../base/wasm/module.ts";

/** The custom section in which a watched module describes its units, one line of JSON each. */
export const UNITS_SECTION = "cextant.units";

export interface FunctionInfo {
  name: string;
  /** Whether it has a frame on the runtime's call stack. One that calls nothing does not. */
  framed: boolean;
}

/** What a site is, beyond a place. */
export interface SiteDetails {
  /** The function called here. */
  callee?: string;
  /** The variable that the value here is in, or that the site declares. */
  variable?: string;
  /** The call here can be forced to fail. */
  fallible?: boolean;
}

export type SiteRow = [
  file: number,
  line: number,
  column: number,
  inFunction: number,
  SiteDetails?,
];

/** What the host needs in order to put words to one compiled file's sites. */
export interface UnitInfo {
  id: number;
  files: string[];
  functions: FunctionInfo[];
  sites: SiteRow[];
}

/** None unless the module is a watched build. */
export function unitsOf(module: Uint8Array): UnitInfo[] {
  const section = new WasmFile(module).section(UNITS_SECTION);
  const lines = decodeUtf8(section?.content ?? new Uint8Array()).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as UnitInfo);
}
