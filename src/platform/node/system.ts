import { execFile, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import type { System } from "../types.ts";
import { attempt, toNative, toPortable } from "./files.ts";
import { readStandard, writeStandard } from "./streams.ts";

const PROGRAM_ENDINGS = process.platform === "win32" ? [".exe", ".py"] : [""];
const QUICK_TOOL_MILLISECONDS = 30_000;

export const system: System = {
  environment: (name) => process.env[name],

  findTool(names, folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean)) {
    for (const name of names.flatMap((name) => PROGRAM_ENDINGS.map((ending) => name + ending))) {
      for (const path of folders.map((folder) => join(folder, name))) {
        const status = attempt(() => fs.statSync(path));
        if (!status?.isFile()) continue;
        const real = fs.realpathSync(path);
        return { path, real, identity: `${real} ${status.size} ${status.mtimeMs}` };
      }
    }
    return undefined;
  },

  runTool(path, args) {
    // On Windows emcc is a batch file around a script; running the script needs no shell.
    const python = process.env.EMSDK_PYTHON ?? "python";
    const [program, first] = path.endsWith(".py") ? [python, [path]] : [path, []];
    return new Promise((resolve) => {
      execFile(program, [...first, ...args], { maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
        resolve({ succeeded: !error, log: stdout + stderr || (error?.message ?? "") }),
      );
    });
  },

  runToolNow(path, args, cwd) {
    const { status, stdout, stderr } = spawnSync(path, args, {
      cwd: toNative(cwd),
      encoding: "utf8",
      stdio: ["ignore", "pipe", "pipe"],
      timeout: QUICK_TOOL_MILLISECONDS,
    });
    return status === null ? undefined : { status, stdout, stderr };
  },

  async withTemporaryFolder(work) {
    const folder = fs.mkdtempSync(join(tmpdir(), "cextant-"));
    try {
      return await work(toPortable(folder));
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  },

  writeFile(path, bytes) {
    fs.mkdirSync(dirname(toNative(path)), { recursive: true });
    const unfinished = `${toNative(path)}.${process.pid}.part`;
    try {
      fs.writeFileSync(unfinished, bytes);
      fs.renameSync(unfinished, toNative(path));
    } finally {
      fs.rmSync(unfinished, { force: true });
    }
  },

  writeStandard,
  readStandard,
};
