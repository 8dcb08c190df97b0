import type { Stint } from '../../explorer/explorer.js';
import type { Part, PartResult } from './parts.js';
import type { StintJob } from './sweep.js';

/** Searches parts of one task elsewhere. */
export interface Splitter {
  readonly workers: number;
  /** If not, a search begins in this thread, since a small one is done before any worker has started. */
  readonly isRemote: boolean;
  search(part: Part, seconds: number, signal: AbortSignal): Promise<PartResult>;
  explore(job: StintJob, seconds: number, signal: AbortSignal): Promise<Stint>;
}
