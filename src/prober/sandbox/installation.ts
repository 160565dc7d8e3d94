// Puts the probe's own code into an interpreter, and imports the extensions there.
import type { Counters } from "../../checker/reach/counters.ts";
import type { Guest } from "../../checker/support/guest.ts";
import type { Pointer } from "../../runtime/host/objects.ts";
import type { Surface } from "../knowledge/surface.ts";
import { FeatureReader } from "./features.ts";
import { GuestModules, type GuestSources } from "./guest-modules.ts";

type Survey = Omit<Surface, "words"> &
  Record<"typeAddresses" | "constantAddresses", [Pointer, string][]>;

/** Make it under a guard. */
export class Installation {
  readonly modules: GuestModules;
  readonly features: FeatureReader;
  readonly surface: Surface;
  /** The reference of each type and constant that a script can name, by its address. */
  readonly references: ReadonlyMap<Pointer, string>;
  /** A type for which this is true is not described again. */
  isTypeKnown: (name: string) => boolean = () => false;

  constructor(
    readonly guest: Guest,
    readonly counters: Counters,
    sources: GuestSources,
    names: readonly string[],
  ) {
    const { objects, callbacks } = guest.interpreter;
    const modules = (this.modules = new GuestModules(guest.interpreter, sources));
    this.features = new FeatureReader(guest, counters);
    const test = (is: (argument: Pointer) => boolean) =>
      callbacks.create(([argument]) => (is(argument!) ? objects.true : objects.false));
    modules.provide(
      "is_watched",
      test((type) => guest.runtime.isWatchedType({ type })),
    );
    modules.provide(
      "is_known",
      test((name) => this.isTypeKnown(objects.text(name))),
    );
    modules.run("prepare");
    const { typeAddresses, constantAddresses, ...found } = modules.ask<Survey>("survey", names);
    const words = [...counters.units.values()].flatMap(({ tracing }) => tracing.words);
    this.surface = { ...found, words: [...new Set(words)] };
    this.references = new Map([...constantAddresses, ...typeAddresses]);
    this.features.locate();
  }
}
