// The explicit engine: it explores a core program state by state. docs/explicit-engine.md explains it.
import type { Bound, Program } from '../../ir/program.js';
import type { Engine, Failure, FinalStates, GaveUp, SearchOptions, Statistics } from '../engine.js';
import { BreadthFirst } from './breadth-first.js';
import { compile, type Compiled } from './compile/compile.js';
import { estimateByAnalysis, estimateByTypes, type Estimates } from './compile/estimates.js';
import { RandomWalks } from './random-walks.js';
import { Space } from './space.js';
import { Allowance } from './states/allowance.js';
import { runAlong, type Path } from './trace.js';

type Outcome = (Failure | FinalStates | GaveUp) & Statistics;

/** A search starts with states packed by types alone. Past this size, the value analysis pays. */
const SMALL_SEARCH = { states: 30_000, words: 2_000_000 };
/** Each time that the states double from this many, random walks get a share of the steps so far. */
const STATES_BEFORE_WALKS = 50_000;
const SHARE_OF_WALKS = 1 / 16;
/** `effort` counts states, but choices can make one state dear, so it also limits steps. */
const STEPS_PER_EFFORT = 256;
const SPARE_STEPS = 100_000;

/** Unwinds a search from the middle of a step. */
class EffortSpent extends Error {}

function distinct(bounds: readonly Bound[]): Bound[] {
  return [...new Map(bounds.map((bound) => [`${bound.limit} ${bound.name}`, bound])).values()];
}

class Search {
  readonly space: Space;
  private readonly breadthFirst: BreadthFirst;

  constructor(
    compiled: Compiled,
    estimates: Estimates,
    reduction: boolean,
    private readonly options: SearchOptions,
    private readonly allowance: Allowance,
  ) {
    const { contexts, budget } = options;
    this.space = new Space(compiled, estimates, { reduction, contexts, allowance, budget });
    // A persistent set reorders steps, which can take more contexts.
    this.breadthFirst = new BreadthFirst(this.space, reduction && contexts === undefined, allowance);
  }

  /** Gives up past `effort` states. */
  run(effort: number): Outcome {
    const { space, breadthFirst } = this;
    const mostSteps = STEPS_PER_EFFORT * effort + SPARE_STEPS;
    space.onCheckpoint = () => {
      this.options.budget.checkpoint(`${breadthFirst.states} states`);
      if (space.steps > mostSteps) throw new EffortSpent();
    };
    let path: Path | undefined;
    try {
      path = this.findFailure(effort);
    } catch (error) {
      if (!(error instanceof EffortSpent)) throw error;
    }
    const statistics = { states: breadthFirst.states, steps: space.steps };
    space.onCheckpoint = () => this.options.budget.checkpoint();
    if (path) return { kind: 'failure', run: runAlong(path, space), statistics };
    if (!breadthFirst.isComplete) return { kind: 'gave-up', statistics };
    const cuts = distinct([...space.compiled.program.bounds, ...space.cuts]);
    return { kind: 'pass', cuts, states: this.finalStates(), statistics };
  }

  private findFailure(effort: number): Path | undefined {
    const { space, breadthFirst } = this;
    const walks = new RandomWalks(space, this.allowance);
    for (let states = STATES_BEFORE_WALKS; ; states *= 2) {
      const path = breadthFirst.advance(Math.min(states, effort));
      if (path || breadthFirst.isComplete || breadthFirst.states > effort) return path;
      const walked = walks.advance(space.steps * SHARE_OF_WALKS);
      if (walked) return walked;
    }
  }

  private finalStates(): bigint[][] {
    const { finalStates, compiled } = this.space;
    const tuple = new Int32Array(finalStates.width);
    return Array.from({ length: finalStates.size }, (_, number) => {
      finalStates.read(number, tuple);
      return compiled.observed.map(({ declared }, i) => compiled.codes.decode(tuple[i], declared.type));
    });
  }
}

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
    const search = new Search(
      compiled,
      estimateByTypes(compiled.cells),
      reduction,
      options,
      allowance.lend(),
    );
    const most = Math.min(SMALL_SEARCH.states, SMALL_SEARCH.words / search.space.words);
    const outcome = search.run(Math.min(most, effort));
    return outcome.kind === 'gave-up' && most < effort ? undefined : outcome;
  };
  return (
    searchIfSmall() ??
    new Search(compiled, estimateByAnalysis(program, budget), reduction, options, allowance).run(effort)
  );
}

/** Without `reduction` it visits every interleaving of accesses, which is for checking the reduction. */
export function explicitEngine({ reduction = true }: { readonly reduction?: boolean } = {}): Engine {
  const finalStates: Engine['finalStates'] = (program, registers, options) =>
    Promise.resolve().then(() => explore(program, registers, reduction, options));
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
