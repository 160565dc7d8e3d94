// A project's flags were written for gcc or MSVC on a native machine. Those that change what the
// source means are kept; tuning, hardening, linking and -Werror make no sense here.
import { join } from "../../base/paths.ts";

const KEPT = [
  /^-[DU]./,
  /^-std=/,
  /^-w$|^-W(?!error|[alp],)/,
  /^-f(?:no-)?(?:(?:un)?signed-char|wrapv|rtti|ms-extensions|gnu89-inline|fast-math|char8_t)$/,
  /^-f(?:short-enums|permissive|(?:template|constexpr|bracket)-(?:depth|steps)=\d+|fp-contract=\w+)$/,
  /^-msimd128$/,
];
const WITH_PATH = /^(-I|-isystem|-iquote|-idirafter|-include)(.*)$/;
// The word after one of these belongs to it, even if it looks like a flag.
const WITH_OPERAND = /^-(?:arch|framework|isysroot|mllvm|target|X\w+)$/;

/** `root` is the folder that relative paths start from. */
export function portableFlags(flags: readonly string[], root: string): string[] {
  const kept: string[] = [];
  const rest = [...flags];
  for (let flag; (flag = rest.shift()) !== undefined;) {
    const [, option, path] = WITH_PATH.exec(flag) ?? [];
    if (option) kept.push(option, join(root, path || (rest.shift() ?? ".")));
    else if (flag === "-D" || flag === "-U") kept.push(...rest.splice(0, 1).map((m) => flag + m));
    else if (WITH_OPERAND.test(flag)) rest.shift();
    else if (KEPT.some((pattern) => pattern.test(flag))) kept.push(flag);
  }
  return kept;
}
