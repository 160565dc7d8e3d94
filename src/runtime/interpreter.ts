import { platform } from "#platform";
import { CextantError, messageOf, UsageError } from "../base/errors.ts";
import { type Extension, SHARED_LIBRARIES } from "../base/extension.ts";
import {
  abiConflict,
  type PyodideTarget,
  targetFor,
  type TargetOptions,
} from "../base/pyodide-target.ts";
import { Workspace, type WorkspaceOptions } from "../base/workspace.ts";
import { Bytecode, type StoredBytecode } from "./bytecode.ts";
import { cStackOf } from "./c-stack.ts";
import { causeOf } from "./crash.ts";
import { type Crash, CrashError, DisposedError, GuestStop, type StackFrame } from "./errors.ts";
import { Callbacks } from "./host/callbacks.ts";
import { Objects, type Pointer } from "./host/objects.ts";
import { Libraries } from "./libraries.ts";
import { type Checkpoint, takeCheckpoint } from "./machine/checkpoint.ts";
import { type MemoryImage, restoreMemory } from "./machine/image.ts";
import { type Lease, newMachine, reuseMachine } from "./machine/lease.ts";
import type { InterpreterPatch, Machine } from "./machine/pyodide.ts";
import { connectStreams, type GuestStreams } from "./machine/streams.ts";
import { UserFiles } from "./machine/user-files.ts";
import { pythonStackOf, retakeLock } from "./python-stack.ts";
import { endRecursionInTime } from "./recursion.ts";
import { decodeImportedSources } from "./source-decoding.ts";

const MODULES_FOLDER = "/.cextant/modules";
const STACK_TRACE_FRAMES = 400;
// How long past its deadline a guest that never polls may run before it is stopped from outside.
const GRACE_MILLISECONDS = 250;
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/** What the guest can see of the machine that it runs on. */
export interface GuestOptions extends WorkspaceOptions, TargetOptions {
  /** Folders and wheels to add to `sys.path`. */
  path?: readonly string[];
  /** Packages of Pyodide's distribution, such as "pytest", which are downloaded once. */
  with?: readonly string[];
  /** Variables for `os.environ`. The guest gets none of the process's. */
  env?: Readonly<Record<string, string>>;
  /** Lets the guest change files under the working folder. Otherwise it writes to copies in memory. */
  allowWrite?: boolean;
}

/** Something that lives in the guest beside the extensions: the checker. */
export interface Resident {
  patch: InterpreterPatch;
  /** Called once, before any extension loads and before the state that resets return to. */
  install(interpreter: Interpreter): void;
  /** Called while the crashed guest's memory is still there; may improve on the account. */
  explain(crash: Crash): Crash;
  /** Called before and after the modules and variables of a program that has ended are dropped. */
  shuttingDown(isUnderWay: boolean): void;
}

export interface InterpreterSetup extends GuestOptions {
  extensions: readonly Extension[];
  streams: GuestStreams;
  resident?: Resident;
  bytecode?: StoredBytecode;
  /** What the memory starts as. */
  image?: MemoryImage;
  /** Folders that the guest can read, beside the working folder and `path`. */
  folders?: readonly string[];
  /** It is never reset, so a crash ends it; and so does starting the next one of this kind. */
  forOneJob?: boolean;
  /** No job follows, so the machine is not worth keeping. */
  lastJob?: boolean;
}

/** A line for each package of the distribution, with its modules. Only a failed import reads it. */
const importsOf = ({ packages }: PyodideTarget) =>
  [...packages]
    .map(([name, { file_name: file, imports = [] }]) =>
      [name, file.endsWith("wasm32.whl") ? "native" : "pure", ...imports].join(" "),
    )
    .join("\n");

/** A started Pyodide with the extensions installed, which survives whatever they do. */
export class Interpreter {
  readonly machine: Machine;
  readonly objects: Objects;
  readonly callbacks: Callbacks;
  readonly bytecode: Bytecode | undefined;
  /** Goes up at each reset, which makes older handles stale. */
  generation = 0;
  /** The names of the extensions whose code has been loaded. */
  readonly loaded = new Set<string>();
  /** The extension whose constructors are running, or ran last. */
  loading: string | undefined;
  /** Delivers SIGINT whenever it returns true. */
  interrupted: (() => boolean) | undefined;
  readonly #libraries: Libraries;
  readonly #userFiles: UserFiles;
  readonly #thread: Pointer;
  #baseline: Checkpoint | undefined;
  #depth = 0;
  #limit: { deadline: number; seconds: number } | undefined;
  #disposed = false;

