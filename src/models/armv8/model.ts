import type { Expr, Program, Statement } from '../../ir/program.js';
import { childrenOf, operandsOf, someStatement } from '../../ir/walk.js';
import { ONE_VIEW_SEARCH, planOneView } from '../contexts/one-view.js';
import type { RuleSetMaker } from '../contexts/rule-set.js';
import { readBack } from '../contexts/read-back.js';
import { translateByContexts } from '../contexts/translate.js';
import { defineModel } from '../instructions/supported.js';
import { ARMV8_AXIOMS } from './axioms.js';
import { ARM_INSTRUCTIONS } from './instructions.js';
import { lowerForArm } from './lower.js';
import { ARM_MAPPINGS } from './mappings.js';
import { ArmRules, pick } from './rules.js';

const selects = (expr: Expr): boolean => expr.kind === 'select' || childrenOf(expr).some(selects);
const picks = (statement: Statement): boolean =>
  statement.kind === 'cas' || operandsOf(statement).some(selects);
const hasPicks = ({ threads }: Program): boolean =>
  threads.some(({ statements }) => someStatement(statements, picks));

const ruleSet: RuleSetMaker = (program, _, { contexts }) => ({
  components: hasPicks(program) ? ['loads', 'stores'] : [''],
  fullBarrier: 'dmb_sy',
  highestTick: 0,
  boundsLoops: false,
  pick,
  plan: (cell) => planOneView(cell, contexts),
  start: () => (thread) => new ArmRules(thread),
});

export const armv8 = defineModel({
  name: 'armv8',
  aliases: ['arm64', 'aarch64'],
  hasRaces: false,
  compilerTarget: 'aarch64-linux-gnu',
  instructions: ARM_INSTRUCTIONS,
  mappings: ARM_MAPPINGS,
  axioms: ARMV8_AXIOMS,
  lower: lowerForArm,
  translate: (lowered, bounds) => translateByContexts(lowered, bounds, ruleSet),
  readBack,
  search: ONE_VIEW_SEARCH,
});
