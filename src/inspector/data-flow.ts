// Follows addresses through one function without running it. Whatever is not followed is unknown,
// and so is whatever a loop changes.
import { type Instruction, numericInputs, OP } from "./instructions.ts";

const MAX_ALTERNATIVES = 64;

/** `offset` past zero, the module's data, the stack, or the parameter of that number. */
export interface Term {
  base: "zero" | "data" | "stack" | "unknown" | number;
  offset: number;
}

/** Every term that something may be. */
export type Value = readonly Term[];

/** The values of locals, globals and words of memory. */
export type Store = Map<string, Value>;

export const UNKNOWN: Value = [{ base: "unknown", offset: 0 }];

export interface Surroundings {
  /** What globals and the module's data hold at the start. */
  initial: Store;
  /** How many parameters and results a function has. */
  arity(callee: number): [parameters: number, results: number];
  onCall(callee: number, args: Value[]): void;
}

interface State {
  store: Store;
  stack: Value[];
}

interface Block {
  opcode: number;
  hasResult: boolean;
  /** The position of its first instruction. */
  start: number;
  /** Where an `else`, a `catch` or a loop's second pass starts from. */
  entry: State | undefined;
  /** The paths that have reached its label, which for a loop is its start. */
  exit?: State;
}

const cell = ({ base, offset }: Term, more: number) => `${base} ${offset + more}`;

function union(...values: Value[]): Value {
  const terms = [...new Map(values.flat().map((term) => [cell(term, 0), term])).values()];
  return terms.length > MAX_ALTERNATIVES ? UNKNOWN : terms;
}

function sum(left: Value, right: Value, sign: 1 | -1): Value {
  const add = (a: Term, b: Term): Value => {
    const base = b.base === "zero" ? a.base : a.base === "zero" && sign > 0 ? b.base : "unknown";
    return base === "unknown" ? UNKNOWN : [{ base, offset: a.offset + sign * b.offset }];
  };
  return union(...left.flatMap((a) => right.map((b) => add(a, b))));
}

const copy = (state: State | undefined) =>
  state && { store: new Map(state.store), stack: [...state.stack] };

/** Adds a path to those that end a block. */
function arrive(block: Block, state: State | undefined): void {
  if (!state) return;
  const result = state.stack.at(-1) ?? UNKNOWN;
  const { store, stack } = (block.exit ??= {
    store: new Map(),
    stack: block.hasResult ? [[]] : [],
  });
  if (block.hasResult) stack[0] = union(stack[0]!, result);
  for (const [key, value] of state.store) {
    const other = store.get(key);
    if (other !== value) store.set(key, other ? union(other, value) : value);
  }
}

/** An instruction that does not branch. */
function step({ opcode, operands }: Instruction, { store, stack }: State, around: Surroundings) {
  const [index = 0, offset = 0] = operands;
  const pop = () => stack.pop() ?? UNKNOWN;
  const get = (key: string) => store.get(key) ?? around.initial.get(key) ?? UNKNOWN;
  if (opcode === OP.const) stack.push([{ base: "zero", offset: index }]);
  else if (opcode === OP.localGet) stack.push(get(`local ${index}`));
  else if (opcode === OP.globalGet) stack.push(get(`global ${index}`));
  else if (opcode === OP.localSet) store.set(`local ${index}`, pop());
  else if (opcode === OP.localTee) store.set(`local ${index}`, stack.at(-1) ?? UNKNOWN);
  else if (opcode === OP.globalSet) store.set(`global ${index}`, pop());
  else if (opcode === OP.drop) pop();
  else if (opcode === OP.add || opcode === OP.subtract) {
    const right = pop();
    stack.push(sum(pop(), right, opcode === OP.add ? 1 : -1));
  } else if (opcode === OP.select) {
    pop();
    stack.push(union(pop(), pop()));
  } else if (opcode >= OP.load && opcode <= OP.lastLoad) {
    const words = pop().map((address) => get(cell(address, offset)));
    stack.push(opcode === OP.load ? union(...words) : UNKNOWN);
  } else if (opcode >= OP.store && opcode <= OP.lastStore) {
    const value = pop();
    for (const address of pop().filter(({ base }) => base !== "unknown")) {
      store.set(cell(address, offset), opcode === OP.store ? value : UNKNOWN);
    }
  } else if (opcode === OP.call || opcode === OP.returnCall) {
    const [parameters, results] = around.arity(index);
    const args = Array.from({ length: parameters }, pop).reverse();
    around.onCall(index, args);
    // The callee may write to a variable whose address it gets.
    for (const address of args.flat()) {
      if (address.base === "stack") store.set(cell(address, 0), UNKNOWN);
    }
    stack.push(...Array.from({ length: results }, () => UNKNOWN));
  } else if (numericInputs(opcode) !== undefined) {
    for (let left = numericInputs(opcode)!; left > 0; left--) pop();
    stack.push(UNKNOWN);
  } else {
    // An empty stack gives unknown values, so the effect of any other instruction is not needed.
    stack.length = 0;
  }
}

