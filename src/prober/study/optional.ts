// Passes the parameters that a call leaves out.
import { edited, type Maker } from "../generate/builder.ts";
import { BASICS, SAMPLES } from "../generate/samples.ts";
import { typicalFor } from "../generate/values.ts";
import type { Entry } from "../knowledge/knowledge.ts";
import type { Parameter } from "../knowledge/surface.ts";
import { keyword, type Program, withArguments } from "../program/nodes.ts";
import { placesOf } from "../program/tree.ts";
import type { Study } from "./study.ts";

const MAX_COMPLETIONS = 4;
const SAMPLES_OF_SORT = 8;

interface Omitted {
  key: string;
  parameter: Parameter;
  passing(make: Maker): Program;
}

function omittedBy(study: Study, { program, focus }: Entry): Omitted[] {
  const { knowledge } = study;
  const place = placesOf(program).find(
    ({ node, path }) => path[0] === focus && node.target && node.kind === "call",
  );
  const { target = "", parts = [] } = place?.node ?? {};
  if (!place || knowledge.operations.get(target)?.origin === "language") return [];
  const args = parts.slice(1);
  const given = args.filter(({ kind }) => kind !== "keyword").length;
  return (knowledge.signatureOf(target)?.parameters ?? []).flatMap((parameter, index) => {
    const { name } = parameter;
    const isPassed =
      index < given || args.some(({ kind, text }) => kind === "keyword" && text === name);
    if (isPassed || (!name && index > given)) return [];
    const passing = (make: Maker) =>
      edited(study, program, place.path, (builder) =>
        withArguments(place.node, [...args, name ? keyword(name, make(builder)) : make(builder)]),
      );
    return { key: `${target} ${index}`, parameter, passing };
  });
}

export function* optionalArguments(study: Study, entry: Entry): Generator<Program> {
  for (const { key, parameter, passing } of omittedBy(study, entry)) {
    const all =
      parameter.sort === "any" ? BASICS : SAMPLES[parameter.sort].slice(0, SAMPLES_OF_SORT);
    const isEarly = entry.ending === "returned" && study.claim(`optional ${key}`, 2);
    yield passing((builder) => typicalFor(builder, parameter));
    yield* (isEarly ? all : [study.random.pick(all)]).map(passing);
  }
}

/** The entry with one more number or string. That may reach nothing new, but shows what it is compared with. */
export function completions(study: Study, entry: Entry): Entry[] {
  const plain = omittedBy(study, entry).filter(({ parameter }) =>
    /^(?:int|float|text|char|bytes|byte)$/.test(parameter.sort),
  );
  return study.random.sample(plain, MAX_COMPLETIONS).map(({ parameter, passing }) => ({
    ...entry,
    isMajor: false,
    program: passing((builder) => typicalFor(builder, parameter)),
  }));
}
