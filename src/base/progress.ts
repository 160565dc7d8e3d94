/** A slow step has begun or moved on. */
export interface Progress {
  /** Empty when the slow steps are over for now. */
  message: string;
  /** From 0 to 1, where it is known. */
  fraction?: number;
}

export type ProgressListener = (progress: Progress) => void;
