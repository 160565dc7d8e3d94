// Recognises the uses of an API that arrives as a table of functions in a capsule.
import type { ApiEntry } from "../abi/api-table.ts";
import type { CapsuleTable } from "../abi/capsule-tables.ts";
import type { CallInstruction } from "./module.ts";

const POINTER_BYTES = 4;
const PREFIX = "@cx.slot.";

/** What one function's analysis knows of its values. */
interface Values {
  /** The address that a value was loaded from. */
  addressOf(value: string): string | undefined;
  originOf(address: string): { root: string; offset?: number };
}

export class TableUses {
  readonly #entries = new Map<string, ApiEntry>();

  /** `tables` are by the names that their variables have in this file. */
  constructor(private readonly tables: ReadonlyMap<string, CapsuleTable>) {}

  /** The table that the address is in, and what that has there. */
  slotAt(values: Values, address: string): { table: CapsuleTable; entry?: ApiEntry } | undefined {
    const { root, offset = NaN } = values.originOf(address);
    const table = this.tables.get(
      /^@(?:_ZL\d+)?(.*)/.exec(values.addressOf(root) ?? "")?.[1] ?? "",
    );
    return table && { table, entry: table.slots.get(offset / POINTER_BYTES) };
  }

  /** A call through a described slot gets a callee that `entryOf` knows. */
  named(values: Values, call: CallInstruction): CallInstruction {
    const address = values.addressOf(call.callee);
    const entry = address === undefined ? undefined : this.slotAt(values, address)?.entry;
    // Another version of the API may have another function there.
    const isAlike =
      entry?.traits.has("opaque") ||
      call.variadicType ||
      entry?.parameters.length === call.args.length;
    if (!entry || !isAlike) return call;
    this.#entries.set(PREFIX + entry.name, entry);
    return { ...call, callee: PREFIX + entry.name, pointer: call.callee };
  }

  entryOf(callee: string): ApiEntry | undefined {
    return this.#entries.get(callee);
  }
}
