import { CALLED_FROM } from "../../base/related.ts";
import { plural } from "../../base/text.ts";
import { ENDING } from "../abi/enums.ts";
import { int32 } from "../abi/types.ts";
import { calleeAt, type Draft, theObject } from "../support/draft.ts";
import { type Bearing, object, problem, type Reported, site } from "../support/problem.ts";
import type { Site } from "../support/sites.ts";

const confirmed = (): Bearing => ({ standing: "confirmed" });

const BLOCK_LEAK = {
  size: int32,
  allocatedFor: site,
  /** The field or global that held it last: the store, and how and where that pointer went. */
  storedAt: site,
  ending: ENDING,
  endedAt: site,
  field: int32,
};
type BlockLeak = Reported<typeof BLOCK_LEAK>;

export const KEEP_OLD_BLOCK =
  "a realloc that fails leaves the old block allocated; take its result in another variable, and replace the pointer only if that is not NULL";

/** What the store assigns to, as the source spells it. */
const targetOf = (store: Site | undefined) =>
  /([\w*][\w.>[\]-]*)\s*$/.exec(
    store?.location.source?.slice(0, (store.location.column ?? 1) - 1) ?? "",
  )?.[1];

function blockLeakHelp({ storedAt, ending, endedAt }: BlockLeak): string {
  const isAssigned = (store: Site | undefined) =>
    store?.location.source?.[(store.location.column ?? 0) - 1] === "=";
  const store = [storedAt, endedAt].find(isAssigned);
  const field = targetOf(store) ?? "the field";
  if (ending === "overwritten") {
    const source = endedAt?.location.source ?? "";
    if (/realloc/i.test(source)) return KEEP_OLD_BLOCK;
    return /=\s*(?:NULL|nullptr|0)\s*;/.test(source)
      ? `free the block on every path on which ${field} is cleared`
      : `free the block that ${field} holds before you overwrite it; if it was taken out to be freed later, do that on every path`;
  }
  if (ending === "none") return "free it on every path that does not hand it on";
  return endedAt
    ? `in ${endedAt.location.function}, free the block that ${field} holds before its holder goes, whatever state that is in`
    : `free the block that ${field} holds in its owner's tp_dealloc, or in m_free if that is a module`;
}

function blockLeak(leak: BlockLeak): Draft {
  const { site, size, allocatedFor, storedAt, ending, endedAt, field } = leak;
  return {
    kind: "memory-leak",
    message: `the block of ${plural(size, "byte")} that ${calleeAt(site)} allocated is never freed`,
    label: "allocated here",
    help: blockLeakHelp(leak),
    notes: [
      [
        allocatedFor?.location.line === storedAt?.location.line ? undefined : allocatedFor,
        CALLED_FROM,
      ],
      [storedAt, "stored here"],
      [
        endedAt,
        ending === "overwritten" ? "overwritten here without a free" : "what held it is freed here",
      ],
    ],
    missingRelease: endedAt && { site: endedAt, of: `block ${field}` },
    isOpen: ending === "none",
  };
}

export const BLOCK_LEAK_PROBLEMS = {
  blockLeak: problem(BLOCK_LEAK, blockLeak, confirmed),

  objectNeverFreed: problem(
    { object },
    ({ site, object }, guest) => ({
      kind: "memory-leak",
      message: `${site?.location.function} never frees the memory of ${theObject(guest, object)}`,
      label: "this deallocator",
      help: "call Py_TYPE(self)->tp_free(self) on every path, after the last use of self and before any release of its type",
    }),
    confirmed,
  ),
};
