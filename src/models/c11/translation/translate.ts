// The translation of RC11: guess each cell's history, run the threads one after another, and check the guesses.
// docs/c11-translation.md explains it.
import { hasBackwardEdge } from '../../../ir/analyses/loops.js';
import { analyseValues } from '../../../ir/analyses/values.js';
import { BodyBuilder } from '../../../ir/builder.js';
import { buildCfg } from '../../../ir/cfg.js';
import { not } from '../../../ir/expressions.js';
import { counterType } from '../../../ir/integers.js';
import { Layout } from '../../../ir/layout.js';
import { expandAtomics } from '../../../ir/passes/atomics.js';
import { explicitFaults } from '../../../ir/passes/faults.js';
import { expandPointers } from '../../../ir/passes/pointers.js';
import { reduceSpinLoops } from '../../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../../ir/passes/unroll.js';
import type { Program, Register, Thread } from '../../../ir/program.js';
import { EMPTY_BODY, forEachStatement, isAccess, someStatement } from '../../../ir/walk.js';
import { countAccesses } from '../../contexts/covering.js';
import { Halts } from '../../contexts/halts.js';
import { Schedule } from '../../contexts/schedule.js';
import type { ContextSearch, TranslationBounds } from '../../model.js';
import { Races } from './races.js';
import { planRanks, rankComponents, Ranks } from './seq-cst.js';
import { acquirersOf, fenceOrder, surveyProgram } from './survey.js';
import { History } from './tables.js';
import { ThreadTranslator } from './thread.js';

export { readBack } from '../../contexts/read-back.js';

const RUN = 'run';

const hasLoop = ({ statements }: Thread): boolean =>
  someStatement(statements, ({ kind }) => kind === 'while') || hasBackwardEdge(buildCfg(statements));

/** A read may take any old write, so no table of a size that depends only on K would serve a loop. */
const withoutLoops = (program: Program, { unroll, budget }: TranslationBounds): Program =>
  program.threads.some(hasLoop) ? unrollLoops(reduceSpinLoops(program), unroll, budget) : program;

export function translateC11(lowered: Program, bounds: TranslationBounds): Program {
  const { contexts, budget, schedulePrefix = [] } = bounds;
  const checked = explicitFaults(withoutLoops(lowered, bounds));
  // Init and final run on settled memory, so they stay as they are.
  const settled = expandAtomics({ ...checked, threads: [] });
  const source = { ...settled, threads: checked.threads };
  const values = analyseValues(source, { budget });
  const { init, final } = expandPointers(settled, () => values);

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
  const translators = new Map(
    source.threads.map((thread, index) => {
      const translator = new ThreadTranslator(setting, thread, index);
      translator.translate();
      return [thread.name, translator];
    }),
  );
  for (const history of histories.values()) history.close();
  setting.halts.raise();
  code.assume(not(setting.stoppedEarly));

  const redirect = ({ from, ...register }: Register): Register => {
    const name = from && translators.get(from.thread)?.nameOf(from.register);
    return name === undefined ? register : { ...register, from: { thread: RUN, register: name } };
  };
  return {
    shared: source.shared,
    init,
    threads: [{ name: RUN, ...code.finish() }],
    final: { ...final, registers: final.registers.map(redirect) },
    bounds: [...source.bounds, { name: 'contexts', limit: contexts }],
  };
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
