// The small subset of the IR that engines and emitters take.
import { analyseValues } from '../analyses/values.js';
import type { Budget } from '../budget.js';
import type { Program } from '../program.js';
import { expandAtomics } from './atomics.js';
import { explicitFaults } from './faults.js';
import { expandPointers } from './pointers.js';

/**
 * A core program means under SC what `program` does. Its only accesses are loads and stores of
 * variables, whose orders mean nothing, and it has no fences. It fails only at an `assert`: given
 * that `&&`, `||` and `?:` short-circuit, no index is out of bounds and no divisor is zero.
 */
export function toCore(program: Program, budget?: Budget): Program {
  const plain = expandAtomics(explicitFaults(program));
  return expandPointers(plain, () => analyseValues(plain, { budget }));
}
