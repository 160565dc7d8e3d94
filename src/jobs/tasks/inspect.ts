import { compareText } from "../../base/text.ts";
import { WasmFile } from "../../base/wasm/module.ts";
import { apiUsedBy } from "../../inspector/api-use.ts";
import { headerFactsFor } from "../../inspector/headers.ts";
import type { Inspection } from "../../inspector/inspection.ts";
import { Loader } from "../../inspector/loaded.ts";
import { stringArguments } from "../../inspector/string-arguments.ts";
import { createBuildContext } from "../../toolchain/context.ts";
import type { InspectOptions, Sent } from "../options.ts";
import type { Emit } from "../protocol.ts";
import { extensionsFor, streamsFor } from "./session.ts";

export async function inspectTask(options: Sent<InspectOptions>, emit: Emit): Promise<Inspection> {
  const supplies = await extensionsFor(options, emit);
  const facts = await headerFactsFor(await createBuildContext({ ...options, sources: [] }));
  const streams = streamsFor(options, emit);
  const loader = await Loader.start({ ...options, ...supplies, streams }, options.timeout);
  const timed = <T>(work: () => T): T => {
    emit({ type: "deadline", seconds: options.timeout });
    const result = work();
    emit({ type: "deadline", seconds: undefined });
    return result;
  };

  const loaded = supplies.extensions.map(({ name, bytes }) => ({
    name,
    file: new WasmFile(bytes),
    ...timed(() => loader.load(name, facts)),
  }));
  const providerOf = (capsule: string) =>
    loaded.find(({ provides }) => provides.some(({ name }) => name === capsule))?.name ??
    timed(() => loader.providerOf(capsule));
  const modules = loaded.map(({ file, imported, provides, ...module }) => {
    const { texts, complete } = stringArguments(file, "PyCapsule_Import");
    const required = [...new Set([...imported, ...texts])].sort(compareText);
    return {
      ...module,
      api: apiUsedBy(file, facts),
      provides,
      requires: required.map((name) => ({ name, providedBy: providerOf(name) })),
      computesCapsuleNames: !complete,
    };
  });
  return { version: 1, modules };
}
