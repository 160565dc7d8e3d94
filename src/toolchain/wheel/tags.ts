import type { PyodideTarget } from "../../base/pyodide-target.ts";

const minorOf = (version: string) => Number(version.split(".")[1]);

/** The tag of a wheel that is built with these headers. */
export function wheelTag(
  target: PyodideTarget,
  headers: { version: string; stableAbiOnly: boolean },
): string {
  const python = `cp3${minorOf(headers.version)}`;
  return `${python}-${headers.stableAbiOnly ? "abi3" : python}-pyemscripten_${target.abi}_wasm32`;
}

/** Whether the target can load a wheel of this tag, whose parts may be dotted lists. */
export function suitsTarget(tag: string, target: PyodideTarget): boolean {
  const [pythons = [], abis = [], platforms = []] = tag.split("-").map((part) => part.split("."));
  const minor = minorOf(target.python);
  const suitable = (python: string, abi: string) => {
    const [, kind, digits] = /^(cp|py)3(\d*)$/.exec(python) ?? [];
    if (!kind || Number(digits) > minor) return false;
    if (kind === "py") return abi === "none";
    return abi === "abi3" || (Number(digits) === minor && [python, "none"].includes(abi));
  };
  const known = [
    "any",
    `pyemscripten_${target.abi}_wasm32`,
    `pyodide_${target.abi}_wasm32`,
    `emscripten_${target.emscripten.replaceAll(".", "_")}_wasm32`,
  ];
  return (
    platforms.some((platform) => known.includes(platform)) &&
    pythons.some((python) => abis.some((abi) => suitable(python, abi)))
  );
}
