// Writes down the calls that Python code makes of the extension, each as a program of its own that
// first makes the objects that it needs.
import { anyValue } from "../../checker/abi/types.ts";
import type { Listeners } from "../../checker/checker.ts";
import type { Pointer } from "../../runtime/host/objects.ts";
import type { Feature } from "../knowledge/knowledge.ts";
import type { Operation } from "../knowledge/operations.ts";
import {
  assign,
  int,
  type Node,
  NONE,
  type Program,
  variable,
  withParts,
} from "../program/nodes.ts";
import type { Result } from "../sandbox/heard.ts";
import type { Installation } from "../sandbox/installation.ts";
import type { Arguments, EntryPoints, Use } from "./entry-points.ts";

const MAX_STATEMENTS = 20;
const MAX_PROGRAMS = 5000;
/** Of the calls that changed an object, so many are repeated before it is used. */
const MAX_HISTORY = 3;
/** For each C function: how many calls are kept whatever they reach, and how many are looked at. */
const CALLS = { kept: 3, described: 100, making: 5000 };

/** How an object of the extension's came to be as it is. */
interface Life {
  type: string;
  birth: Call;
  changes: Call[];
}

/** The guest describes such an object as a node of this kind, with its address. */
type Described = Omit<Node, "kind" | "parts"> & { kind: Node["kind"] | "own"; parts: Described[] };

interface Call {
  operation: Operation;
  receiver?: Described;
  args: Described[];
  /** Each object that it uses, by its address, as it was just then. */
  lives: Map<string, Life>;
}

function programOf(last: Call): Program | undefined {
  const statements: Node[] = [];
  const variables = new Map<Call, Node>();
  const bind = (value: Node, type?: string) => {
    const name = `v${statements.length}`;
    statements.push({ ...assign(name, value), ...(type && { type }) });
    return variable(name);
  };
  const objectFor = ({ type, birth, changes }: Life): Node => {
    if (!variables.has(birth) && statements.length <= MAX_STATEMENTS) {
      variables.set(birth, bind(useOf(birth), type));
      for (const change of changes) statements.push(useOf(change));
    }
    return variables.get(birth) ?? NONE;
  };
  const useOf = ({ operation, receiver, args, lives }: Call): Node => {
    const nodeOf = (described: Described, isMember = false): Node => {
      if (described.kind === "own") return objectFor(lives.get(described.text)!);
      const made = withParts(
        described as Node,
        described.parts.map((part) => nodeOf(part, described.kind === "assign")),
      );
      return made.kind === "class" || (made.kind === "function" && !isMember) ? bind(made) : made;
    };
    return operation.build(receiver ? nodeOf(receiver) : NONE, ...args.map((arg) => nodeOf(arg)));
  };
  statements.push(useOf(last));
  return statements.length <= MAX_STATEMENTS ? statements : undefined;
}

export class Recorder {
  readonly programs: Program[] = [];
  readonly #lives = new Map<Pointer, Life>();
  /** The latest of each type stands in for one whose making went unseen. */
  readonly #latest = new Map<string, Life>();
  readonly #seen = new Set<Feature>();
  readonly #counts = new Map<number, number>();
  readonly #makers = new Set<number>();
  #current: { site: number; words: number[]; shape: string } | undefined;
  #isBusy = false;

  constructor(
    private readonly installed: Installation,
    private readonly entryPoints: EntryPoints,
  ) {}

