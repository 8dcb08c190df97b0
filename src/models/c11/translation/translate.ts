// The translation of RC11: guess each cell's history, run the threads one after another, and check the guesses.
// docs/c11.md explains it.
import { hasBackwardEdge } from '../../../ir/analyses/loops.js';
import { BodyBuilder } from '../../../ir/builder.js';
import { buildCfg } from '../../../ir/cfg.js';
import { not } from '../../../ir/expressions.js';
import { counterType } from '../../../ir/integers.js';
import { Layout } from '../../../ir/layout.js';
import { reduceSpinLoops } from '../../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../../ir/passes/unroll.js';
import type { Program, Thread } from '../../../ir/program.js';
import { EMPTY_BODY, forEachStatement, isAccess, someStatement } from '../../../ir/walk.js';
import { countAccesses } from '../../contexts/covering.js';
import { frameOf } from '../../contexts/frame.js';
import { Halts } from '../../contexts/halts.js';
import { Schedule } from '../../contexts/schedule.js';
import type { ContextSearch, TranslationBounds } from '../../model.js';
import { Races } from './races.js';
import { planRanks, rankComponents, Ranks } from './seq-cst.js';
import { acquirersOf, fenceOrder, surveyProgram } from './survey.js';
import { History } from './tables.js';
import { ThreadTranslator } from './thread.js';

export { readBack } from '../../contexts/read-back.js';

const hasLoop = ({ statements }: Thread): boolean =>
  someStatement(statements, ({ kind }) => kind === 'while') || hasBackwardEdge(buildCfg(statements));

/** A read may take any old write, so no table of a size that depends only on K would serve a loop. */
const withoutLoops = (program: Program, { unroll, budget }: TranslationBounds): Program =>
  program.threads.some(hasLoop) ? unrollLoops(reduceSpinLoops(program), unroll, budget) : program;

export function translateC11(lowered: Program, bounds: TranslationBounds): Program {
  const { contexts, budget, schedulePrefix = [] } = bounds;
  const frame = frameOf(withoutLoops(lowered, bounds), { budget });
  const { source, values } = frame;
  const survey = surveyProgram(source, values);
  const cells = [...survey.cells.values()];
  const synchronises = cells.some((cell) => acquirersOf(cell, survey).size > 0);
  const rankPlan = planRanks(survey, contexts);
  const components = [
    ...survey.threads.map(({ name, releases }) => ({ name, highest: synchronises ? releases : 0 })),
    ...rankComponents(rankPlan),
  ];
  const highest = [
    ...cells.map(({ stores }) => stores),
    ...survey.threads.map(({ releases }) => releases),
  ].reduce((a, b) => Math.max(a, b), contexts);

  const code = new BodyBuilder(
    EMPTY_BODY,
    source.shared.map(({ name }) => name),
  );
  const schedule = new Schedule(
    code,
    contexts,
    counterType(highest + 2),
    source.threads.length,
    schedulePrefix,
  );
  const guessing = { code, schedule, survey, components };
  const histories = new Map(
    cells.map((cell) => {
      budget.checkpoint();
      return [cell.address, new History(guessing, cell, values)];
    }),
  );
  const setting = {
    ...guessing,
    zero: schedule.zero,
    risen: new Set<string>(),
    ranks: rankPlan.ranks ? new Ranks(guessing, rankPlan, histories.values()) : undefined,
    races: bounds.ignoresRaces ? undefined : new Races(guessing),
    halts: new Halts(code),
    stoppedEarly: code.declare('stopped_early', 'bool'),
    layout: new Layout(source.shared),
    values,
    histories,
    budget,
  };
  const translators = source.threads.map((thread, index) => {
    const translator = new ThreadTranslator(setting, thread, index);
    translator.translate();
    return translator;
  });
  for (const history of histories.values()) history.close();
  setting.halts.raise();
  code.assume(not(setting.stoppedEarly));
  return frame.around(code.finish(), (thread, register) => translators[thread].nameOf(register), [
    { name: 'contexts', limit: contexts },
  ]);
}

export const C11_SEARCH: ContextSearch = {
  kind: 'contexts',
  /** A context for each write, a rank for each seq_cst event, and both for an atomic block. */
  coveringContexts(lowered) {
    let seqCst = 0;
    for (const { statements } of lowered.threads) {
      forEachStatement(statements, (each) => {
        if ((isAccess(each) ? each.order : fenceOrder(each)) === 'seq_cst') seqCst++;
      });
    }
    const { writes, atomicBlocks } = countAccesses(lowered);
    return Math.max(1, writes + atomicBlocks, seqCst);
  },
  restrictions: () => [],
};
