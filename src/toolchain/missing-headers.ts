// What can be done about a header that is not found. "$1" stands for the pattern's group.
const GUARD = "put the include, and what needs it, under";

const ADVICE: [RegExp, string][] = [
  [/^numpy\/.*/, "add --with numpy, or give a NumPy wheel for Pyodide with --path"],
  [
    /^(pybind11|nanobind)\/.*/,
    'run "pip install --target .deps $1" and add --path .deps, or activate a virtual environment that has it',
  ],
  [
    /^omp\.h$/,
    `Pyodide has no threads, so no OpenMP; ${GUARD} #ifdef _OPENMP, and the pragmas are then ignored`,
  ],
  [
    /^(?:cpuid|(?:x86|wmm|mm|sha|bmi2?|popcnt|avx512\w*|fma)?intrin|arm_(?:acle|sve))\.h$/,
    `of a processor's own headers, only those of SSE, AVX and NEON are here; ${GUARD} a test such as #ifdef __x86_64__`,
  ],
  [
    /^(?:windows|winsock2|io)\.h$|^(?:linux|asm|mach|CoreFoundation)\/.*|^sys\/(?:epoll|event|inotify|sysctl|auxv)\.h$/,
    `it belongs to an operating system, and Pyodide has only POSIX's; ${GUARD} #ifndef __EMSCRIPTEN__`,
  ],
  [
    /^.*$/s,
    "add its folder with -I. If it is an outside library's, add that library's sources to the inputs too, since a native one cannot be linked",
  ],
];

export function adviceOnHeader(name: string): string {
  return name.replace(...ADVICE.find(([pattern]) => pattern.test(name))!);
}
