// The tables that POWER guesses beyond each cell's history, and the components of its times.
import type { RegisterRef } from '../../ir/program.js';
import { labelOf, type CoherenceHistory } from '../contexts/history.js';
import { span, type Schedule } from '../contexts/schedule.js';
import type { PowerPlan } from './plan.js';

/** The context in which a value is known, and that in which it is final. */
export const [INIT, COMMIT] = [0, 1];
/** The components of a clock that is a single context. */
export const SCALAR = [''];

/**
 * After those two, a time describes the writes that are fenced before it: for each thread, the context
 * by which they have all reached it, and then the highest of their timestamps.
 */
export class Components {
  readonly names: readonly string[];
  /** By thread. Empty where no barrier is light. */
  readonly propagationBounds: readonly number[];
  readonly timestamp: number | undefined;

  constructor(plan: PowerPlan, threads: readonly string[]) {
    const bounded = plan.carriers.size ? threads : [];
    this.names = [
      'init',
      'commit',
      ...bounded.map((name) => `propagation_${name}`),
      ...(plan.timestamped.size ? ['timestamp'] : []),
    ];
    this.propagationBounds = bounded.map((_, thread) => COMMIT + 1 + thread);
    this.timestamp = plan.timestamped.size ? this.names.length - 1 : undefined;
  }
}

/** Each is indexed by position. */
export interface CellTables {
  /**
   * By component: at least the time of what is fenced before each write. A guess that is too high only
   * makes the write's readers wait longer, so it can lose a run and never add one.
   */
  readonly cumulativity: ReadonlyMap<number, RegisterRef>;
  /** Orders writes across cells, so that barriers and coherence form no cycle. */
  readonly timestamp?: RegisterRef;
  /** The same for coherence and each thread's successful stwcx. */
  readonly rank?: RegisterRef;
}

export interface Tables {
  readonly cells: ReadonlyMap<CoherenceHistory, CellTables>;
  /** By context: at least every timestamp that is fenced before a sync which was complete earlier. */
  readonly floor?: RegisterRef;
}

export function guessTables(
  schedule: Schedule,
  plan: PowerPlan,
  components: Components,
  histories: readonly CoherenceHistory[],
): Tables {
  const { contexts } = schedule;
  const cellTables = ({ cell, positions }: CoherenceHistory): CellTables => {
    const label = labelOf(cell);
    const cumulativity = new Map<number, RegisterRef>();
    const guessCumulativity = (component: number, highest: number): unknown =>
      cumulativity.set(
        component,
        schedule.table(`${label}_cumulativity_${components.names[component]}`, positions, span(0, highest)),
      );
    const isCarried = [...cell.writers].some((writer) => plan.carriers.has(writer));
    components.propagationBounds.forEach((component, thread) => {
      // A propagation bound for one thread passes only from a second thread to a third.
      const others = (threads: ReadonlySet<number>): number[] =>
        [...threads].filter((other) => other !== thread);
      const passes = others(cell.writers).some((writer) =>
        others(cell.readers).some((reader) => reader !== writer),
      );
      if (isCarried && passes) guessCumulativity(component, contexts + 1);
    });
    if (components.timestamp !== undefined && cell.readers.size)
      guessCumulativity(components.timestamp, plan.highestTimestamp);
    return {
      cumulativity,
      timestamp: plan.timestamped.has(cell)
        ? schedule.risingTable(`${label}_timestamp`, positions, span(1, plan.highestTimestamp))
        : undefined,
      rank: plan.ranked.has(cell)
        ? schedule.risingTable(`${label}_rank`, positions, span(1, plan.highestRank))
        : undefined,
    };
  };
  return {
    cells: new Map(histories.map((history) => [history, cellTables(history)])),
    floor:
      plan.hasSync && components.timestamp !== undefined
        ? schedule.risingTable('floor', contexts + 2, span(0, plan.highestTimestamp))
        : undefined,
  };
}
