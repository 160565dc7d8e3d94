import { build, type BuildOptions, type Diagnostic, UsageError } from "cextant";
import { beforeAll, describe, expect, test } from "vitest";
import { nameBytes, sizedBytes } from "../../src/base/wasm/bytes.ts";
import { SECTION, WasmFile, writeWasm } from "../../src/base/wasm/module.ts";
import { concatBytes } from "../../src/base/text.ts";
import { cextant } from "../support/command.ts";
import { answerOf, FIXTURES, refusalOf } from "./support.ts";

describe("sources that could not run", () => {
  test.each([
    ["undefined.c", 3, /undefined symbol defined_nowhere: neither the given sources nor Pyodide/],
    [
      "misdeclared.c",
      3,
      /getpagesize is declared as \(f64\) -> i32, but Pyodide defines it as \(\) -> i32/,
    ],
    ["threads.c", 6, /pthread_create starts a thread, and Pyodide has no threads/],
    ["old_init.c", 4, /initold is how Python 2 named it; call it PyInit_old/],
    ["static_init.c", 2, /PyInit_hidden is not exported/],
  ])("%s", async (name, line, message) => {
    const file = `refused/${name}`;
    const { diagnostics } = await refusalOf({ sources: [file] });
    expect(diagnostics).toMatchObject([{ file, line, message: expect.stringMatching(message) }]);
  });

  test("a part of the C++ library that Pyodide lacks is not blamed on the sources", async () => {
    const { message } = await refusalOf({ sources: ["refused/newer_library.cpp"] });
    expect(message).toMatch(
      /the C\+\+ library in Pyodide .* lacks std::__from_chars_floating_point,/,
    );
  });

  test("no PyInit_ at all", async () => {
    const { message } = await refusalOf({ sources: ["several/counter.c"] });
    expect(message).toContain("such as PyMODINIT_FUNC PyInit_counter(void)");
  });

  test("old API is given its replacement", async () => {
    const { diagnostics } = await refusalOf({ sources: ["refused/python2.c"] });
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    expect(errors.map(({ line, message }) => `${line}: ${message}`)).toEqual([
      expect.stringMatching(/^6: PyString_AsString is Python 2 API; use PyUnicode_AsUTF8/),
      expect.stringMatching(/^7: Py_InitModule3 is Python 2 API; use .*PyModule_Create/),
      "8: PyCObject_FromVoidPtr is Python 2 API; use PyCapsule_New",
      "9: PyEval_CallObject has been removed from the C API; use PyObject_CallObject",
    ]);
    // The compiler's own guess would contradict the advice.
    expect(diagnostics).toEqual(errors);
  });

  test("a symbol defined twice names both files", async () => {
    const files = { "again.c": "int count = 1;" };
    const { message } = await refusalOf({ sources: ["several", "again.c"], files });
    expect(message).toMatch(/duplicate symbol: count\n.*several\/counter\.c\n.*again\.c/);
  });

  test("the command prints as a compiler does, exits with 2, and runs nothing", async () => {
    const result = await cextant(["run", "refused/undefined.c", "-c", "print(1)"], {
      cwd: FIXTURES,
    });
    expect(result).toMatchObject({ status: 2, stdout: "" });
    expect(result.stderr).toMatch(/^refused\/undefined\.c:3:\d+: error: undefined symbol/);
  });
});

test("a warning comes again from the cache", async () => {
  for (let round = 0; round < 2; round++) {
    const warnings: Diagnostic[] = [];
    await build({
      cwd: FIXTURES,
      sources: ["refused/warns.c"],
      onWarning: (w) => warnings.push(w),
    });
    expect(warnings).toMatchObject([{ severity: "warning", file: "refused/warns.c", line: 3 }]);
  }
});