  static async start(setup: InterpreterSetup): Promise<Interpreter> {
    const workspace = new Workspace(setup);
    const path = (setup.path ?? []).map((folder) => workspace.folder(folder, "--path"));
    const target = await targetFor(workspace, setup);
    for (const { name, filename } of setup.extensions) {
      const conflict = abiConflict(target, filename);
      if (conflict) throw new UsageError(`${name}: ${conflict}`);
    }
    const lease = await (setup.forOneJob && !setup.lastJob ? reuseMachine : newMachine)(
      target,
      setup.resident?.patch,
    );
    if (setup.image) restoreMemory(lease.machine, setup.image);
    platform.expectSmallModules?.();
    return new Interpreter(lease, workspace, setup, path, target);
  }

  private constructor(
    private readonly lease: Lease,
    readonly workspace: Workspace,
    readonly setup: InterpreterSetup,
    path: string[],
    target: PyodideTarget,
  ) {
    const machine = (this.machine = lease.machine);
    this.objects = new Objects(machine);
    this.objects.isCrash = (thrown) =>
      !(thrown instanceof CextantError) && !!causeOf(machine, thrown);
    this.callbacks = new Callbacks(machine, this.objects);
    this.#thread = machine.api.PyThreadState_Get();
    this.#libraries = new Libraries(machine, this.objects);
    this.#userFiles = new UserFiles(machine.fs, workspace.files);
    machine.hooks.poll = () => this.poll();
    connectStreams(machine, setup.streams);
    if (setup.allowWrite) this.#mountForWriting();
    for (const folder of [workspace.cwd, ...path, ...(setup.folders ?? [])])
      this.showFolder(folder);
    this.#installExtensions(path, target);
    this.bytecode = setup.bytecode && new Bytecode(setup.bytecode);
    this.bytecode?.install(this.objects, this.callbacks);
    if (!setup.resident) endRecursionInTime(this.objects, machine);
    setup.resident?.install(this);
    if (!setup.forOneJob) this.#baseline = this.checkpoint();
  }