/** The state for a loop's later rounds, unless it has none or they start as the first did. */
function laterRounds({ entry, exit }: Block): State | undefined {
  const changed = [...(exit?.store ?? [])].filter(([key, value]) => {
    const before = entry?.store.get(key);
    return before && !before.includes(UNKNOWN[0]!) && value !== before;
  });
  for (const [key] of changed) entry!.store.set(key, union(entry!.store.get(key)!, UNKNOWN));
  return changed.length > 0 ? entry : undefined;
}

const OPENS = [OP.block, OP.loop, OP.if, OP.try, OP.tryTable];
const LEAVES = [OP.unreachable, OP.throw, OP.rethrow, OP.throwRef, OP.br, OP.brTable, OP.return];
const NO_RESULT = -0x40;

/** Tells `around` of each call that the code makes, and gives what it has stored by its end. */
export function follow(code: Instruction[], parameters: number, around: Surroundings): Store {
  let state: State | undefined = { store: new Map(), stack: [] };
  for (let base = 0; base < parameters; base++) {
    state.store.set(`local ${base}`, [{ base, offset: 0 }]);
  }
  const blocks: Block[] = [{ opcode: OP.block, hasResult: false, start: 0, entry: undefined }];
  for (let next = 0; next < code.length;) {
    const instruction = code[next++]!;
    const { opcode, operands } = instruction;
    const block = blocks.at(-1)!;
    if (opcode === OP.if || opcode === OP.brIf || opcode === OP.brTable) state?.stack.pop();
    if (opcode === OP.br || opcode === OP.brIf || opcode === OP.brTable || opcode === OP.tryTable) {
      for (const depth of new Set(operands)) arrive(blocks.at(-1 - depth)!, state);
    }
    if (OPENS.includes(opcode)) {
      const entry = opcode === OP.block ? undefined : copy(state);
      blocks.push({ opcode, hasResult: operands[0] !== NO_RESULT, start: next, entry });
    } else if (opcode === OP.else || opcode === OP.catch || opcode === OP.catchAll) {
      arrive(block, state);
      state = block.entry && { store: new Map(block.entry.store), stack: [] };
      block.opcode = opcode;
    } else if (opcode === OP.end && block.opcode === OP.loop) {
      const again = laterRounds(block);
      if (again) [state, next, block.entry] = [again, block.start, undefined];
      else blocks.pop();
    } else if (opcode === OP.end || opcode === OP.delegate) {
      blocks.pop();
      arrive(block, state);
      if (block.opcode === OP.if) arrive(block, block.entry);
      state = block.exit;
    } else if (LEAVES.includes(opcode)) state = undefined;
    else if (state && opcode !== OP.brIf) step(instruction, state, around);
  }
  return state?.store ?? new Map();
}
