import { platform } from "#platform";
import { UsageError } from "../base/errors.ts";
import type { Progress } from "../base/progress.ts";
import { compareText, plural } from "../base/text.ts";
import { Workspace } from "../base/workspace.ts";
import { loadApiTable } from "../checker/abi/api-table.ts";
import { fallibleCalls } from "../checker/faults/calls.ts";
import { compareFindings, findingKey } from "../checker/findings/findings.ts";
import { isSuppressed } from "../checker/findings/suppressions.ts";
import { Counters } from "../checker/reach/counters.ts";
import { countsByFile, type FileCounts, reachOf } from "../checker/reach/lines.ts";
import { Campaign, WINDOW } from "../prober/campaign.ts";
import { Corpus } from "../prober/corpus.ts";
import { foldConfirmed } from "../prober/folding.ts";
import { Knowledge } from "../prober/knowledge/knowledge.ts";
import type { Selection } from "../prober/knowledge/selection.ts";
import { candidateKey, type Confirmed } from "../prober/work.ts";
import { CrashError } from "../runtime/errors.ts";
import { requireProgram } from "../runtime/program.ts";
import { isCount, requireValidDivision, suppressionsFor } from "./check.ts";
import { performJob, sendable } from "./client.ts";
import type { ProbeOptions, ProbeResult } from "./options.ts";
import { Crew } from "./probe-crew.ts";
import type { Recorded } from "./tasks/probe.ts";

const PROGRESS_MILLISECONDS = 200;

function requireValid(options: ProbeOptions): void {
  const { seed = 1, runs = 1, time = 1, sources = [] } = options;
  requireValidDivision(options);
  if (sources.length === 0) throw new UsageError("a probe needs the sources of an extension");
  if (!Number.isSafeInteger(seed) || seed < 0)
    throw new UsageError("the seed has to be a whole number, and not negative");
  if (!isCount(runs)) throw new UsageError("runs has to be a positive whole number");
  if (!(time > 0)) throw new UsageError("the time has to be a positive number of seconds");
}

function progressOf(campaign: Campaign, counts: FileCounts[], found: number): Progress {
  const { reached, unreached } = reachOf(counts).lines;
  const { runs, forced } = campaign.total;
  const work = campaign.isForcing
    ? `Forcing failures: ${plural(forced.attempts, "attempt")}`
    : `Probing: ${plural(runs, "run")}`;
  return {
    message: `${work}, ${reached} of ${reached + unreached} lines, ${plural(found, "finding")}`,
  };
}

/** A type may turn up only as a result, so what a pattern matches is known only at the end. */
function requireMatches({ knowledge, ended }: Campaign, { onWarning }: ProbeOptions): void {
  const operations = [...knowledge.operations.values()];
  for (const pattern of knowledge.unmatchedPatterns()) {
    const message = `nothing that can be probed is called ${pattern}; names are dotted, such as ${operations[0]?.aliases[0] ?? "spam.Parser.feed"}`;
    if (
      knowledge.selected.size === 0 &&
      ended === "exhausted" &&
      knowledge.selection.only.includes(pattern)
    )
      throw new UsageError(message);
    onWarning?.({ severity: "warning", message });
  }
}

function tellWhatIsMissing(
  campaign: Campaign,
  confirmed: Confirmed[],
  recorded: Recorded | undefined,
  options: ProbeOptions,
): void {
  const note = (message: string) => options.onWarning?.({ severity: "note", message });
  const shown = new Set(confirmed.map(({ finding }) => findingKey(finding)));
  const others = recorded?.findings.filter((key) => !shown.has(key)).length;
  if (others)
    note(
      `the program has ${plural(others, "finding")} of its own that the probe did not give; check it to see them`,
    );
  if (recorded?.inconclusive) note(`the probe had nothing to start from: ${recorded.inconclusive}`);
  const { lost } = campaign.total;
  if (lost > 0)
    note(
      `${plural(lost, "call")} never came back from Python or a library, and a part of the search was lost with each`,
    );
}

