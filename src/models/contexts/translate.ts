// The context translation that ARMv8 and POWER share: guess a run of K contexts, run the threads one
// after another, each in program order, and check the guesses. docs/contexts.md explains it.
import { rangesOf } from '../../ir/analyses/value-sets.js';
import { BodyBuilder } from '../../ir/builder.js';
import { not } from '../../ir/expressions.js';
import { counterType } from '../../ir/integers.js';
import { Layout } from '../../ir/layout.js';
import type { Bound, Program } from '../../ir/program.js';
import { EMPTY_BODY } from '../../ir/walk.js';
import type { TranslationBounds } from '../model.js';
import { frameOf } from './frame.js';
import { Halts } from './halts.js';
import { CoherenceHistory } from './history.js';
import type { RuleSetMaker } from './rule-set.js';
import { Schedule } from './schedule.js';
import { ThreadTranslator } from './thread.js';
import { analyseUsage, isContended } from './usage.js';

export function translateByContexts(
  lowered: Program,
  bounds: TranslationBounds,
  makeRuleSet: RuleSetMaker,
): Program {
  const { contexts, unroll, budget, schedulePrefix = [] } = bounds;
  const frame = frameOf(lowered, { speculative: true, budget });
  const { source, values } = frame;
  const usage = analyseUsage(source, values);
  const ruleSet = makeRuleSet(source, usage, bounds);
  const contended = [...usage.cells.values()]
    .filter(isContended)
    .map((cell) => ({ cell, plan: ruleSet.plan(cell) }));
  const highest = contended.reduce(
    (most, { plan }) => Math.max(most, plan.positions),
    Math.max(contexts, ruleSet.highestTick),
  );
  const [layout, names] = [new Layout(source.shared), source.threads.map(({ name }) => name)];
  const risen = new Set<string>();

  for (;;) {
    const known = risen.size;
    const code = new BodyBuilder(
      EMPTY_BODY,
      source.shared.map(({ name }) => name),
    );
    const schedule = new Schedule(code, contexts, counterType(highest + 2), names.length, schedulePrefix);
    const histories = contended.map(({ cell, plan }) => {
      budget.checkpoint();
      const stored = values.stored(cell.variable, cell.index) ?? values.cell(cell.variable, cell.index);
      return new CoherenceHistory(code, schedule, cell, plan, rangesOf(stored), names);
    });
    const [rulesFor, halts] = [ruleSet.start(schedule, histories), new Halts(code)];
    const stoppedEarly = code.declare('stopped_early', 'bool');
    const setting = {
      code,
      zero: schedule.zero,
      risen,
      ruleSet,
      schedule,
      layout,
      values,
      usage,
      histories,
      halts,
      budget,
      stoppedEarly,
      rulesFor,
    };
    const translators = source.threads.map((thread, index) => {
      const translator = new ThreadTranslator(setting, thread, index);
      translator.translate();
      return translator;
    });
    if (risen.size > known && usage.threads.some(({ hasLoop }) => hasLoop)) continue;

    for (const history of histories) history.close();
    halts.raise();
    code.assume(not(stoppedEarly));
    const own: Bound[] = [
      { name: 'contexts', limit: contexts },
      ...(ruleSet.boundsLoops ? [{ name: 'unroll', limit: unroll }] : []),
    ];
    return frame.around(code.finish(), (thread, name) => translators[thread].registers.nameOf(name), own);
  }
}
