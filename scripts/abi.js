// Writes the C declarations of what src/checker/abi/ describes, and of the problems.
import * as enums from "../dist/checker/abi/enums.js";
import * as functions from "../dist/checker/abi/functions.js";
import * as layouts from "../dist/checker/abi/layouts.js";
import { snakeCase } from "../dist/checker/abi/types.js";
import { PROBLEMS } from "../dist/checker/collect/problems.js";

const isEnumeration = (type) => type.members !== undefined;

function declare(name, type) {
  if (type.kind === "array") return declare(`${name}[${type.count || ""}]`, type.item);
  return `${type.c} ${snakeCase(name)}`;
}

const declareAll = (fields) => Object.entries(fields).map(([name, type]) => declare(name, type));
const members = (fields) => declareAll(fields).map((text) => `    ${text};`);

function enumDeclaration({ name, size, members }) {
  const listed = Object.entries(members).map(([member, value]) => `    ${member} = ${value},`);
  return [`enum ${name} : uint${size * 8}_t {`, ...listed, "};"];
}

function structDeclaration({ c, fields, offsets, size, align }) {
  const facts = Object.keys(fields).map(
    (name) => `offsetof(${c}, ${snakeCase(name)}) == ${offsets[name]}`,
  );
  return [
    `typedef struct __attribute__((aligned(${align}))) ${c} {`,
    ...members(fields),
    `} ${c};`,
    ...[`sizeof(${c}) == ${size}`, ...facts].map((fact) => `_Static_assert(${fact}, "layout");`),
  ];
}

function prototypes(described, symbolOf, noReturn = []) {
  return Object.entries(described).map(([name, { parameters, result }]) => {
    const head = `${noReturn.includes(name) ? "_Noreturn " : ""}${result?.c ?? "void"}`;
    return `CX_EXPORT ${head} ${symbolOf(name)}(${declareAll(parameters).join(", ") || "void"});`;
  });
}

// The fields go one by one, so that a hot function needs no stack frame for a report it never makes.
function problemDeclaration([camelName, { fields }], index) {
  const name = snakeCase(camelName);
  const names = Object.keys(fields).map(snakeCase);
  const each = (prefix) => names.map((field) => prefix + field).join(", ");
  return [
    `struct ${name}_fields {`,
    ...members(fields),
    "};",
    `enum { ${name}_field_count = ${names.length} };`,
    `static __attribute__((noinline, cold, unused)) void deliver_${name}(${declareAll(fields).join(", ")})`,
    `{ cx_host_report(${index}, (const uint32_t[]){${each("(uintptr_t)")}}); }`,
    `static inline HOT void send_${name}(struct ${name}_fields fields)`,
    `{ deliver_${name}(${each("fields.")}); }`,
  ];
}

const header = (...parts) => `${["#pragma once", ...parts.flat(2)].join("\n")}\n`;

/** By path under wasm/checker/. */
export function abiHeaders() {
  const { CONSTANTS, ...structs } = layouts;
  const shared = Object.values(enums);
  const problemFields = PROBLEMS.flatMap(([, { fields }]) => Object.values(fields));
  const ofProblems = [...new Set(problemFields)].filter(
    (type) => isEnumeration(type) && !shared.includes(type),
  );
  // A module lists its exports by name, but a struct has to follow those that it holds.
  const inner = (type) => (type.item ? inner(type.item) : type.fields ? inOrder([type]) : []);
  const inOrder = (types) =>
    types.flatMap((type) => [...Object.values(type.fields).flatMap(inner), type]);
  const { HOST_FUNCTIONS, RUNTIME_FUNCTIONS, HOOKS, NO_RETURN, hostSymbol, runtimeSymbol } =
    functions;
  return {
    "abi/generated.h": header(
      Object.entries(CONSTANTS).map(([name, value]) => `#define ${name} ${value}`),
      shared.map(enumDeclaration),
      Object.values(structs).map(({ c }) => `typedef struct ${c} ${c};`),
      [...new Set(inOrder(Object.values(structs)))].map(structDeclaration),
      prototypes(HOST_FUNCTIONS, hostSymbol, NO_RETURN),
      prototypes({ ...RUNTIME_FUNCTIONS, ...HOOKS }, runtimeSymbol),
    ),
    "abi/generated_problems.h": header(
      ofProblems.map(enumDeclaration),
      PROBLEMS.map(problemDeclaration),
    ),
  };
}
