import type { Step } from "../abi/enums.ts";
import type { Checker } from "../checker.ts";
import type { History, ObjectHistory, ReferenceEvent } from "../findings/findings.ts";
import { spelled } from "../support/draft.ts";

const MAX_EVENTS = 250_000;

const KINDS: Partial<Record<Step, ReferenceEvent["kind"]>> = {
  buffer: "acquired",
  type: "acquired",
  inherited: "acquired",
  passed: "kept",
  used: "kept",
};

/** Records what happens to each object from now on. Call the result to stop and get the record. */
export function recordHistory(checker: Checker): () => History {
  const { guest, listeners } = checker;
  const history: History = { objects: [], truncated: false };
  const byAddress = new Map<number, ObjectHistory>();
  /** For each call under way, its object arguments with their counts before it. */
  const calls: { object: number; site: number; count: number | null }[][] = [];
  const ended = new WeakSet<ObjectHistory>();
  let order = 0;

  const add = (kind: ReferenceEvent["kind"], object: number, siteAddress: number) => {
    if (order >= MAX_EVENTS) return void (history.truncated = true);
    let record = byAddress.get(object);
    const isOver = record !== undefined && ended.has(record);
    if (kind === "freed" && (!record || isOver)) return;
    if (!record || isOver) {
      record = {
        type: guest.typeName(object) ?? "object",
        preview: guest.preview(object),
        events: [],
      };
      byAddress.set(object, record);
      history.objects.push(record);
    }
    if (kind === "freed") ended.add(record);
    const site = guest.sites.at(siteAddress);
    const call = site?.callee && spelled(site.callee);
    record.events.push({
      order: order++,
      kind,
      count: guest.count(object),
      call,
      location: site?.location,
    });
  };

  listeners.step = ({ step, object, site }) => {
    const kind = KINDS[step] ?? (step as ReferenceEvent["kind"]);
    if (kind === "kept") calls.at(-1)?.push({ object, site, count: guest.count(object) });
    else add(kind, object, site);
  };
  listeners.callBegan = () => calls.push([]);
  listeners.callEnded = () => {
    for (const { object, site, count } of calls.pop() ?? []) {
      const recorded = byAddress.get(object)?.events.at(-1);
      const isExplained =
        recorded?.location === guest.sites.at(site)?.location && recorded?.kind === "new";
      if (count !== null && guest.count(object)! > count && !isExplained) add("kept", object, site);
    }
  };
  listeners.found = ({ kind, location }, { subject }) => {
    const events = byAddress.get(subject)?.events;
    const guilty = events?.findLast(
      (event) => event.location?.line === location.line && event.location.file === location.file,
    );
    if (guilty) guilty.wrong = kind;
    // A use of a dead object changes no count, so it has no step yet.
    else if (events && kind !== "gc-protocol" && kind !== "exception-state") {
      const step = kind === "over-release" ? "released" : "borrowed";
      events.push({
        order: order++,
        kind: step,
        count: events.at(-1)!.count,
        location,
        wrong: kind,
      });
    }
  };
  guest.listen(true, true);
  return () => {
    if (!guest.interpreter.disposed) guest.listen(false, false);
    listeners.step = listeners.callBegan = listeners.callEnded = listeners.found = undefined;
    return history;
  };
}
