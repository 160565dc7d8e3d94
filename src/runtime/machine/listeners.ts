// In a browser, Pyodide listens to the global object and to a channel of its own, and either would
// keep each machine alive for good. They serve only its event loop, which Cextant replaces.

const STAND_INS = { addEventListener: () => {}, MessageChannel: undefined };

/** `start` has to set its listeners up before it first waits. */
export function withoutListeners<T>(start: () => T): T {
  if (!("addEventListener" in globalThis)) return start();
  const usual = Object.keys(STAND_INS).map(
    (name) => [name, Object.getOwnPropertyDescriptor(globalThis, name)] as const,
  );
  Object.assign(globalThis, STAND_INS);
  try {
    return start();
  } finally {
    for (const [name, own] of usual) {
      if (own) Object.defineProperty(globalThis, name, own);
      else Reflect.deleteProperty(globalThis, name);
    }
  }
}
