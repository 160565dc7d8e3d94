// What the site's builder hands to the page.
import type { Project } from "./project.ts";

export interface Example {
  /** "listops", or "listops/stolen_item_released" for one of its mistakes. */
  id: string;
  summary: string;
  /** Only for a mistake: the id of the correct version. */
  correct?: string;
  project: Project;
  /** The URL, relative to the page, of its `PrebuiltModule[]`. */
  prebuilt: string;
}

/** A watched module, with its bytes in base 64. */
export interface PrebuiltModule {
  name: string;
  filename: string;
  base64: string;
}

export const CATALOGUE_FILE = "catalogue.json";
export const OPENING_EXAMPLE = "listops/borrowed_item_released";
