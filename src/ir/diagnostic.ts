// The one error type for bad input, and the help that its messages give.
import { distance } from 'fastest-levenshtein';
import type { Position } from './program.js';

/** Bad usage or input. Anything else that is thrown, `OutOfResources` aside, is an internal fault. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    message: string,
    readonly position?: Position,
    /** The text of the line at `position`. The pipeline fills it in from the program's sources. */
    public sourceLine?: string,
  ) {
    super(message);
  }
}

/** `; did you mean "x"?` if a candidate is close to `word`, else nothing. */
export function suggestion(word: string, candidates: Iterable<string>): string {
  let best: string | undefined;
  let least = Math.min(word.length, Math.max(2, Math.floor(word.length / 3)) + 1);
  for (const candidate of candidates) {
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === undefined ? '' : `; did you mean "${best}"?`;
}

/** "a, b or c". */
export const alternatives = (names: readonly string[]): string =>
  [names.slice(0, -1).join(', '), ...names.slice(-1)].filter(Boolean).join(' or ');
