import type { ApiEntry } from "../abi/api-table.ts";
import type { Guest } from "../support/guest.ts";

const MAX_TEXT = 40;
const TEXT_KINDS = ["str", "peek", "parse", "build", "text", "printf"];

export function isLiveObject(guest: Guest, address: number): boolean {
  return guest.typeName(address) !== undefined && guest.count(address) !== 0;
}

/** Words the `Value` at `at`, whose type is a letter of a call's shape. Addresses are never shown. */
export function describeValue(
  guest: Guest,
  at: number,
  letter: string,
  parameter?: ApiEntry["parameters"][number],
): string {
  const view = new DataView(guest.memory.bytes.buffer);
  if (letter === "i") return String(view.getInt32(at, true));
  if (letter === "j") return String(view.getBigInt64(at, true));
  if (letter === "d") return String(view.getFloat64(at, true));
  if (letter === "f") return String(view.getFloat32(at, true));
  if (letter !== "p") return "...";
  const pointer = view.getUint32(at, true);
  if (pointer === 0) return "NULL";
  if (TEXT_KINDS.includes(parameter?.kind ?? "")) {
    const bytes = guest.memory.view(pointer, MAX_TEXT + 1);
    const end = bytes.indexOf(0);
    return (
      JSON.stringify(new TextDecoder().decode(bytes.subarray(0, end < 0 ? MAX_TEXT : end))) +
      (end < 0 ? "..." : "")
    );
  }
  const type = guest.typeName(pointer);
  return type === undefined ? "<pointer>" : (guest.preview(pointer) ?? `<${type}>`);
}
