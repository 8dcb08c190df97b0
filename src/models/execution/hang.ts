// Rebuilds the hang that a witness claims, and tries the other choices by which a thread might get out of it.
import type { Range } from '../../ir/integers.js';
import type { Program } from '../../ir/program.js';
import type { Witness } from '../model.js';
import { isMemory, type Execution } from './events.js';
import { FalseWitness, rebuildSettled, type Settlement } from './rebuild.js';
import type { Stuck } from './stuck.js';

export interface Hang {
  /** It ends with a turn of each spin loop. What init does is only the initial state, unless init is stuck. */
  readonly execution: Execution;
  /** Daemons too, in the program's order. */
  readonly stuck: readonly Stuck[];
}

/** Of a thread that goes round in a circle: the cells that it reads, and those that it changes and puts back. */
export interface Spin {
  readonly reads: Iterable<number>;
  readonly disturbs: ReadonlySet<number>;
}

/** Whether one only looks at the wrong moments, as it does at a lock that another keeps giving back and taking. */
export const isAnyStarved = (spins: readonly Spin[]): boolean =>
  spins.some((spin) =>
    [...spin.reads].some(
      (cell) => !spin.disturbs.has(cell) && spins.some(({ disturbs }) => disturbs.has(cell)),
    ),
  );

/** The steps in which a body must come round to an earlier state. */
const LONGEST_CIRCLE = 500_000;

/** A body has neither got out of its loop nor come round, in the steps that it was given. */
export class UndecidedHang extends FalseWitness {}

/** The ways on that are tried for each body, and the values for each range of a choice. */
const MOST_WAYS = 256;
const MOST_VALUES = 4;

/** The highest first, since that is a store-exclusive's success. */
const valuesToTry = (ranges: readonly Range[]): bigint[] =>
  ranges.flatMap(({ low, high }) => [
    high,
    ...Array.from({ length: Math.min(Number(high - low), MOST_VALUES) }, (_, i) => low + BigInt(i)),
  ]);

/** Each body's way on is the index of the value that it takes at each choice, or else 0. */
function follow(
  lowered: Program,
  witness: Witness,
  ways: readonly (readonly number[])[],
  mostSteps: number,
): Settlement & { widths: number[][] } {
  const widths = ways.map((): number[] => []);
  const settlement = rebuildSettled(
    lowered,
    witness,
    (body, ranges) => {
      const values = valuesToTry(ranges);
      return values[ways[body].at(widths[body].push(values.length) - 1) ?? 0];
    },
    mostSteps,
  );
  return { ...settlement, widths };
}

/** The first way that no `assume` stops. If the body is stuck there, it must be stuck on every other. */
function wayOf(
  body: number,
  lowered: Program,
  witness: Witness,
  ways: readonly (readonly number[])[],
  mostSteps: number,
): readonly number[] {
  const pending: (readonly number[])[] = [[]];
  let found: readonly number[] | undefined;
  for (const way of pending) {
    const { fates, widths } = follow(lowered, witness, ways.with(body, way), mostSteps);
    const kind = fates.at(body)?.kind;
    if (!kind || (kind === 'finished' && !found)) return way;
    if (kind === 'finished' || kind === 'moves') throw new FalseWitness(`body ${body} is not stuck`);
    if (kind === 'undecided') throw new UndecidedHang(`body ${body} is not seen to be stuck`);
    if (kind === 'stuck') found ??= way;
    for (let depth = way.length; depth < widths[body].length; depth++) {
      for (let index = 1; index < widths[body][depth] && pending.length < MOST_WAYS; index++)
        pending.push([...way, ...new Array<number>(depth - way.length).fill(0), index]);
    }
  }
  if (!found) throw new FalseWitness(`an assumption stops body ${body}`);
  return found;
}

/** Throws `FalseWitness` unless every body finishes or is stuck, and one that must finish is stuck. Asks no memory model. */
export function rebuildHang(lowered: Program, witness: Witness, mostSteps = LONGEST_CIRCLE): Hang {
  const ways = Array.from({ length: lowered.threads.length + 2 }, (): readonly number[] => []);
  for (const body of ways.keys()) ways[body] = wayOf(body, lowered, witness, ways, mostSteps);
  const { execution, fates } = follow(lowered, witness, ways, mostSteps);
  const stuck = fates.filter((fate) => fate.kind === 'stuck');
  if (stuck.every(({ body }) => body > 0 && lowered.threads.at(body - 1)?.isDaemon))
    throw new FalseWitness('every thread that must finish does');
  const cellsOf = (reads: readonly number[]): number[] =>
    reads
      .map((id) => execution.events[id])
      .filter(isMemory)
      .map(({ cell }) => cell);
  if (isAnyStarved(stuck.map(({ reads, disturbs }) => ({ reads: cellsOf(reads), disturbs }))))
    throw new FalseWitness('a thread is only starved');
  return { execution, stuck };
}
