// Joins the files of wasm/checker/ into one, and connects their LISTEN and HANDLER lines.

/** Includes and calls run from later layers to earlier ones. "" is the top. */
export const LAYERS = ["abi", "support", "memory", "references", "calls", "rules", ""];

export const layerOf = (path) => LAYERS.indexOf(path.includes("/") ? path.split("/")[0] : "");

const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1));

function dispatcher([event, parameters], listeners) {
  const args = parameters === "void" ? [] : matches(parameters, /(\w+)(?:,|$)/g);
  const calls = listeners
    .filter(([heard]) => heard === event)
    .map(([, listener]) => `    ${listener}(${args.join(", ")});`);
  if (calls.length === 0) throw new Error(`nothing listens to the event ${event}`);
  return [`HOT void tell_${event}(${parameters})`, "{", ...calls, "}"];
}

/** `files` has the text of each path, and `needed` the handlers that the ownership table names. */
export function wholeRuntime(files, needed) {
  const sources = [...files.keys()]
    .filter((path) => path.endsWith(".c"))
    .sort((a, b) => layerOf(a) - layerOf(b) || (a < b ? -1 : 1));
  const text = sources.map((path) => files.get(path)).join("\n");
  const events = matches(files.get("support/events.h"), /^void tell_(\w+)\(([^)]*)\);/gm);
  const listeners = matches(text, /^LISTEN\((\w+), (\w+)\);/gm);
  const handlers = matches(text, /^HANDLER\((\w+),/gm).flat();
  const missing = needed.filter((name) => !handlers.includes(name));
  if (missing.length > 0) throw new Error(`no HANDLER for ${missing.join(", ")}`);
  return [
    ...sources.map((path) => `#include "${path}"`),
    ...events.flatMap((event) => dispatcher(event, listeners)),
    `const Handler *const all_handlers[] = {${handlers.map((name) => `&handler_${name}, `).join("")}NULL};`,
    "",
  ].join("\n");
}
