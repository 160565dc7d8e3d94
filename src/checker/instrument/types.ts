import { roundUp } from "../abi/types.ts";
import { splitOutside } from "./syntax.ts";

export interface Layout {
  size: number;
  align: number;
  /** A struct's members. */
  fields?: { type: string; offset: number }[];
  /** An array's or vector's item. */
  element?: string;
}

const SCALAR_BYTES: Record<string, number> = {
  ptr: 4,
  half: 2,
  bfloat: 2,
  float: 4,
  double: 8,
  fp128: 16,
};

/** Sizes and offsets of LLVM types on wasm32. */
export class Types {
  readonly #layouts = new Map<string, Layout>();

  constructor(private readonly named: ReadonlyMap<string, string>) {}

  layout(type: string): Layout {
    let layout = this.#layouts.get(type);
    if (!layout) this.#layouts.set(type, (layout = this.#measure(type)));
    return layout;
  }

  isNamed(type: string): boolean {
    return this.named.has(type);
  }

  /** How many bytes a load or store of the type touches. */
  accessSize(type: string): number {
    return /^i\d+$/.test(type) ? Math.ceil(Number(type.slice(1)) / 8) : this.layout(type).size;
  }

  /** The offset that a getelementptr adds, if its indexes are all constant. */
  offsetOf(type: string, [first, ...rest]: string[]): number | undefined {
    let offset = Number(first) * this.layout(type).size;
    for (const index of rest.map(Number)) {
      const { fields, element } = this.layout(type);
      type = fields?.[index]?.type ?? element ?? "i8";
      offset += fields?.[index]?.offset ?? index * this.layout(type).size;
    }
    return Number.isNaN(offset) ? undefined : offset;
  }

  #measure(type: string): Layout {
    if (this.named.has(type)) return this.layout(this.named.get(type)!);
    const struct = /^(<?)\{(.*)\}>?$/s.exec(type);
    if (struct) return this.#measureStruct(splitOutside(struct[2]!, ","), struct[1] === "<");
    const [, bracket, count, element] = /^([[<])(\d+) x (.*)[\]>]$/s.exec(type) ?? [];
    if (element) {
      const item = this.layout(element);
      const size = Number(count) * item.size;
      return { size, align: bracket === "<" ? Math.min(size, 16) : item.align, element };
    }
    const bits = /^i(\d+)$/.exec(type)?.[1];
    const size = bits
      ? 2 ** Math.ceil(Math.log2(Math.ceil(Number(bits) / 8)))
      : (SCALAR_BYTES[type] ?? 0);
    return { size, align: Math.max(1, Math.min(size, type === "fp128" ? 8 : 16)) };
  }

  #measureStruct(members: string[], packed: boolean): Layout {
    let [size, align] = [0, 1];
    const fields = members.map((type) => {
      const member = this.layout(type);
      const offset = packed ? size : roundUp(size, member.align);
      size = offset + member.size;
      align = packed ? 1 : Math.max(align, member.align);
      return { type, offset };
    });
    return { size: roundUp(size, align), align, fields };
  }
}
