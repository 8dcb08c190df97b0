import { ONE_VIEW_SEARCH, planOneView } from '../contexts/one-view.js';
import { readBack } from '../contexts/read-back.js';
import type { RuleSetMaker } from '../contexts/rule-set.js';
import { translateByContexts } from '../contexts/translate.js';
import { defineModel } from '../instructions/supported.js';
import { RISCV_AXIOMS } from './axioms.js';
import { RISCV_INSTRUCTIONS } from './instructions.js';
import { lowerForRiscv } from './lower.js';
import { RISCV_MAPPINGS } from './mappings.js';
import { RiscvRules } from './rules.js';

const ruleSet: RuleSetMaker = (_program, _usage, { contexts }) => ({
  components: [''],
  fullBarrier: 'fence_rw_rw',
  highestTick: 0,
  boundsLoops: false,
  // A select that is no branch is arithmetic, which depends on its condition as on any operand.
  pick: (time) => time,
  plan: (cell) => planOneView(cell, contexts),
  start: () => (thread) => new RiscvRules(thread),
});

export const riscv = defineModel({
  name: 'riscv',
  aliases: ['riscv64', 'rvwmo'],
  hasRaces: false,
  compilerTarget: 'riscv64-linux-gnu',
  instructions: RISCV_INSTRUCTIONS,
  mappings: RISCV_MAPPINGS,
  axioms: RISCV_AXIOMS,
  lower: lowerForRiscv,
  translate: (lowered, bounds) => translateByContexts(lowered, bounds, ruleSet),
  readBack,
  search: ONE_VIEW_SEARCH,
});
