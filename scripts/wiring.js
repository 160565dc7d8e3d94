// Joins the files of wasm/checker/ into one, and connects their LISTEN, HANDLER and OBSERVE lines.

/** Includes and calls run from later layers to earlier ones. "" is the top. */
export const LAYERS = ["abi", "support", "memory", "references", "calls", "rules", ""];

export const layerOf = (path) => LAYERS.indexOf(path.includes("/") ? path.split("/")[0] : "");

const MOST_OBSERVERS = 64;

const list = (type, prefix, names) =>
  `const ${type} *const all_${prefix}s[] = {${names.map((name) => `&${prefix}_${name}, `).join("")}NULL};`;

const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1));

function dispatcher([event, parameters], listeners) {
  const args = parameters === "void" ? [] : matches(parameters, /(\w+)(?:,|$)/g);
  const calls = listeners
    .filter(([heard]) => heard === event)
    .map(([, listener]) => `    ${listener}(${args.join(", ")});`);
  if (calls.length === 0) throw new Error(`nothing listens to the event ${event}`);
  return [`HOT void tell_${event}(${parameters})`, "{", ...calls, "}"];
}

/** `files` has the text of each path, and `table` is the ownership table. */
export function wholeRuntime(files, table) {
  const sources = [...files.keys()]
    .filter((path) => path.endsWith(".c"))
    .sort((a, b) => layerOf(a) - layerOf(b) || (a < b ? -1 : 1));
  const text = sources.map((path) => files.get(path)).join("\n");
  const events = matches(files.get("support/events.h"), /^void tell_(\w+)\(([^)]*)\);/gm);
  const listeners = matches(text, /^LISTEN\((\w+), (\w+)\);/gm);
  const handlers = matches(text, /^HANDLER\((\w+),/gm).flat();
  const needed = [...table.values()].flatMap(({ handler }) => handler || []);
  const missing = needed.filter((name) => !handlers.includes(name));
  if (missing.length > 0) throw new Error(`no HANDLER for ${missing.join(", ")}`);
  const observers = matches(text, /^OBSERVE\(\s*(\w+),((?:\s*"[^"]*")+)/gm);
  const lines = text.match(/\b(?:LISTEN|HANDLER|OBSERVE)\(/g).length;
  if (lines !== listeners.length + handlers.length + observers.length)
    throw new Error("a LISTEN, HANDLER or OBSERVE is not at the start of a line of its own");
  const observed = observers.flatMap(([, names]) => names.match(/\w+/g));
  const unknown = observed.filter((name) => !table.has(name));
  if (unknown.length > 0)
    throw new Error(`OBSERVE names what the table lacks: ${unknown.join(", ")}`);
  if (observers.length > MOST_OBSERVERS) throw new Error("an Api has no bit left for an observer");
  return [
    ...sources.map((path) => `#include "${path}"`),
    ...events.flatMap((event) => dispatcher(event, listeners)),
    list("Handler", "handler", handlers),
    list(
      "Observer",
      "observer",
      observers.map(([name]) => name),
    ),
    "",
  ].join("\n");
}
