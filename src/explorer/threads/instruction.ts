// The compiled form of one node of a body.
import type { CompiledAxioms } from '../axioms/compile.js';
import type { BodyFacts } from './body.js';
import type { Memory } from './memory.js';
import type { Run } from './run.js';
import type { Given, Step } from './step.js';

/**
 * Gives the next node, or the read, choice or end at which the body stops. To go on from
 * such a stop, it is called again with `given`. It may throw `Fault`.
 */
export type Instruction = (run: Run, given?: Given) => number | Step;

export interface Surroundings {
  readonly facts: BodyFacts;
  readonly memory: Memory;
  readonly axioms: CompiledAxioms;
}
