// Calls and structs of ../abi/, by name and with their types.
import type { GuestMemory } from "../../base/wasm/memory.ts";
import type { Exports, HostFunction } from "../../runtime/machine/pyodide.ts";
import { HOST_FUNCTIONS, hostSymbol, RUNTIME_FUNCTIONS, runtimeSymbol } from "../abi/functions.ts";
import {
  decoderOf,
  type Fields,
  type Scalar,
  type Signature,
  type Struct,
  type ValueOf,
  type Values,
} from "../abi/types.ts";

type Functions<Described extends Record<string, Signature>> = {
  [Name in keyof Described]: (
    args: keyof Described[Name]["parameters"] extends never
      ? void
      : Values<Described[Name]["parameters"]>,
  ) => Described[Name]["result"] extends Scalar ? ValueOf<Described[Name]["result"]> : void;
};

export type Host = Omit<Functions<typeof HOST_FUNCTIONS>, "guard">;
export type Runtime = Functions<typeof RUNTIME_FUNCTIONS>;

/** The host's functions as the runtime imports them, but for the one that has to be bare. */
export function hostImports(host: Host): Record<string, HostFunction> {
  const imports = Object.entries(host).map(([name, implementation]) => {
    const { parameters, result }: Signature = HOST_FUNCTIONS[name as keyof Host];
    const decode = decoderOf(parameters);
    const imported = (...words: number[]) => {
      const returned = implementation(decode(words) as never);
      return result?.encode(returned);
    };
    return [hostSymbol(name), imported];
  });
  return Object.fromEntries(imports);
}

export function bindRuntime(exports: Exports): Runtime {
  const bound = Object.entries<Signature>(RUNTIME_FUNCTIONS).map(
    ([name, { parameters, result }]) => {
      const exported = exports[runtimeSymbol(name)]!;
      const listed = Object.entries(parameters);
      const call = (args: Record<string, unknown>) => {
        const returned = exported(...listed.map(([field, type]) => type.encode(args[field])));
        return result?.decode(returned);
      };
      return [name, call];
    },
  );
  return Object.fromEntries(bound);
}

export function readField<F extends Fields, Name extends keyof F>(
  memory: GuestMemory,
  { fields, offsets }: Struct<F>,
  address: number,
  name: Name,
): ValueOf<F[Name]> {
  const at = address + offsets[name];
  return (fields[name] as Scalar).decode(memory.word(at) >>> ((at % 4) * 8)) as ValueOf<F[Name]>;
}

export function writeFields<F extends Fields>(
  memory: GuestMemory,
  { fields, offsets }: Struct<F>,
  address: number,
  values: { [Name in keyof F]?: ValueOf<F[Name]> },
): void {
  for (const [name, value] of Object.entries(values)) {
    const type = fields[name] as Scalar;
    const bytes = new Uint8Array(Uint32Array.of(type.encode(value)).buffer, 0, type.size);
    memory.bytes.set(bytes, address + offsets[name]!);
  }
}
