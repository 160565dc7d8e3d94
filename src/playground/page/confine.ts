/// <reference types="vite/client" />
import bootstrap from "./worker-bootstrap.js?raw";

/**
 * A worker that starts from a URL takes its content security policy from that response's headers,
 * which a plain host does not send. One that starts from a blob inherits the page's. The policy
 * allows only that kind, so guest code cannot start a worker of the other.
 */
export function confineWorkers(): void {
  const blob = URL.createObjectURL(new Blob([bootstrap], { type: "text/javascript" }));
  globalThis.Worker = class extends Worker {
    constructor(script: string | URL) {
      super(blob, { type: "module", name: new URL(script, document.baseURI).href });
    }
  };
}
