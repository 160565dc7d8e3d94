// A project's flags were written for gcc or MSVC on a native machine. Those that change what the
// source means are kept; tuning, hardening, linking and -Werror make no sense here.
import { platform } from "#platform";
import { simdFlags } from "../simd.ts";
import { resolveFrom } from "./graph.ts";

const KEPT = [
  /^-[DU]./,
  /^-std=|^-ansi$/,
  /^-w$|^-W(?!error|[alp],)/,
  /^-f(?:no-)?(?:(?:un)?signed-char|wrapv|rtti|ms-extensions|gnu89-inline|fast-math|char8_t|sized-deallocation|operator-names)$/,
  /^-f(?:short-enums|permissive|(?:template|constexpr|bracket)-(?:depth|steps)=\d+|fp-contract=\w+)$/,
  /^-msimd128$/,
];
// Without these, correct code does the same.
const IDLE = [
  /^-(?:O|g|M|W|l|L|B|R|Z|pedantic|stdlib=|static|shared|rdynamic|-coverage|-sysroot|-param|-std)/,
  /^-(?:[csvE]|pipe|pthreads?|bundle|dynamiclib|nologo|bigobj|utf-8|EH\w+|ftest-coverage)$/,
  /^-m(?:arch=|tune=|cpu=|32$|64$|no-|macosx|fpmath|branch-|omit-|threads)/,
  /^-f(?:no-)?(?:pic|pie|lto|plt|common|exceptions|visibility|strict-|stack-|cf-protection|omit-|inline|unroll|tree-|function-sections|data-sections|semantic-|diagnostics|color-|message-|debug-|file-prefix|macro-prefix|profile|sanitize|fat-lto|asynchronous-|unwind-|builtin|math-errno|trapping-math|merge-|tls-|use-l|pch-|delete-null|optimize-|ipa-|var-tracking|signed-zeros|threadsafe-|modules|module-mapper|deps-|align-|vectorize)/i,
];
const WITH_PATH = /^(-I|-isystem|-iquote|-idirafter|-include)(.*)$/s;
// The word after one of these belongs to it, even if it looks like a flag.
const WITH_OPERAND = /^-(?:arch|framework|isysroot|mllvm|target|X\w+|o|M[FQT]|-param|undefined)$/;
const MSVC = /^\/(?:([DU])(?=[A-Za-z_]\w*(?:=|$))|std:(?=c\S*\d$))/;

export interface PortableFlags {
  flags: string[];
  /** Those that may matter, and that cannot be honoured. */
  dropped: string[];
}

/** `root` is the folder that relative paths start from. Words that are no options are passed over. */
export function portableFlags(given: readonly string[], root: string): PortableFlags {
  const flags: string[] = [];
  const dropped: string[] = [];
  const rest = given.map((word) =>
    word.replace(MSVC, (_, macro) => (macro ? `-${macro}` : "-std=")),
  );
  for (let flag; (flag = rest.shift()) !== undefined;) {
    const [, option, path] = WITH_PATH.exec(flag) ?? [];
    if (option) flags.push(option, resolveFrom(root, path || (rest.shift() ?? ".")));
    else if (flag === "-D" || flag === "-U") flags.push(...rest.splice(0, 1).map((m) => flag + m));
    else if (WITH_OPERAND.test(flag)) rest.shift();
    else if (simdFlags(flag)) flags.push(...simdFlags(flag)!);
    else if (KEPT.some((pattern) => pattern.test(flag))) flags.push(flag);
    else if (flag.startsWith("-") && !IDLE.some((pattern) => pattern.test(flag)))
      dropped.push(flag);
  }
  return { flags, dropped };
}

/** For flags that are otherwise passed as they are. */
export function withPortablePaths(flags: readonly string[]): string[] {
  return flags.map((flag, index) => {
    const [, option = "", path] = WITH_PATH.exec(flag) ?? [];
    const isOperand = WITH_PATH.exec(flags[index - 1] ?? "")?.[2] === "";
    return isOperand || path ? option + platform.toPortable(path ?? flag) : flag;
  });
}
