// The context translation that ARMv8 and POWER share: guess a run of K contexts, run the threads one
// after another, each in program order, and check the guesses. docs/contexts.md explains it.
import { rangesOf } from '../../ir/analyses/value-sets.js';
import { analyseValues } from '../../ir/analyses/values.js';
import { BodyBuilder } from '../../ir/builder.js';
import { not } from '../../ir/expressions.js';
import { counterType } from '../../ir/integers.js';
import { Layout } from '../../ir/layout.js';
import { expandAtomics } from '../../ir/passes/atomics.js';
import { explicitFaults } from '../../ir/passes/faults.js';
import { expandPointers } from '../../ir/passes/pointers.js';
import type { Bound, Program, Register } from '../../ir/program.js';
import { EMPTY_BODY } from '../../ir/walk.js';
import type { TranslationBounds } from '../model.js';
import { Halts } from './halts.js';
import { Ledger } from './ledger.js';
import type { MachineMaker } from './machine.js';
import { Schedule } from './schedule.js';
import { ThreadTranslator } from './thread.js';
import { analyseUsage, isContended } from './usage.js';

const RUN = 'run';

export function translateByContexts(
  lowered: Program,
  bounds: TranslationBounds,
  makeMachine: MachineMaker,
): Program {
  const { contexts, unroll, budget, schedulePrefix = [] } = bounds;
  const checked = explicitFaults(lowered);
  // Init and final run on settled memory, so they stay as they are.
  const settled = expandAtomics({ ...checked, threads: [] });
  const source = { ...settled, threads: checked.threads };
  const values = analyseValues(source, { speculative: true, budget });
  const { init, final } = expandPointers(settled, () => values);
  const usage = analyseUsage(source, values);
  const machine = makeMachine(source, usage, bounds);
  const contended = [...usage.cells.values()]
    .filter(isContended)
    .map((cell) => ({ cell, plan: machine.plan(cell) }));
  const highest = contended.reduce(
    (most, { plan }) => Math.max(most, plan.positions),
    Math.max(contexts, machine.highestTick),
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
    const ledgers = contended.map(({ cell, plan }) => {
      budget.checkpoint();
      const stored = values.stored(cell.variable, cell.index) ?? values.cell(cell.variable, cell.index);
      return new Ledger(code, schedule, cell, plan, rangesOf(stored), names);
    });
    const [rulesFor, halts] = [machine.start(schedule, ledgers), new Halts(code)];
    const stoppedEarly = code.declare('stopped_early', 'bool');
    const setting = {
      code,
      zero: schedule.zero,
      risen,
      machine,
      schedule,
      layout,
      values,
      usage,
      ledgers,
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

    for (const ledger of ledgers) ledger.close();
    halts.raise();
    code.assume(not(stoppedEarly));
    const redirect = ({ from, ...register }: Register): Register =>
      from
        ? {
            ...register,
            from: {
              thread: RUN,
              register: translators[names.indexOf(from.thread)].registers.nameOf(from.register),
            },
          }
        : register;
    const own: Bound[] = [
      { name: 'contexts', limit: contexts },
      ...(machine.boundsLoops ? [{ name: 'unroll', limit: unroll }] : []),
    ];
    return {
      shared: source.shared,
      init,
      threads: [{ name: RUN, ...code.finish() }],
      final: { ...final, registers: final.registers.map(redirect) },
      bounds: [...source.bounds, ...own],
    };
  }
}
