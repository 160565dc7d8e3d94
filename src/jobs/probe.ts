import { platform } from "#platform";
import { UsageError } from "../base/errors.ts";
import { compareText, plural } from "../base/text.ts";
import { Workspace } from "../base/workspace.ts";
import { loadApiTable } from "../checker/abi/api-table.ts";
import { fallibleCalls } from "../checker/faults/calls.ts";
import { findingKey, sortFindings } from "../checker/findings/findings.ts";
import { isSuppressed } from "../checker/findings/suppressions.ts";
import { Counters } from "../checker/reach/counters.ts";
import { countsByFile, reachOf } from "../checker/reach/lines.ts";
import { Campaign, WINDOW } from "../prober/campaign.ts";
import { Corpus } from "../prober/corpus.ts";
import { foldConfirmed } from "../prober/folding.ts";
import { BUCKETS, Knowledge } from "../prober/knowledge/knowledge.ts";
import { isMatch, type Selection } from "../prober/knowledge/selection.ts";
import { candidateKey } from "../prober/work.ts";
import { requireProgram } from "../runtime/program.ts";
import { isCount, requireValidDivision, suppressionsFor } from "./check.ts";
import { performJob, sendable } from "./client.ts";
import type { ProbeOptions, ProbeResult } from "./options.ts";
import { Crew } from "./probe-crew.ts";

const PROGRESS_MILLISECONDS = 200;

function requireValid(options: ProbeOptions): void {
  const { seed = 1, runs = 1, time = 1, sources = [] } = options;
  requireValidDivision(options);
  if (sources.length === 0) throw new UsageError("a probe needs the sources of an extension");
  if (!Number.isSafeInteger(seed) || seed < 0) throw new UsageError("the seed has to be a whole number, and not negative");
  if (!isCount(runs)) throw new UsageError("runs has to be a positive whole number");
  if (!(time > 0)) throw new UsageError("the time has to be a positive number of seconds");
}

/** Builds, makes up Python that calls the extensions, and reports what they did wrong. */
export async function probe(options: ProbeOptions): Promise<ProbeResult> {
  requireValid(options);
  const { seed = 1, only = [], skip = [], shard, signal, onProgress, onWarning } = options;
  const workspace = new Workspace(options);
  const suppressions = suppressionsFor(options);
  const corpus = options.corpus === undefined ? undefined : new Corpus(workspace, options.corpus, shard);
  const hasProgram = [options.script, options.code, options.module].some((part) => part !== undefined);
  if (hasProgram) requireProgram(workspace, options);
  const sent = { ...sendable(options), lastJob: false };
  const opened = await performJob("openProbe", sent, options);
  const counters = new Counters(opened.supplies.extensions);
  if (counters.size === 0) throw new UsageError("a probe needs the sources of an extension, and none was built");
  for (const [module, traceback] of opened.failures)
    onWarning?.({ severity: "warning", message: `${module} cannot be imported, so it is not probed`, excerpt: traceback.trimEnd() });

  const recorded = hasProgram ? await performJob("record", { options: sent, opened }, options) : undefined;
  const selection: Selection = { only, skip, shard };
  const crew = new Crew({ options: sent, opened, selection }, signal);
  try {
    const workers = Math.min(options.jobs ?? platform.cores(), WINDOW);
    const [joined] = await Promise.all(Array.from({ length: workers }, () => crew.add()));
    const knowledge = new Knowledge(joined!.surface, selection, counters.size);
    const lineCounts = () => countsByFile(counters, knowledge.hits, workspace);
    let lastTold = 0;
    const campaign = new Campaign(knowledge, { ...options, seed }, crew.perform, () => {
      if (!onProgress || performance.now() - lastTold < PROGRESS_MILLISECONDS) return;
      lastTold = performance.now();
      const { reached, unreached } = reachOf(lineCounts()).lines;
      const { runs, forced } = campaign.total;
      const work = campaign.isForcing ? `Forcing failures: ${plural(forced.attempts, "attempt")}` : `Probing: ${plural(runs, "run")}`;
      const found = opened.confirmed.length + campaign.confirmed.length;
      onProgress({ message: `${work}, ${reached} of ${reached + unreached} lines, ${plural(found, "finding")}` });
    });
    campaign.begin({
      reached: [...joined!.reached, ...[...opened.hits].flatMap((count, counter) => (count ? counter * BUCKETS : []))],
      findings: opened.confirmed.map(({ finding }) => candidateKey(finding)),
      programs: [...(corpus?.programs ?? []), ...(recorded?.programs ?? [])],
    });
    await campaign.run();
    onProgress?.({ message: "" });
    const kept = [...campaign.confirmed, ...knowledge.entries].flatMap(({ program }) => (program ? [program] : []));
    corpus?.save(kept, (program) => campaign.tried.has(program));

    const operations = [...knowledge.operations.values()];
    const unmatched = only.find((pattern) => !operations.some((operation) => isMatch(pattern, operation)));
    if (unmatched !== undefined && campaign.ended === "exhausted" && opened.failures.length === 0)
      throw new UsageError(`nothing that can be probed is called ${unmatched}; names are dotted, such as ${operations[0]?.aliases[0] ?? "spam.Parser.feed"}`);
    const all = foldConfirmed([...opened.confirmed, ...campaign.confirmed], await loadApiTable());
    const findings = sortFindings(all.filter((finding) => !isSuppressed(finding, suppressions))) as typeof all;
    const shown = new Set([...opened.confirmed, ...campaign.confirmed].map(({ finding }) => findingKey(finding)));
    const lost = recorded?.findings.filter((key) => !shown.has(key)) ?? [];
    if (lost.length > 0 && only.length + skip.length === 0 && !shard)
      onWarning?.({ severity: "note", message: `the program has ${plural(lost.length, "finding")} of its own that no short script gave; check it to see them` });
    const { runs, calls, cutShort, forced } = campaign.total;
    const both = (field: "reached" | "failed") => new Set([...opened.forced[field], ...forced[field]]);
    const counts = lineCounts();
    if (process.env.DEBUG_PROBE) console.error({cost: campaign.total.cost / 1e6, size: counters.size, entries: knowledge.entries.length, major: knowledge.entries.filter((e) => e.isMajor).length, unconfirmed: [...campaign.unconfirmed], lost: crew.lost, ...(globalThis as any).stats});
    return {
      version: 1,
      findings,
      exitCode: recorded?.exitCode || Number(opened.failures.length > 0),
      unwatched: [...new Set(opened.unwatched)].sort(),
      suppressed: all.length - findings.length,
      ...(options.faults && {
        coverage: { attempts: opened.forced.attempts + forced.attempts, missed: 0, calls: fallibleCalls([...forced.planned, ...joined!.calls], both("reached"), both("failed")) },
      }),
      probe: {
        seed,
        runs,
        calls,
        ended: campaign.ended!,
        ...reachOf(counts),
        cutShort: [...new Set(cutShort.filter(Boolean).map((target) => target.split(" ")[0]!))].sort(compareText),
        unconfirmed: campaign.unconfirmed.size,
      },
      lineCounts: counts,
      stdout: recorded?.stdout ?? "",
      stderr: recorded?.stderr ?? "",
    };
  } finally {
    await crew.dismiss();
  }
}
