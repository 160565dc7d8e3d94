import { describe, expect, test } from "vitest";
import { fromWindows, toWindows } from "../../src/base/paths.ts";
import { decodeSource } from "../../src/base/text.ts";
import { scratchFolder } from "../support/paths.ts";
import { fixture, printed, refusalOf, requireToolchain, TOOLCHAINS } from "./support.ts";

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const utf32 = (text: string) =>
  Buffer.from(Uint32Array.from(text, (letter) => letter.codePointAt(0)!).buffer);
const SAVED = {
  "UTF-8 with a mark": (text: string) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text: string) => utf16(`\ufeff${text}`),
  "big-endian UTF-16": (text: string) => utf16(`\ufeff${text}`).swap16(),
  "unmarked UTF-16": utf16,
  "UTF-32": (text: string) => utf32(`\ufeff${text}`),
  "Windows-1252": (text: string) => Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
  CRLF: (text: string) => Buffer.from(text.replaceAll("\n", "\r\n")),
  CR: (text: string) => Buffer.from(text.replaceAll("\n", "\r")),
};
type Form = keyof typeof SAVED;

test.each(Object.keys(SAVED) as Form[])("%s decodes to the clean text", (form) => {
  expect(decodeSource(SAVED[form](fixture("accents.c")))).toBe(fixture("accents.c"));
});

test("a stray byte leaves the UTF-8 around it as it is", () => {
  const bytes = Buffer.concat([Buffer.from("\ufeffé € 🐍 "), Buffer.of(0xe9, 0x20, 0x80)]);
  expect(decodeSource(bytes)).toBe("é € 🐍 é €");
});

describe.each(TOOLCHAINS)("%s", (toolchain) => {
  test.for<[Form, Form, Form]>([
    ["UTF-16", "Windows-1252", "CRLF"],
    ["Windows-1252", "unmarked UTF-16", "UTF-8 with a mark"],
    ["CR", "UTF-32", "big-endian UTF-16"],
  ])("a source in %s, with headers in %s and %s", async ([source, word, module], context) => {
    requireToolchain(context, toolchain);
    const cwd = scratchFolder({
      "dépôt #1 $x/mon été.c": SAVED[source](fixture("accents.c")),
      "dépôt #1 $x/mot à mot.h": SAVED[word]('#define WORD "naïve"\n'),
      "dépôt #1 $x/module.h": SAVED[module](fixture("module.h")),
      "à voir.py": SAVED[source]("import accents\nprint(*accents.answer(), 'é')\n"),
    });
    expect(await printed({ cwd, sources: ["dépôt #1 $x"], script: "à voir.py", toolchain })).toBe(
      "café € naïve 5 é",
    );
  });

  test("an error in a recoded file keeps its place", async (context) => {
    requireToolchain(context, toolchain);
    const cwd = scratchFolder({ "é é.c": SAVED["UTF-16"](fixture("refused/syntax.c")) });
    const { diagnostics } = await refusalOf({ cwd, sources: ["é é.c"], toolchain });
    expect(diagnostics[0]).toMatchObject({ file: "é é.c", line: 4, column: 12 });
  });
});

test.each([
  ["C:\\My Code\\spam.c", "/C:/My Code/spam.c"],
  ["\\\\server\\share\\spam.c", "/UNC/server/share/spam.c"],
])("the Windows path %s has a portable form", (native, portable) => {
  expect([fromWindows(native), toWindows(portable)]).toEqual([portable, native]);
});
