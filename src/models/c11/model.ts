import { defineModel } from '../instructions/supported.js';
import { C11_AXIOMS } from './axioms.js';
import { lowerForC11 } from './lower.js';
import { C11_SEARCH, readBack, translateC11 } from './translation/translate.js';

export const c11 = defineModel({
  name: 'c11',
  aliases: ['rc11', 'c++11'],
  hasRaces: true,
  compilerTarget: undefined,
  instructions: {
    architecture: undefined,
    barriers: {},
    orderPrices: {},
    hasExclusives: false,
    repairFences: ['acquire', 'release', 'acq_rel', 'seq_cst'],
  },
  mappings: { weakest: () => [{}], promised: (statement) => [statement] },
  axioms: C11_AXIOMS,
  lower: lowerForC11,
  translate: translateC11,
  readBack,
  search: C11_SEARCH,
});
