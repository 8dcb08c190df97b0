// TSO and PSO, by store-buffer graphs. docs/tso.md explains the translation.
import type { Model } from '../model.js';
import { readBack } from '../sc/read-back.js';
import { PSO_AXIOMS, TSO_AXIOMS } from './axioms.js';
import { printDot } from './dot.js';
import { lower, type BufferedModel } from './lower.js';
import { threadOf, translateThreads } from './threads.js';

const modelOf = (name: BufferedModel, axioms: Model['axioms']): Model => ({
  name,
  axioms,
  search: {
    kind: 'interleavings',
    storeBufferGraph: (lowered, bounds) => printDot(translateThreads(lowered, name, bounds).threads),
  },
  lower: (program) => lower(program, name),
  translate(lowered, bounds) {
    const { program, threads } = translateThreads(lowered, name, bounds);
    return { ...program, threads: threads.map(threadOf) };
  },
  readBack,
});

export const tso = modelOf('tso', TSO_AXIOMS);
export const pso = modelOf('pso', PSO_AXIOMS);
