// Code that binding generators write or supply: the checker has to cope with its idioms.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { basename, join } from "node:path";
import { check, type Finding } from "cextant";
import { expect, test, type TestContext } from "vitest";
import { expectationsOf } from "../support/expectations.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { missing, requireTool } from "../support/tools.ts";
import { CATALOGUE, described, filesIn } from "./folders.ts";

const SWIG = join(CATALOGUE, "swig");
const PYBIND11 = "/usr/include/pybind11";

/** A new folder with the wrapper and the proxy of each interface. */
function generate(context: TestContext, interfaces: string[]): string {
  const swig = requireTool(context, "swig");
  const folder = scratchFolder();
  for (const path of interfaces) {
    execFileSync(swig, ["-python", "-o", join(folder, `${basename(path, ".i")}_wrap.c`), path]);
  }
  return folder;
}

/** True findings in the code that SWIG 4.1 adds to a module: "KIND in FUNCTION after CALL". */
const SWIG_DEFECTS = [
  // Its object for global variables never calls tp_free.
  /^memory-leak in swig_varlink_dealloc /,
  // Results that it uses without a check: of malloc, of PyModule_Create, and of its own type getter.
  /^null-dereference in (SwigPyClientData_New|PyInit_\w+|SWIG_Python_newvarlink) after \w/,
  // At exit it releases its object for global variables, which it may have failed to make.
  /^null-dereference in SWIG_Python_DestroyModule after PyObject_New$/,
  // It goes on with the import when it cannot publish its type table, or cvar.
  /^exception-state in (SWIG_Python_SetModule|PyInit_\w+) after \w/,
  // It returns without releasing the module when it cannot make cvar.
  /^reference-leak in PyInit_\w+ after \w/,
  // It drops a C object that it was given to own when it cannot make the proxy.
  /^memory-leak in \w+ after PyObject_New$/,
];

const isSwigDefect = ({ kind, location, fault }: Finding) =>
  SWIG_DEFECTS.some((defect) =>
    defect.test(`${kind} in ${location.function} after ${fault?.call ?? ""}`),
  );

test("SWIG's modules pass their example, with no finding but SWIG's own defects", async (context) => {
  const cwd = generate(context, filesIn(SWIG, /\.i$/));
  cpSync(join(SWIG, "example.py"), join(cwd, "example.py"));
  // Another version has other defects on its error paths.
  const faults = execFileSync("swig", ["-version"], { encoding: "utf8" }).includes("Version 4.1.");
  const result = await check({ cwd, sources: ["."], script: "example.py", faults, jobs: 1 });
  expect(result.exitCode, result.stderr).toBe(0);
  expect(result.findings.filter((finding) => !isSwigDefect(finding)).map(described)).toEqual([]);
});

test.for(filesIn(join(SWIG, "mistakes"), /\.i$/).map((path) => basename(path, ".i")))(
  "SWIG's %s has its finding, on the line that came from the interface",
  async (name, context) => {
    const path = join(SWIG, "mistakes", name);
    const cwd = generate(context, [`${path}.i`]);
    cpSync(`${path}.py`, join(cwd, "use.py"));
    const report = await check({ cwd, sources: ["."], script: "use.py" });
    const findings = report.findings.filter((finding) => !isSwigDefect(finding));
    const expected = expectationsOf(join(cwd, `${name}_wrap.c`));
    expect(expected).toHaveLength(1);
    expect(
      findings.map(({ kind, location }) => [kind, location.line]),
      findings.map(described).join("\n"),
    ).toEqual(expected.map(({ kind, line }) => [kind, line]));
  },
);

test("a pybind11 module has no finding", async (context) => {
  if (!existsSync(PYBIND11)) missing(context, "pybind11");
  // The headers are copied, because the system's own C headers lie beside them.
  const cwd = scratchFolder();
  cpSync(PYBIND11, join(cwd, "include/pybind11"), { recursive: true });
  for (const name of ["pets.cpp", "use_pets.py"]) {
    cpSync(join(ROOT, "tests/fixtures/catalogue", name), join(cwd, name));
  }
  const { findings, exitCode, stderr } = await check({
    cwd,
    sources: ["pets.cpp"],
    include: ["include"],
    script: "use_pets.py",
  });
  expect(findings.map(described)).toEqual([]);
  expect(exitCode, stderr).toBe(0);
});
