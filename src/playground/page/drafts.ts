// One storage key for each draft, so that two tabs do not write over each other's.
import { type Project, toProject } from "../project.ts";

const PREFIX = "cextant.draft.v1.";
const MAX_DRAFTS = 20;

export interface Draft {
  id: string;
  saved: number;
  project: Project;
}

export const newDraftId = (): string => crypto.getRandomValues(new Uint32Array(2)).join("-");

function readDraft(key: string): Draft[] {
  try {
    const { saved, project } = JSON.parse(localStorage.getItem(key)!) as Record<string, unknown>;
    return [
      { id: key.slice(PREFIX.length), saved: Number(saved) || 0, project: toProject(project) },
    ];
  } catch {
    return [];
  }
}

/** The newest first. Storage may be forbidden, and then there are none. */
export function listDrafts(): Draft[] {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.flatMap(readDraft).sort((a, b) => b.saved - a.saved);
  } catch {
    return [];
  }
}

/** Returns whether there was room. */
export function saveDraft(id: string, project: Project): boolean {
  try {
    const isNew = localStorage.getItem(PREFIX + id) === null;
    localStorage.setItem(PREFIX + id, JSON.stringify({ saved: Date.now(), project }));
    const oldest = isNew ? listDrafts().slice(MAX_DRAFTS) : [];
    for (const draft of oldest) localStorage.removeItem(PREFIX + draft.id);
    return true;
  } catch {
    return false;
  }
}
