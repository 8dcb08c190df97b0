// Sizes past which input is refused at once. docs/limits.md lists them.
import { InputError } from './diagnostic.js';
import type { Position } from './program.js';

export const LIMITS = {
  'bytes in a file': 32 * 1024 * 1024,
  'tokens in a .fp file': 10_000_000,
  'levels of nesting': 500,
  threads: 64,
  'elements in an array': 65_536,
  'shared cells': 262_144,
  statements: 1_000_000,
  contexts: 1000,
  'unrolled iterations': 10_000,
  'buffered stores': 256,
  jobs: 256,
} as const;

export function enforceLimit(what: keyof typeof LIMITS, amount: number, position?: Position): void {
  if (amount > LIMITS[what]) throw new InputError(`too many ${what}: the limit is ${LIMITS[what]}`, position);
}
