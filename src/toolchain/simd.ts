// Emscripten's headers give x86's and ARM's vector intrinsics in terms of WebAssembly's.

/** Each includes those before it. */
const X86 = ["sse", "sse2", "sse3", "ssse3", "sse4.1", "sse4.2", "avx", "avx2"];
const HEADERS = {
  xmm: "sse",
  emm: "sse2",
  pmm: "sse3",
  tmm: "ssse3",
  smm: "sse4.1",
  nmm: "sse4.2",
  avx: "avx",
  avx2: "avx2",
  imm: "avx2",
};
const NEON = ["-msimd128", "-D__ARM_NEON__=1", "-D__ARM_NEON=1"];

/** What a native flag such as -msse2 comes to here, if it is one that can be honoured. */
export function simdFlags(flag: string): string[] | undefined {
  if (/^-mfpu=neon|^-mneon$/.test(flag)) return NEON;
  const levels = X86.slice(0, X86.indexOf(flag.replace(/^-m/, "").replace(/^sse4$/, "sse4.2")) + 1);
  const macros = levels.map((level) => `-D__${level.toUpperCase().replace(".", "_")}__=1`);
  return flag.startsWith("-m") && macros.length > 0 ? ["-msimd128", ...macros] : undefined;
}

/** The flags that a source asks for by including a header, going by the log of its failed compilation. */
export function simdFlagsFor(log: string): string[] {
  const missing = /fatal error: '(?:(\w+)intrin|(arm_neon))\.h' file not found/.exec(log);
  const disabled = /error: "?([\w.]+) instruction set not enabled/.exec(log)?.[1];
  if (missing?.[2] || /arm_neon\.h:\d+:\d+: error/.test(log)) return NEON;
  const level = disabled?.toLowerCase() ?? HEADERS[missing?.[1] as keyof typeof HEADERS];
  return (level && simdFlags(`-m${level}`)) || [];
}
