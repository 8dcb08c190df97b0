// The explicit engine: it explores a core program state by state. docs/explicit-engine.md explains it.
import type { Program } from '../../ir/program.js';
import type { Engine, SearchOptions } from '../engine.js';
import { compile } from './compile/compile.js';
import { Search, type Outcome } from './search.js';
import { Allowance } from './states/allowance.js';

/** A search starts with no preparation. If it outgrows this, it starts again, tuned. */
const SMALL_SEARCH = { states: 30_000, words: 2_000_000 };

function explore(
  program: Program,
  observed: readonly string[],
  reduction: boolean,
  options: SearchOptions,
): Outcome {
  const { budget, effort = Infinity } = options;
  const allowance = new Allowance(budget.bytes);
  const compiled = compile(program, observed, allowance, budget);
  const searchIfSmall = (): Outcome | undefined => {
    const search = new Search(compiled, {
      ...options,
      reduction,
      isTuned: false,
      allowance: allowance.lend(),
    });
    const most = Math.min(SMALL_SEARCH.states, SMALL_SEARCH.words / search.space.words);
    const outcome = search.run(Math.min(most, effort));
    return outcome.kind === 'gave-up' && most < effort ? undefined : outcome;
  };
  return (
    searchIfSmall() ?? new Search(compiled, { ...options, reduction, isTuned: true, allowance }).run(effort)
  );
}

/** Without `reduction` it visits every interleaving of accesses, which is for checking the reduction. */
export function explicitEngine({ reduction = true }: { readonly reduction?: boolean } = {}): Engine {
  const finalStates: Engine['finalStates'] = (program, registers, options) =>
    Promise.resolve().then(() =>
      options.budget.within(() => explore(program, registers, reduction, options)),
    );
  return {
    finalStates,
    async search(program, options) {
      const outcome = await finalStates(program, [], options);
      return outcome.kind === 'pass'
        ? { kind: 'pass', cuts: outcome.cuts, statistics: outcome.statistics }
        : outcome;
    },
  };
}
