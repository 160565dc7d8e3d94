import { call, int, list, method, name, type Node, operator, text } from "../program/nodes.ts";
import { scriptOf } from "../program/script.ts";

/**
 * A script that imports a module, and then those in which it is traversed, or dies before the interpreter does. None
 * imports it twice, since most modules are not written for that.
 */
export function lifeOfModule(module: string): [string, ...string[]] {
  const [, parent, last] = /^(.*)\.(.*)$/.exec(module) ?? [];
  const imported = (each: string) => call("importlib:import_module", text(each));
  const start: Node[] = [
    imported(module),
    ...(parent ? [call("delattr", imported(parent), text(last!))] : []),
  ];
  const removed = method(name("sys:modules"), "pop", text(module));
  return [
    `import ${module}\n`,
    scriptOf([imported(module), call("gc:collect")]),
    scriptOf([...start, removed, call("gc:collect")]),
    scriptOf([...start, list(removed, operator("truediv", int(1), int(0)))]),
  ];
}
