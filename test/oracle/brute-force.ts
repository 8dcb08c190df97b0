// What a small program can do, by trying every candidate execution against a model's axioms.
import { modelNamed } from '../../src/models/registry.js';
import { cellAddress, Layout } from '../../src/ir/layout.js';
import type { Program, Statement } from '../../src/ir/program.js';
import { mapBodies, rewrite } from '../../src/ir/walk.js';
import { BodyRun, type Ending } from '../../src/models/execution/body-run.js';
import { allows } from '../../src/models/execution/consistency.js';
import { isMemory, type Event, type MemoryEvent } from '../../src/models/execution/events.js';
import { findRace } from '../../src/models/execution/races.js';
import { rebuild } from '../../src/models/execution/rebuild.js';
import { RACE, type ModelName, type Witness } from '../../src/models/model.js';

/** A failed turn of a waiting or retrying loop only adds constraints, so few turns show all there is. */
const TURNS = 2;
const PATIENCE = 2000;

export class TooManyCandidates extends Error {}

/** One way for a thread to run alone. */
interface Path {
  accesses: MemoryEvent[];
  choices: bigint[];
  ending: Ending['kind'];
  /** Whether it has a read-modify-write that never happens, since its store-exclusive has failed and must not. */
  isUndone: boolean;
}

/** For each thread, the values that it may write to each cell. */
type Written = Map<number, Set<bigint>>[];

function* product<T>(lists: readonly (readonly T[])[]): Generator<T[]> {
  if (!lists.length) return yield [];
  for (const rest of product(lists.slice(1))) for (const first of lists[0]) yield [first, ...rest];
}

function* interleavings<T>(lists: T[][]): Generator<T[]> {
  if (lists.every((list) => !list.length)) yield [];
  for (const [i, [first, ...rest]] of lists.entries()) {
    if (first) for (const tail of interleavings(lists.with(i, rest))) yield [first, ...tail];
  }
}

class Enumerator {
  private readonly layout: Layout;

  constructor(
    private readonly program: Program,
    private work: number,
  ) {
    this.layout = new Layout(program.shared);
  }

  /** Each witness in which every thread takes one of the paths that `accepts` lets through. */
  *witnesses(accepts: (paths: Path[]) => number | undefined): Generator<Witness> {
    const written = this.writtenValues();
    for (const paths of product(this.program.threads.map((_, t) => this.paths(this.program, t, written)))) {
      this.spend(1);
      const failingBody = accepts(paths);
      if (failingBody === undefined) continue;
      const accesses = paths.flatMap((path) => path.accesses);
      if (!accesses.every((access) => this.isJustified(access, accesses))) continue;
      const cells = [...new Set(accesses.map(({ cell }) => cell))];
      for (const histories of product(cells.map((cell) => this.histories(cell, paths)))) {
        this.spend(20);
        const ranks = new Map(histories.flatMap(({ ranks }) => ranks));
        const writesOf = (i: number) =>
          histories[i].order.map(({ body, value }) => ({ thread: body - 1, value }));
        yield {
          initial: new Map(),
          choices: [[], ...paths.map(({ choices }) => choices), []],
          coherence: new Map(cells.map((cell, i) => [cell, writesOf(i)])),
          reads: paths.map((path) =>
            path.accesses.filter(({ kind }) => kind === 'read').map((read) => ranks.get(read)!),
          ),
          failingBody,
        };
      }
    }
  }

  private spend(amount: number) {
    if ((this.work -= amount) < 0) throw new TooManyCandidates();
  }

  private initial(address: number) {
    const { variable, index } = this.layout.cellAt(address)!;
    return variable.initial === 'any' ? 0n : variable.initial[index];
  }

  private isJustified({ kind, cell, value }: MemoryEvent, all: MemoryEvent[]) {
    if (kind === 'write' || value === this.initial(cell)) return true;
    return all.some((other) => other.kind === 'write' && other.cell === cell && other.value === value);
  }

  /** Each order of a cell's writes, with each way for its reads to take one and never go back in that order. */
  private histories(cell: number, paths: Path[]) {
    const threads = paths.map(({ accesses }) => accesses.filter((access) => access.cell === cell));
    return [...interleavings(threads.map((own) => own.filter(({ kind }) => kind === 'write')))].flatMap(
      (order) => {
        this.spend(2);
        const values = [this.initial(cell), ...order.map(({ value }) => value)];
        const ways = ([access, ...rest]: MemoryEvent[], seen: number): [MemoryEvent, number][][] => {
          if (!access) return [[]];
          const fitting =
            access.kind === 'write'
              ? [order.indexOf(access) + 1].filter((rank) => rank > seen)
              : [...values.keys()].filter((rank) => rank >= seen && values[rank] === access.value);
          return fitting.flatMap((rank) =>
            ways(rest, rank).map((later) => [[access, rank], ...later] as const),
          );
        };
        return [...product(threads.map((own) => ways(own, 0)))].map((ranks) => ({
          order,
          ranks: ranks.flat(),
        }));
      },
    );
  }