  readonly listeners: Listeners = {
    callBegan: ({ site, name, shape, args }) => {
      const { guest } = this.installed;
      if (name || this.#isBusy || !this.entryPoints.has(site) || guest.runtime.callDepth() > 0)
        return;
      const letters = guest.constant(shape);
      const words = [...letters.slice(1)].map((_, i) =>
        guest.memory.word(args + i * anyValue.size),
      );
      this.#current = { site, words, shape: letters };
    },
    callEnded: ({ result }) => {
      const { guest } = this.installed;
      const current = this.#current;
      if (!current || this.#isBusy || guest.runtime.callDepth() > 0) return;
      this.#current = undefined;
      if (guest.runtime.wasDamaged({ inThisCall: false })) return;
      const { api } = guest.interpreter.objects;
      const returned = current.shape[0] === "p" ? guest.memory.word(result) : 0;
      const pending = api.PyErr_GetRaisedException();
      this.#isBusy = true;
      try {
        this.#ended(
          current.site,
          () => this.entryPoints.usesAt(current.site, current.words, current.shape.slice(1)),
          returned,
          !pending,
        );
      } finally {
        this.#isBusy = false;
      }
      api.PyErr_SetRaisedException(pending);
    },
  };

  #ask<T>(name: string, ...args: Pointer[]): T | undefined {
    const { guest, modules } = this.installed;
    const answer = modules.tryCall(name, ...args);
    guest.interpreter.objects.api.PyErr_Clear();
    return answer ? (JSON.parse(guest.interpreter.objects.takeText(answer)) as T) : undefined;
  }

  #describe(args: Arguments): Described[] | undefined {
    const { none } = this.installed.guest.interpreter.objects;
    if (args.form === "tuple")
      return this.#ask("describe_tuple", args.keywords || none, args.tuple);
    if (args.form === "vector")
      return args.names
        ? this.#ask("describe_vector", args.names, ...args.values)
        : this.#ask("describe_arguments", none, ...args.values);
    const described = args.values.map((value) =>
      typeof value === "number"
        ? this.#ask<Described[]>("describe_arguments", none, value)?.[0]
        : int(value.index),
    );
    return described.every(Boolean) ? (described as Described[]) : undefined;
  }

  #callOf({ operation, receiver: self, args: given }: Use): Call | undefined {
    const receiver =
      operation.owner === undefined
        ? undefined
        : this.#describe({ form: "slot", values: [self] })?.[0];
    if (operation.owner !== undefined && receiver?.type !== operation.owner) return undefined;
    const args = this.#describe(given);
    const lives = new Map<string, Life>();
    const isMakeable = ({ kind, text, type, parts }: Described): boolean => {
      if (kind !== "own") return parts.every(isMakeable);
      const known = this.#lives.get(Number(text));
      const life = known?.type === type ? known : this.#latest.get(type!);
      return life !== undefined && !!lives.set(text, life);
    };
    return args && [...args, ...(receiver ? [receiver] : [])].every(isMakeable)
      ? { operation, receiver, args, lives }
      : undefined;
  }

  #ended(site: number, uses: () => Use[], returned: Pointer, hasWorked: boolean): void {
    const features: Feature[] = [];
    this.installed.features.drain(features);
    const isNew =
      features.filter((each) => !this.#seen.has(each) && this.#seen.add(each)).length > 0;
    const count = (this.#counts.get(site) ?? 0) + 1;
    this.#counts.set(site, count);
    if (!isNew && count > (this.#makers.has(site) ? CALLS.making : CALLS.described)) return;
    for (const use of uses()) {
      const call = this.#callOf(use);
      if (!call) continue;
      const program =
        (isNew || count <= CALLS.kept) && this.programs.length < MAX_PROGRAMS && programOf(call);
      if (program) this.programs.push(program);
      if (hasWorked) this.#noteEffects(site, call, use.receiver, returned);
      return;
    }
  }

  #noteEffects(site: number, call: Call, receiver: Pointer, returned: Pointer): void {
    const { none } = this.installed.guest.interpreter.objects;
    // An initialiser returns no object, and is given the one that it makes.
    const made = call.operation.makes ? returned || receiver : returned;
    const type =
      made && made !== none && (made !== receiver || call.operation.makes)
        ? this.#ask<Result>("describe_result", made)?.type
        : undefined;
    if (type) {
      if (type.members && !type.name.includes(":")) this.entryPoints.addType(type, made);
      const life = { type: type.name, birth: call, changes: [] };
      this.#lives.set(made, life);
      this.#latest.set(type.name, life);
      this.#makers.add(site);
      return;
    }
    // A call that gives nothing back is there for its effect.
    const life = call.receiver && call.lives.get(call.receiver.text);
    if (
      life &&
      (!returned || returned === none || returned === receiver) &&
      life.changes.length < MAX_HISTORY
    )
      this.#lives.set(receiver, { ...life, changes: [...life.changes, call] });
  }
}
