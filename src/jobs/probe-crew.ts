// The workers of one probe.
import type { Perform } from "../prober/campaign.ts";
import { Harvest } from "../prober/work.ts";
import { CrashError } from "../runtime/errors.ts";
import { type JobWorker, returnWorker, takeWorker } from "./client.ts";
import type { TaskResult } from "./server.ts";
import type { Joining } from "./tasks/probe.ts";

const HALT_MILLISECONDS = 100;

interface Member {
  worker: JobWorker;
  /** How many of the lessons it has been told. */
  told: number;
}

export class Crew {
  readonly #members = new Set<Member>();
  readonly #idle: Member[] = [];
  readonly #waiting: ((member: Member) => void)[] = [];

  readonly #halt =
    typeof SharedArrayBuffer === "undefined" ? undefined : new Int32Array(new SharedArrayBuffer(4));
  #isWanted = () => true;
  readonly #watch = setInterval(() => this.#tellHalt(), HALT_MILLISECONDS);

  constructor(
    private readonly joining: Joining,
    private readonly signal: AbortSignal | undefined,
  ) {}

  #tellHalt(): void {
    if (this.#halt) Atomics.store(this.#halt, 0, Number(!this.#isWanted()));
  }

  async add(): Promise<TaskResult<"joinProbe">> {
    const member = { worker: takeWorker(), told: 0 };
    this.#members.add(member);
    const joined = await member.worker.perform(
      "joinProbe",
      { ...this.joining, halt: this.#halt },
      { signal: this.signal },
    );
    this.#release(member);
    return joined;
  }

  #release(member: Member): void {
    const next = this.#waiting.shift();
    if (next) next(member);
    else this.#idle.push(member);
  }

  /** Assignments start in the order in which they are given, so no worker knows too much for one. */
  readonly perform: Perform = async (assignment, { all, count }, isWanted) => {
    const member =
      this.#idle.shift() ?? (await new Promise<Member>((take) => this.#waiting.push(take)));
    try {
      if (isWanted?.() === false) return new Harvest();
      this.#isWanted = isWanted ?? this.#isWanted;
      this.#tellHalt();
      const lessons = all.slice(member.told, count);
      member.told = count;
      return await member.worker.perform(
        "probe",
        { ...assignment, lessons },
        { signal: this.signal },
      );
    } catch (error) {
      if (!(error instanceof CrashError && error.reason === "timeout")) throw error;
      this.#members.delete(member);
      await this.add();
      return Object.assign(new Harvest(), { lost: 1 });
    } finally {
      if (this.#members.has(member)) this.#release(member);
    }
  };

  /** Workers that are idle can serve other jobs. */
  async dismiss(): Promise<void> {
    clearInterval(this.#watch);
    this.#waiting.length = 0;
    for (const member of this.#members) {
      if (!this.#idle.includes(member)) member.worker.end();
      else
        await member.worker.perform("leaveProbe", {}).then(
          () => returnWorker(member.worker),
          () => {},
        );
    }
  }
}