  #mountForWriting(): void {
    const { fs } = this.machine;
    const { cwd } = this.workspace;
    if (!platform.system || !fs.filesystems.NODEFS || cwd === "/" || cwd === "/lib") {
      throw new UsageError("writing needs Node, and a working folder that is not the system's");
    }
    this.lease.spoiled = true;
    fs.mkdirTree(cwd);
    fs.mount(fs.filesystems.NODEFS, { root: platform.toNative(cwd) }, cwd);
    decodeImportedSources(this.objects, this.callbacks);
  }

  #installExtensions(path: string[], target: PyodideTarget): void {
    const { machine, objects, setup } = this;
    const files = new Map<string, string>();
    for (const { name, filename, bytes } of setup.extensions) {
      const file = `${MODULES_FOLDER}/${filename}`;
      machine.fs.mkdirTree(file.slice(0, file.lastIndexOf("/")));
      machine.fs.writeFile(file, bytes);
      files.set(name, file);
    }
    // The import system would load the file itself, but would swallow a crash in its constructors.
    const load = this.callbacks.create(([nameObject]) => {
      const name = objects.text(nameObject!);
      const { bytes } = setup.extensions.find((extension) => extension.name === name)!;
      this.loading = name;
      this.#libraries.load(files.get(name)!, bytes);
      this.loaded.add(name);
      return objects.none;
    });
    objects.consume(load, () => objects.api.Py_DecRef(objects.callHost("set_loader", load)));
    objects.askHost("configure", {
      cwd: this.workspace.cwd,
      path,
      env: { ...setup.env, LD_LIBRARY_PATH: SHARED_LIBRARIES },
      distribution: importsOf(target),
      extensions: Object.fromEntries(files),
    });
  }

  /** Lets the guest read one more of the user's folders. */
  showFolder(path: string): void {
    // The folders that Python starts with are not made anew by a rewind.
    if (this.#userFiles.show(path).id < this.machine.firstNewNode) this.lease.spoiled = true;
  }

  checkpoint(): Checkpoint {
    const guest = takeCheckpoint(this.machine, this.lease.journal);
    const restoreCallbacks = this.callbacks.save();
    return {
      restore() {
        guest.restore();
        restoreCallbacks();
      },
      release: guest.release,
    };
  }

  /** Returns the guest to how it was when it started. */
  reset(): void {
    this.requireUsable();
    if (this.#depth > 0) throw new UsageError("an interpreter cannot be reset from a callback");
    this.#baseline!.restore();
    this.objects.forgetCalls();
    this.generation++;
    if (this.#libraries.relink()) {
      this.#baseline!.release();
      this.#baseline = this.checkpoint();
    }
  }

  dispose(): void {
    if (this.#depth > 0) throw new UsageError("an interpreter cannot be disposed from a callback");
    this.#disposed = true;
    this.#baseline = undefined;
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  requireUsable(): void {
    if (this.#disposed) throw new DisposedError("this interpreter has been disposed");
  }

  /** From now on, the guest is stopped once `seconds` have passed. */
  limitTime(seconds: number | undefined): void {
    this.#limit = seconds ? { seconds, deadline: performance.now() + seconds * 1000 } : undefined;
    if (seconds) this.machine.enablePolling();
  }

  get isOutOfTime(): boolean {
    return this.#limit !== undefined && performance.now() > this.#limit.deadline;
  }

  /** Stops the guest if its time is up. Returns the signal to deliver, or 0. */
  poll(): number {
    if (this.isOutOfTime) throw this.#timeIsUp();
    return this.interrupted?.() ? 2 : 0;
  }

  #timeIsUp(): GuestStop {
    return new GuestStop(
      "timeout",
      `the program was still running after ${this.#limit!.seconds} s`,
    );
  }

  /** Runs code that calls into the guest. If that crashes, resets it and throws a `CrashError`. */
  guard<T>(work: () => T): T {
    this.requireUsable();
    if (this.#depth > 0) return work();
    const usualFrames = Error.stackTraceLimit;
    Error.stackTraceLimit = STACK_TRACE_FRAMES;
    this.#depth = 1;
    try {
      return this.#limit ? this.#withinLimit(work, this.#limit.deadline) : work();
    } catch (thrown) {
      if (thrown instanceof CextantError) throw thrown;
      this.#limit = undefined;
      const crash = this.describeCrash(thrown);
      this.#depth = 0;
      if (this.setup.forOneJob) this.#endAfter(crash);
      else this.reset();
      throw new CrashError(crash);
    } finally {
      this.#depth = 0;
      Error.stackTraceLimit = usualFrames;
    }
  }

  #endAfter({ reason }: Crash): void {
    this.#disposed = true;
    // These can strike in the middle of Emscripten's JavaScript.
    if (reason === "timeout" || reason === "stack-overflow" || reason === "limit")
      this.lease.spoiled = true;
  }

  #withinLimit<T>(work: () => T, deadline: number): T {
    let result!: T;
    const left = Math.max(deadline - performance.now(), 0) + GRACE_MILLISECONDS;
    const milliseconds = Math.min(left, LONGEST_TIMER_MILLISECONDS);
    if (!platform.runWithin(milliseconds, () => (result = work()))) throw this.#timeIsUp();
    return result;
  }

  /** Accounts for what came out of the guest. Call it before the guest's memory is restored. */
  describeCrash(thrown: unknown): Crash {
    // A damaged guest can hand Emscripten's JavaScript arguments that make it throw anything.
    const cause = causeOf(this.machine, thrown) ?? {
      reason: "trap",
      message: `the guest made its runtime fail: ${messageOf(thrown)}`,
    };
    const modules = this.setup.extensions.map(({ bytes }) => bytes);
    const cStack = cStackOf((thrown as Partial<Error> | null)?.stack ?? "", modules);
    const crash = { ...cause, cStack, pythonStack: this.#pythonStackAfterCrash() };
    return this.setup.resident?.explain(crash) ?? crash;
  }

  #pythonStackAfterCrash(): StackFrame[] {
    let stack: StackFrame[] = [];
    // Damaged frames or a damaged heap can form a loop.
    platform.runWithin(1000, () => {
      retakeLock(this.objects, this.#thread);
      stack = this.pythonStack();
    });
    return stack;
  }

  pythonStack(): StackFrame[] {
    return pythonStackOf(this.objects, this.#thread, (path) => this.workspace.display(path));
  }
}