  /**
   * A value comes through a chain of writes, so as many rounds as there are writes find them all. Checks
   * order nothing, so a write may justify the very read that lets its thread get to it: they are left out.
   */
  private writtenValues(): Written {
    const isCheck = (statement: Statement) =>
      ((statement.kind === 'assume' || statement.kind === 'assert') &&
        statement.condition.kind !== 'constant') ||
      (statement.kind === 'assign' && statement.value.kind === 'binary' && statement.value.operator === '/');
    const unchecked = mapBodies(this.program, (body) => ({
      ...body,
      statements: rewrite(body.statements, (statement) => (isCheck(statement) ? [] : statement)),
    }));
    let written: Written = unchecked.threads.map(() => new Map());
    const size = () =>
      written.flatMap((cells) => [...cells.values()]).reduce((sum, values) => sum + values.size, 0);
    for (let round = 0, rounds = 1, before = -1; round <= rounds && before < size(); round++) {
      before = size();
      const paths = unchecked.threads.map((_, t) => this.paths(unchecked, t, written));
      const writes = paths.map((own) =>
        own.map(({ accesses }) => accesses.filter(({ kind }) => kind === 'write')),
      );
      rounds = writes.reduce(
        (sum, own) => sum + own.reduce((most, { length }) => Math.max(most, length), 0),
        0,
      );
      written = writes.map((own) => {
        const cells = new Map<number, Set<bigint>>();
        for (const { cell, value } of own.flat()) cells.set(cell, (cells.get(cell) ?? new Set()).add(value));
        return cells;
      });
    }
    return written;
  }

  /** Runs the thread again and again, with its decisions counting up like an odometer. */
  private paths(program: Program, thread: number, written: Written): Path[] {
    const paths: Path[] = [];
    const decisions: { taken: number; options: number }[] = [];
    do {
      this.spend(10);
      let depth = 0;
      const decide = (options: bigint[]) =>
        options[(decisions[depth++] ??= { taken: 0, options: options.length }).taken];
      paths.push(this.path(program, thread, written, decide));
      while (decisions.length && ++decisions.at(-1)!.taken === decisions.at(-1)!.options) decisions.pop();
    } while (decisions.length);
    return paths;
  }

  private path(
    program: Program,
    thread: number,
    written: Written,
    decide: (options: bigint[]) => bigint,
  ): Path {
    const [events, choices, own] = [[] as Event[], [] as bigint[], new Map<number, bigint>()];
    let eventsAtChoice: number | undefined;
    const run = new BodyRun(program.threads[thread], thread + 1, this.layout, events, {
      read: ({ variable, index }) => {
        const cell = cellAddress(variable, index);
        const foreign = written.flatMap((cells, t) => (t === thread ? [] : [...(cells.get(cell) ?? [])]));
        return decide([...new Set([own.get(cell) ?? this.initial(cell), ...foreign])]);
      },
      wrote: ({ cell, value }) => void own.set(cell, value),
      choose: (ranges) => {
        const all = ranges.flatMap(({ low, high }) =>
          Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i)),
        );
        eventsAtChoice = events.length;
        return choices[choices.push(decide(all)) - 1];
      },
    });
    const isOutOfTurns = () => {
      const reads = events.filter(({ kind }) => kind === 'read');
      return reads.filter(({ position }) => position === reads.at(-1)!.position).length > TURNS;
    };
    const ending = run.run(PATIENCE, isOutOfTurns).kind;
    // An atomic block that blocks never happens.
    const boundaries = events.filter((event) => event.kind === 'fence' && event.barrier === 'boundary');
    const undoneFrom = ending === 'blocked' && boundaries.length % 2 ? boundaries.at(-1)!.id : undefined;
    const isUndone = ending === 'blocked' && eventsAtChoice === events.length && choices.at(-1) === 0n;
    return { accesses: events.slice(0, undoneFrom).filter(isMemory), choices, ending, isUndone };
  }
}

const DEFAULT_WORK = 400_000;

/** The final block's number. */
const ifAllFinish = (paths: Path[]) =>
  paths.every(({ ending }) => ending === 'finished') ? paths.length + 1 : undefined;

/** Each tuple of the registers' values at the end of the final block, as sorted text. `lowered` has no init. */
export function finalStates(
  lowered: Program,
  model: ModelName,
  registers: readonly string[],
  work = DEFAULT_WORK,
) {
  const states = new Set<string>();
  for (const witness of new Enumerator(lowered, work).witnesses(ifAllFinish)) {
    const { execution, ending, registers: values } = rebuild(lowered, witness);
    const state = registers.map((name) => values.scalar(name).value).join();
    if (ending.kind === 'finished' && !states.has(state) && allows(modelNamed(model).axioms, execution))
      states.add(state);
  }
  return [...states].sort();
}

/** How many executions the model allows in which every thread finishes. `lowered` has no loops. */
export function countExecutions(lowered: Program, model: ModelName, work = DEFAULT_WORK) {
  const witnesses = [...new Enumerator(lowered, work).witnesses(ifAllFinish)];
  return witnesses.filter((witness) => allows(modelNamed(model).axioms, rebuild(lowered, witness).execution))
    .length;
}

/** Each way in which the model lets the program fail. */
export function* failures(lowered: Program, model: ModelName, work = DEFAULT_WORK): Generator<Witness> {
  const failingBody = (paths: Path[]) => {
    const thread = paths.findIndex(({ ending }) => ending === 'failed' || ending === 'refused');
    if (thread >= 0) return thread + 1;
    return ifAllFinish(paths);
  };
  for (const witness of new Enumerator(lowered, work).witnesses(failingBody)) {
    const { execution, ending } = rebuild(lowered, witness);
    if ('message' in ending && allows(modelNamed(model).axioms, execution)) yield witness;
  }
}

/** Whether the model allows an execution with a data race. */
export function hasRace(lowered: Program, model: ModelName, work = DEFAULT_WORK) {
  const { axioms } = modelNamed(model);
  const ifNoneIsUndone = (paths: Path[]) => (paths.some(({ isUndone }) => isUndone) ? undefined : RACE);
  for (const witness of new Enumerator(lowered, work).witnesses(ifNoneIsUndone)) {
    const { execution } = rebuild(lowered, witness);
    if (allows(axioms, execution) && findRace(execution, axioms, lowered.threads.length)) return true;
  }
  return false;
}
