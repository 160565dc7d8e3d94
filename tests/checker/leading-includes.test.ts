import { expect, test } from "vitest";
import { leadingIncludes, soughtBeside } from "../../src/checker/build/leading-includes.ts";

test.for([
  [
    "/* a\n#include <no> */\n#define A\n#include <a>\n#define B\nx",
    "#define A\n#include <a>\n",
    "\n\n\n\n#define B\nx",
  ],
  ["#if A\n#include <a>\n#endif\nx", "#if A\n#include <a>\n#endif\n", "\n\n\nx"],
  [
    "#include <a>\r\n#if A\r\n#include <b>\r\nx",
    "#include <a>\n",
    "\r\n#if A\r\n#include <b>\r\nx",
  ],
  ["#include <a>\n#pragma b\n#include <b>\n", "#include <a>\n", "\n#pragma b\n#include <b>\n"],
])("%j is split", ([source, directives, rest]) => {
  expect(leadingIncludes(source)).toEqual({ directives, rest });
});

test.for([
  "x\n#include <a>\n",
  "// a \\\n#include <a>\n",
  "#define A \\\n#include <a>\n",
  "#define A /*\n#include <a>\n*/\n",
  "#if __LINE__\n#include <a>\n#endif\n",
])("%j is left whole", (source) => {
  expect(leadingIncludes(source)).toBeUndefined();
});

test.for<[string, string[] | undefined]>([
  ['#include <a.h>\n# include "b/c.h" // "d.h"\n', ["b/c.h"]],
  ["#define A <a.h>\n#include A\n", undefined],
  ['#if __has_include("a.h")\n#include <b.h>\n#endif\n', undefined],
  ['#include "../a.h"\n', undefined],
])("%j looks beside itself for %j", ([directives, names]) => {
  expect(soughtBeside(directives)).toEqual(names);
});
