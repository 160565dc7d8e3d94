import { plural } from "../base/text.ts";
import type {
  ApiUse,
  InspectedFunction,
  InspectedModule,
  InspectedType,
  Inspection,
} from "../inspector/inspection.ts";
import { printable } from "./text.ts";

const WIDTH = 96;

const indented = (lines: string[]) => lines.map((line) => `  ${line}`);
const section = (title: string, lines: string[]) =>
  lines.length > 0 ? [title, ...indented(lines)] : [];

function columns(rows: [name: string, detail: string][]): string[] {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, detail]) => `${name.padEnd(width)}  ${detail}`);
}

/** A list with commas, on as many lines as it takes. */
function list(label: string, items: string[]): string[] {
  const lines = items.length > 0 ? [`${label}:`] : [];
  for (const [index, item] of items.entries()) {
    if (lines.at(-1)!.length + item.length > WIDTH) lines.push(" ");
    lines[lines.length - 1] += ` ${item}${index < items.length - 1 ? "," : ""}`;
  }
  return lines;
}

const functionLines = (functions: InspectedFunction[]) =>
  columns(functions.map(({ name, flags }) => [name, flags.join(" | ")]));

const access = (readable: boolean, writable: boolean) =>
  readable === writable ? (readable ? "read, write" : "no access") : readable ? "read" : "write";

function typeLines({ name, attribute, bases, flags, slots, ...tables }: InspectedType): string[] {
  const members = tables.members.map((member): [string, string] => [
    member.name,
    `${member.type}; ${access(true, member.writable)}`,
  ]);
  const getsets = tables.getsets.map((getset): [string, string] => [
    getset.name,
    access(getset.readable, getset.writable),
  ]);
  return [
    `${name}(${bases.join(", ")})${attribute === null ? ", not in the module's namespace" : ""}`,
    ...indented([
      ...list(
        "flags",
        flags.map((flag) => flag.replace("Py_TPFLAGS_", "")),
      ),
      ...list("slots", slots),
      ...section("methods:", functionLines(tables.methods)),
      ...section("members:", columns(members)),
      ...section("getsets:", columns(getsets)),
    ]),
  ];
}

function apiLines(api: ApiUse[]): string[] {
  const names = (test: (use: ApiUse) => boolean) => api.filter(test).map(({ name }) => name);
  const deprecated = api.filter((use) => use.deprecated !== null);
  return [
    ...list(
      "stable ABI",
      names((use) => use.stableAbi),
    ),
    ...list(
      "outside the stable ABI",
      names((use) => !use.stableAbi),
    ),
    ...list(
      "private",
      names((use) => use.private),
    ),
    ...list(
      "deprecated",
      deprecated.map((use) => `${use.name} (since ${use.deprecated})`),
    ),
  ];
}

const providesLine = ({ name }: { name: string }) => `Provides: PyCapsule(${name})`;
const requiresLine = ({ name }: { name: string }) => `Requires: PyCapsule(${name})`;

function moduleLines(module: InspectedModule): string[] {
  const capsules = [
    ...module.provides.map(providesLine),
    ...module.requires.map(
      (capsule) =>
        `${requiresLine(capsule)}, ${capsule.providedBy ? `from ${capsule.providedBy}` : "which nothing given provides"}`,
    ),
    ...(module.computesCapsuleNames ? ["It also imports capsules by names that it computes."] : []),
  ];
  return [
    `module ${module.name}`,
    ...indented([
      ...(module.failure ? [`It could not be imported: ${module.failure.message}`] : []),
      ...section("Functions", functionLines(module.functions)),
      ...section("Types", module.types.flatMap(typeLines)),
      ...section(`C API (${plural(module.api.length, "symbol")})`, apiLines(module.api)),
      ...section("Capsules", capsules),
    ]),
  ];
}

const asText = (lines: string[]) => lines.map((line) => `${printable(line)}\n`).join("");

export function formatInspection({ modules }: Inspection): string {
  return modules.map((module) => asText(moduleLines(module))).join("\n");
}

/** The capsules of all the modules together, as lines of an RPM spec file. */
export function formatRpm({ modules }: Inspection): string {
  const provides = modules.flatMap((module) => module.provides.map(providesLine));
  const requires = modules.flatMap((module) => module.requires.map(requiresLine));
  return asText([...new Set([...provides, ...requires])].sort());
}

/** What keeps the modules from working, or the inspection from being complete. */
export function inspectionProblems({ modules }: Inspection): string[] {
  return modules
    .flatMap(({ name, failure, requires }) => [
      ...requires
        .filter(({ providedBy }) => providedBy === null)
        .map(
          (capsule) => `${name} requires PyCapsule(${capsule.name}), which nothing given provides`,
        ),
      ...(failure ? [`${name} could not be imported: ${failure.message}`] : []),
    ])
    .map(printable);
}