/** Builds, makes up Python that calls the extensions, and reports what they did wrong. */
export async function probe(options: ProbeOptions): Promise<ProbeResult> {
  requireValid(options);
  const { seed = 1, only = [], skip = [], shard, onProgress, onWarning } = options;
  const workspace = new Workspace(options);
  const suppressions = suppressionsFor(options);
  const corpus =
    options.corpus === undefined ? undefined : new Corpus(workspace, options.corpus, shard);
  const hasProgram = [options.script, options.code, options.module].some(
    (part) => part !== undefined,
  );
  if (hasProgram) requireProgram(workspace, options);

  const sent = sendable(options);
  const opened = await performJob("openProbe", sent, options);
  const counters = new Counters(opened.supplies.extensions);
  for (const [module, traceback] of opened.failures)
    onWarning?.({
      severity: "warning",
      message: `${module} cannot be imported, so it is not probed`,
      excerpt: traceback.trimEnd(),
    });
  const recorded = hasProgram
    ? await performJob("record", { options: sent, opened }, options)
    : undefined;

  const selection: Selection = { only, skip, shard };
  const table = await loadApiTable();
  const fold = (campaign: Campaign) =>
    foldConfirmed([...opened.confirmed, ...campaign.confirmed], table);
  const searchWith = async (crew: Crew) => {
    const workers = Math.min(options.jobs ?? platform.cores(), WINDOW);
    const [joined] = await Promise.all(Array.from({ length: workers }, () => crew.add()));
    const knowledge = new Knowledge(joined!.surface, selection, counters.size);
    let lastTold = 0;
    const campaign = new Campaign(knowledge, { ...options, seed }, crew.perform, () => {
      if (!onProgress || performance.now() - lastTold < PROGRESS_MILLISECONDS) return;
      lastTold = performance.now();
      onProgress(
        progressOf(
          campaign,
          countsByFile(counters, knowledge.hits, workspace),
          fold(campaign).length,
        ),
      );
    });
    await campaign.run({
      hits: [...opened.hits].flatMap((count, counter) => (count ? counter : [])),
      findings: opened.confirmed.map(({ finding }) => candidateKey(finding)),
      programs: [...(corpus?.programs ?? []), ...(recorded?.programs ?? [])],
    });
    return { campaign, calls: joined!.calls };
  };
  const search = (modules: string[]) => {
    const crew = new Crew(
      { options: sent, opened: { supplies: opened.supplies, modules }, selection },
      options.signal,
    );
    return searchWith(crew).finally(() => crew.dismiss());
  };
  const { campaign, calls } = await search(opened.modules).catch((error: unknown) => {
    // A module can be too broken to outlast a collection, which its findings then explain.
    if (!(error instanceof CrashError) || opened.confirmed.length === 0) throw error;
    onWarning?.({
      severity: "warning",
      message: `nothing could be called, since importing leads to a crash: ${error.message}`,
    });
    return search([]);
  });
  onProgress?.({ message: "" });

  const { knowledge, total } = campaign;
  const confirmed = [...opened.confirmed, ...campaign.confirmed];
  if (opened.failures.length === 0) requireMatches(campaign, options);
  tellWhatIsMissing(campaign, confirmed, recorded, options);
  const kept = [...confirmed, ...knowledge.entries].flatMap(({ program }) =>
    program ? [program] : [],
  );
  corpus?.save(kept, (program) => campaign.tried.has(program));

  const all = fold(campaign);
  const findings = all
    .filter((finding) => !isSuppressed(finding, suppressions))
    .sort(compareFindings);
  const sites = (field: "reached" | "failed") =>
    new Set([...opened.forced[field], ...total.forced[field]]);
  const lineCounts = countsByFile(counters, knowledge.hits, workspace);
  return {
    version: 1,
    findings,
    exitCode: recorded?.exitCode || Number(opened.failures.length > 0),
    unwatched: [...new Set(opened.unwatched)].sort(),
    suppressed: all.length - findings.length,
    ...(opened.inLibraries.length > 0 && { inLibraries: new Set(opened.inLibraries).size }),
    ...(options.faults && {
      coverage: {
        attempts: opened.forced.attempts + total.forced.attempts,
        missed: 0,
        calls: fallibleCalls(
          [...total.forced.planned, ...calls],
          sites("reached"),
          sites("failed"),
        ),
      },
    }),
    probe: {
      seed,
      runs: total.runs,
      calls: total.calls,
      ended: campaign.ended!,
      ...reachOf(lineCounts),
      cutShort: [
        ...new Set(total.cutShort.filter(Boolean).map((target) => target.split(" ")[0]!)),
      ].sort(compareText),
      unconfirmed: campaign.unconfirmed.size,
    },
    ...(recorded?.tests && { tests: recorded.tests }),
    ...(opened.modules.length === 0 && { inconclusive: "no module could be imported" }),
    lineCounts,
    stdout: recorded?.stdout ?? "",
    stderr: recorded?.stderr ?? "",
  };
}
