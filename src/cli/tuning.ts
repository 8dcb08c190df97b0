// V8's defaults suit a server. Here most code runs briefly, and optimising it takes longer than it saves:
// a third of a small check's time, and a quarter of a litmus suite's.
import { createRequire } from 'node:module';

/** Bytes of bytecode that a function runs between V8's looks at it. The default is 67,584. */
const INTERRUPT_BUDGET = 1_500_000;

/** The explorer's functions call each other so much that inlining them all costs more than a second's run gains. */
const EXPLORING = '--interrupt-budget=150000 --max-inlined-bytecode-size-cumulative=100';
const OTHERWISE = `--interrupt-budget=${INTERRUPT_BUDGET} --max-inlined-bytecode-size-cumulative=920`;

export const optimiseLater = (): void => setFlags(`--interrupt-budget=${INTERRUPT_BUDGET}`);
export const tuneForExploring = (isExploring: boolean): void => setFlags(isExploring ? EXPLORING : OTHERWISE);

/** Later versions of V8 have no such flags, and a cheaper compiler for code that is only warm. */
function setFlags(flags: string): void {
  if (!process.versions.v8.startsWith('11.3.')) return;
  const v8 = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
  v8.setFlagsFromString(flags);
}
