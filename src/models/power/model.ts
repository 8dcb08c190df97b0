import { countAccesses } from '../contexts/covering.js';
import type { RuleSetMaker } from '../contexts/rule-set.js';
import { readBack } from '../contexts/read-back.js';
import { translateByContexts } from '../contexts/translate.js';
import { defineModel } from '../instructions/supported.js';
import { POWER_AXIOMS } from './axioms.js';
import { EarlierAccesses } from './earlier.js';
import { POWER_INSTRUCTIONS } from './instructions.js';
import { lowerForPower } from './lower.js';
import { POWER_MAPPINGS } from './mappings.js';
import { planThread, PowerPlan } from './plan.js';
import { Propagation } from './propagation.js';
import { restrictions } from './restrictions.js';
import { PowerRules } from './rules.js';
import { guessTables, Components } from './tables.js';

const ruleSet: RuleSetMaker = (program, usage, bounds) => {
  const plan = new PowerPlan(program, usage, bounds);
  const components = new Components(
    plan,
    program.threads.map(({ name }) => name),
  );
  return {
    components: components.names,
    fullBarrier: 'sync',
    highestTick: Math.max(plan.highestTimestamp, plan.highestRank),
    boundsLoops: plan.boundsLoops,
    // POWER's isel depends on its condition as on any operand.
    pick: (time) => time,
    plan: (cell) => plan.history(cell),
    start(schedule, histories) {
      const tables = guessTables(schedule, plan, components, histories);
      return (thread) => {
        const propagation = new Propagation(thread, components, tables);
        const earlier = new EarlierAccesses(thread, planThread(thread.usage), propagation);
        return new PowerRules(thread, earlier, propagation);
      };
    },
  };
};

export const power = defineModel({
  name: 'power',
  aliases: ['ppc'],
  hasRaces: false,
  compilerTarget: 'powerpc64le-linux-gnu',
  instructions: POWER_INSTRUCTIONS,
  mappings: POWER_MAPPINGS,
  axioms: POWER_AXIOMS,
  lower: lowerForPower,
  translate: (lowered, bounds) => translateByContexts(lowered, bounds, ruleSet),
  readBack,
  search: {
    kind: 'contexts',
    coveringContexts(lowered) {
      // A store commits, and then reaches each other thread, in steps of its own.
      const { reads, writes, atomicBlocks } = countAccesses(lowered);
      return Math.max(1, reads + lowered.threads.length * writes + atomicBlocks);
    },
    restrictions,
  },
});