test.each<[Partial<BuildOptions>, string]>([
  [{ sources: ["absent.c"] }, "absent.c: no such file or folder"],
  [{ sources: ["module.h"] }, "module.h is a header"],
  [{ sources: ["check_record.py"] }, "is not a C, C++ or Cython file"],
  [{ sources: ["projects"] }, "projects holds no C or C++ files"],
  [{ include: ["absent"] }, "absent: no such folder (-I)"],
  [{ define: ["1=2"] }, "-D 1=2: expected NAME or NAME=VALUE"],
  [{ names: ["a..b"] }, "is not a module name"],
  [{ names: ["pkg.other"] }, "that needs PyInit_other, and the modules are plain"],
  [{ optimize: 2 as never }, "has to be given as a string"],
  [{ toolchain: "gcc" as never }, 'there is no toolchain "gcc"'],
  [{ sources: ["big.c"], files: { "big.c": new Uint8Array(2 ** 26 + 1) } }, "big.c is too large"],
])("wrong usage %#", async (options, message) => {
  const building = build({ cwd: FIXTURES, sources: ["plain.c"], ...options });
  await expect(building).rejects.toThrow(UsageError);
  await expect(building).rejects.toThrow(message);
});

describe("a built module", () => {
  let bytes: Uint8Array;
  beforeAll(async () => {
    bytes = (await build({ cwd: FIXTURES, sources: ["plain.c"] }))[0]!.bytes;
  });
  const messageFor = async (content: Uint8Array, name = "plain.so") =>
    (await refusalOf({ sources: [name], files: { [name]: content } })).message;
  const importing = (name: string, ...description: number[]) =>
    writeWasm([
      new WasmFile(bytes).sections[0]!,
      { id: SECTION.type, content: Uint8Array.of(1, 0x60, 0, 0) },
      {
        id: SECTION.import,
        content: Uint8Array.of(1, ...nameBytes("env"), ...nameBytes(name), ...description),
      },
    ]);

  test("is an input", async () => {
    const options = { sources: ["plain.so"], files: { "plain.so": bytes }, names: ["pkg.plain"] };
    expect(await answerOf("pkg.plain", options)).toBe("42");
  });

  test("is refused beside its own source", async () => {
    const { message } = await refusalOf({ sources: ["a.so", "plain.c"], files: { "a.so": bytes } });
    expect(message).toContain("two inputs define the module plain");
  });

  test.each([
    ["\x7fELF", "native module for Linux"],
    ["\xcf\xfa\xed\xfe", "native module for macOS"],
    ["MZ", "native module for Windows"],
    ["<html>", "not a WebAssembly module"],
    ["", "not a WebAssembly module"],
    ["\0asm\x01\0\0\0", "not an Emscripten side module"],
  ])("that starts with %j is refused", async (start, message) => {
    expect(await messageFor(Buffer.from(start, "latin1"))).toContain(message);
  });

  test("of another ABI is refused", async () => {
    const name = "plain.cpython-312-wasm32-emscripten.so";
    expect(await messageFor(bytes, name)).toContain("another ABI (cpython-312-wasm32-emscripten)");
    expect(await messageFor(importing("invoke_vi", 0, 0))).toContain(
      "it has JavaScript exceptions",
    );
    expect(await messageFor(importing("memory", 2, 3, 1, 1))).toContain("built for threads");
  });

  test("that needs another library is refused", async () => {
    const [dylink, ...rest] = new WasmFile(bytes).sections;
    const needed = sizedBytes(Uint8Array.of(1), nameBytes("libz.so"));
    const content = concatBytes([dylink!.content, Uint8Array.of(2), needed]);
    const module = writeWasm([{ ...dylink!, content }, ...rest]);
    expect(await messageFor(module)).toContain("needs the shared library libz.so");
  });

  test("is refused wherever its code is cut short", async () => {
    const { offset, content } = new WasmFile(bytes).section(SECTION.code)!;
    for (let length = 9; length < offset + content.length; length += 7) {
      expect(await messageFor(bytes.slice(0, length))).toMatch(/is damaged|exports no PyInit_/);
    }
  });
});
