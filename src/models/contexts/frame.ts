// What surrounds the one thread of a sequential translation. Init and final run on settled memory, so they stay as they are.
import { analyseValues, type ValueAnalysis, type ValueOptions } from '../../ir/analyses/values.js';
import { expandAtomics } from '../../ir/passes/atomics.js';
import { explicitFaults } from '../../ir/passes/faults.js';
import { expandPointers } from '../../ir/passes/pointers.js';
import type { Body, Bound, Program, Register } from '../../ir/program.js';

const RUN = 'run';

export interface Frame {
  /** The program whose threads are to be translated. Its faults are assertions. */
  readonly source: Program;
  readonly values: ValueAnalysis;
  /** The translation. `nameOf` gives the register of `run` that stands for one of a thread. */
  around(run: Body, nameOf: (thread: number, register: string) => string, bounds: readonly Bound[]): Program;
}

export function frameOf(lowered: Program, options: ValueOptions): Frame {
  const checked = explicitFaults(lowered);
  const settled = expandAtomics({ ...checked, threads: [] });
  const source = { ...settled, threads: checked.threads };
  const values = analyseValues(source, options);
  const { init, final } = expandPointers(settled, () => values);
  const names = source.threads.map(({ name }) => name);
  return {
    source,
    values,
    around(run, nameOf, bounds) {
      const redirect = ({ from, ...register }: Register): Register =>
        from
          ? {
              ...register,
              from: { thread: RUN, register: nameOf(names.indexOf(from.thread), from.register) },
            }
          : register;
      return {
        shared: source.shared,
        init,
        threads: [{ name: RUN, ...run }],
        final: { ...final, registers: final.registers.map(redirect) },
        bounds: [...source.bounds, ...bounds],
      };
    },
  };
}
