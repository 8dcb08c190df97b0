// One search of a state space, from its first state to an outcome.
import { OutOfResources } from '../../ir/budget.js';
import type { Bound } from '../../ir/program.js';
import type { Failure, FinalStates, GaveUp, Statistics } from '../engine.js';
import { BreadthFirst } from './breadth-first.js';
import type { Compiled } from './compile/compile.js';
import { RandomWalks } from './random-walks.js';
import { Space, type SpaceOptions } from './space.js';
import { Stalls } from './stalls.js';
import { runAlong, type Path } from './trace.js';

export type Outcome = (Failure | FinalStates | GaveUp) & Statistics;

/** Each time that the states double from this many, random walks get a share of the steps so far. */
const STATES_BEFORE_WALKS = 50_000;
const SHARE_OF_WALKS = 1 / 16;
/** `effort` counts states, but choices can make one state dear, so it also limits steps. */
const STEPS_PER_EFFORT = 256;
const SPARE_STEPS = 100_000;

/** Final states are handed over on the JavaScript heap, whose exhaustion cannot be caught. */
const MOST_FINAL_VALUES = 2_000_000;

/** Unwinds a search from the middle of a step. */
class EffortSpent extends Error {}

function distinct(bounds: readonly Bound[]): Bound[] {
  return [...new Map(bounds.map((bound) => [`${bound.limit} ${bound.name}`, bound])).values()];
}

export class Search {
  readonly space: Space;
  private readonly breadthFirst: BreadthFirst;
  private readonly suspects: number[] = [];

  constructor(
    compiled: Compiled,
    private readonly options: SpaceOptions,
  ) {
    const { reduction, contexts, allowance } = options;
    this.space = new Space(compiled, options);
    // A persistent set reorders steps, which can take more contexts.
    this.breadthFirst = new BreadthFirst(
      this.space,
      reduction && contexts === undefined,
      allowance,
      options.mayUndoChanges && this.suspects,
    );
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
    return {
      kind: 'pass',
      cuts,
      states: this.finalStates(),
      statistics: { ...statistics, ...this.stalls() },
    };
  }

  private stalls(): { stalls?: number } {
    const { mayUndoChanges, allowance } = this.options;
    if (!mayUndoChanges) return {};
    if (this.space.hasBlocked) return { stalls: 1 };
    const stalls = new Stalls(this.space, mayUndoChanges, allowance);
    return {
      stalls: Number(this.suspects.some((number) => stalls.mayStallAt(this.breadthFirst.stateAt(number)))),
    };
  }

  private findFailure(effort: number): Path | undefined {
    const { space, breadthFirst } = this;
    const walks = new RandomWalks(space, this.options.allowance);
    for (let states = STATES_BEFORE_WALKS; ; states *= 2) {
      const path = breadthFirst.advance(Math.min(states, effort));
      if (path || breadthFirst.isComplete || breadthFirst.states > effort) return path;
      const walked = walks.advance(space.steps * SHARE_OF_WALKS);
      if (walked) return walked;
    }
  }

  private finalStates(): bigint[][] {
    const { finalStates, compiled } = this.space;
    if (finalStates.size * finalStates.width > MOST_FINAL_VALUES) throw new OutOfResources('memory');
    const tuple = new Int32Array(finalStates.width);
    return Array.from({ length: finalStates.size }, (_, number) => {
      finalStates.read(number, tuple);
      return compiled.observed.map(({ declared }, i) => compiled.codes.decode(tuple[i], declared.type));
    });
  }
}
