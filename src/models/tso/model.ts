// TSO and PSO, by store-buffer graphs. docs/tso.md explains the translation.
import { defineModel } from '../instructions/supported.js';
import type { ModelFacts } from '../model.js';
import { readBack } from '../sc/read-back.js';
import { PSO_AXIOMS, TSO_AXIOMS } from './axioms.js';
import { printDot } from './dot.js';
import { X86_INSTRUCTIONS } from './instructions.js';
import { lower, type BufferedModel } from './lower.js';
import { X86_MAPPINGS } from './mappings.js';
import { threadOf, translateThreads } from './threads.js';

type CommonFacts<Name extends string> = Omit<
  ModelFacts<Name, never>,
  'aliases' | 'hasRaces' | 'compilerTarget' | 'axioms'
>;

const buffered = <Name extends BufferedModel>(name: Name): CommonFacts<Name> => ({
  name,
  instructions: X86_INSTRUCTIONS,
  mappings: X86_MAPPINGS,
  search: {
    kind: 'interleavings',
    storeBufferGraph: (lowered, bounds) => printDot(translateThreads(lowered, name, bounds).threads),
  },
  lower: (program) => lower(program, name),
  translate(lowered, bounds) {
    const { program, threads } = translateThreads(lowered, name, bounds);
    return { ...program, threads: threads.map((each, t) => ({ ...program.threads[t], ...threadOf(each) })) };
  },
  readBack,
});

export const tso = defineModel({
  ...buffered('tso'),
  aliases: ['x86', 'x86_64'],
  hasRaces: false,
  compilerTarget: 'x86_64-linux-gnu',
  axioms: TSO_AXIOMS,
});

export const pso = defineModel({
  ...buffered('pso'),
  aliases: [],
  hasRaces: false,
  compilerTarget: undefined,
  axioms: PSO_AXIOMS,
});
