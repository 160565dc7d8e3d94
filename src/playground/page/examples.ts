import type { Extension } from "cextant";
import { CATALOGUE_FILE, type Example, type PrebuiltModule } from "../example.ts";
import { buildKey, type Project } from "../project.ts";

async function fetchJson<T>(url: string, options: RequestInit): Promise<T> {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`${url} is missing from the server`);
  return (await response.json()) as T;
}

export const loadCatalogue = () => fetchJson<Example[]>(CATALOGUE_FILE, { cache: "no-cache" });

/** The modules that were built ahead, if the project's C is still an example's. */
export async function prebuiltFor(
  catalogue: Example[],
  project: Project,
  signal: AbortSignal,
): Promise<Extension[] | undefined> {
  const key = buildKey(project);
  const example = catalogue.find((example) => buildKey(example.project) === key);
  // If they cannot be had, the compiler makes the same.
  const modules =
    example &&
    (await fetchJson<PrebuiltModule[]>(example.prebuilt, { signal }).catch(() => undefined));
  return modules?.map(({ name, filename, base64 }) => ({
    name,
    filename,
    bytes: Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)),
    diagnostics: [],
  }));
}
