// Rebuilds the execution that a witness claims, by running each body on the values that it claims.
import { fits, wrap, type Range } from '../../ir/integers.js';
import { cellAddress, cellName, Layout, type Cell } from '../../ir/layout.js';
import type { Program } from '../../ir/program.js';
import { bodiesOf } from '../../ir/walk.js';
import type { Witness } from '../model.js';
import { BodyRun, type Ending, type Surroundings } from './body-run.js';
import type { Event, Execution, MemoryEvent } from './events.js';
import type { Registers } from './registers.js';

/** An internal fault: a translation or an engine has claimed what the program cannot do. */
export class FalseWitness extends Error {
  override readonly name = 'FalseWitness';

  constructor(reason: string) {
    super(`the witness is false: ${reason}`);
  }
}

export interface Rebuilt {
  /** What init does is only the initial state, unless init is the body that fails. */
  readonly execution: Execution;
  /** Of the body that the witness says fails. */
  readonly ending: Ending;
  readonly registers: Registers;
}

/** Steps with no access after which a body is taken to be in an endless loop. */
const PATIENCE = 100_000_000;

const addressOf = ({ variable, index }: Cell): number => cellAddress(variable, index);

class Rebuilder {
  private readonly layout: Layout;
  private readonly events: Event[] = [];
  private readonly coherence = new Map<number, number[]>();
  /** Each read that takes a write, with that write's cell and place in coherence. */
  private readonly taken: [read: number, cell: number, rank: number][] = [];
  private readonly afterInit = new Map<number, bigint>();

  constructor(
    private readonly program: Program,
    private readonly witness: Witness,
  ) {
    this.layout = new Layout(program.shared);
  }

  rebuild(): Rebuilt {
    const { program, witness } = this;
    const last = program.threads.length + 1;
    const init = this.start(0, this.settledMemory());
    const afterInit = init.run(PATIENCE);
    if (witness.failingBody === 0) return this.result(init, afterInit);
    if (afterInit.kind !== 'finished') throw new FalseWitness('init does not finish');
    for (const [cell, writes] of this.coherence)
      this.afterInit.set(cell, this.valueOf(writes[writes.length - 1]));
    this.coherence.clear();
    this.events.length = this.taken.length = 0;

    const threads = program.threads.map((_, thread) => this.runThread(thread, witness.failingBody === last));
    for (const writes of witness.coherence.values()) {
      if (writes.some(({ thread }) => !threads[thread])) throw new FalseWitness('a write has no thread');
    }
    const failing = threads[witness.failingBody - 1] as [BodyRun, Ending] | undefined;
    if (failing) return this.result(...failing);
    if (witness.failingBody !== last) throw new FalseWitness('there is no such failing body');

    const final = this.start(last, this.settledMemory());
    for (const { name, from } of program.final.registers) {
      if (!from) continue;
      const [run] = threads[program.threads.findIndex((thread) => thread.name === from.thread)];
      const { value, sources } = run.registers.scalar(from.register);
      final.registers.set({ name }, value, sources);
    }
    return this.result(final, final.run(PATIENCE));
  }

  private runThread(thread: number, mustFinish: boolean): [BodyRun, Ending] {
    const { witness } = this;
    const { name } = this.program.threads[thread];
    const reads = witness.reads.at(thread) ?? [];
    /** For each cell, the places in coherence of the writes still to come, the next one last. */
    const slots = new Map<number, number[]>();
    let [readsDone, writesLeft] = [0, 0];
    for (const [cell, writes] of witness.coherence) {
      const own = writes.flatMap((write, rank) => (write.thread === thread ? [rank] : []));
      slots.set(cell, own.reverse());
      writesLeft += own.length;
    }
    const run = this.start(thread + 1, {
      read: (cell, id) => {
        const rank = reads.at(readsDone++);
        if (rank === 0) return this.initialValue(cell);
        const write = rank === undefined ? undefined : witness.coherence.get(addressOf(cell))?.[rank - 1];
        if (!rank || !write) throw new FalseWitness(`${name} reads ${cellName(cell)} from no write`);
        this.taken.push([id, addressOf(cell), rank - 1]);
        return wrap(write.value, cell.variable.type);
      },
      wrote: (write, cell) => {
        const rank = slots.get(write.cell)?.pop();
        const claimed = rank === undefined ? undefined : witness.coherence.get(write.cell)?.[rank].value;
        if (
          rank === undefined ||
          claimed === undefined ||
          wrap(claimed, cell.variable.type) !== write.value
        ) {
          throw new FalseWitness(`${name} writes ${write.value} to ${cellName(cell)}, which is not listed`);
        }
        this.writesTo(write.cell)[rank] = write.id;
        writesLeft--;
      },
      runsOn: () => !isDone(),
    });
    const isDone = (): boolean => readsDone === reads.length && writesLeft === 0;
    const mayPause = !mustFinish && witness.failingBody !== thread + 1;
    const ending = run.run(PATIENCE, mayPause ? isDone : undefined);
    if (!isDone()) throw new FalseWitness(`${name} stops before it has done its reads and writes`);
    if (mustFinish && ending.kind !== 'finished') throw new FalseWitness(`${name} does not finish`);
    // Such a block never happens, so nobody may have seen its writes.
    if (ending.kind === 'blocked' || ending.kind === 'endless') {
      if (mayPause) throw new FalseWitness(`${name} does not get through an atomic block`);
    }
    return [run, ending];
  }

  /** For init and final, which run alone. */
  private settledMemory(): Omit<Surroundings, 'choose'> {
    return {
      read: (cell, id) => {
        const writes = this.coherence.get(addressOf(cell));
        if (!writes) return this.initialValue(cell);
        this.taken.push([id, addressOf(cell), writes.length - 1]);
        return this.valueOf(writes[writes.length - 1]);
      },
      wrote: ({ cell, id }) => void this.writesTo(cell).push(id),
    };
  }

  private start(body: number, memory: Omit<Surroundings, 'choose'>): BodyRun {
    let used = 0;
    const choose = (ranges: readonly Range[]): bigint => {
      const value = this.witness.choices.at(body)?.at(used++);
      if (value !== undefined && ranges.some(({ low, high }) => low <= value && value <= high)) return value;
      throw new FalseWitness(`choice ${used} of body ${body} is missing or impossible`);
    };
    return new BodyRun(bodiesOf(this.program)[body], body, this.layout, this.events, { ...memory, choose });
  }

  private initialValue(cell: Cell): bigint {
    const { initial, type } = cell.variable;
    const address = addressOf(cell);
    const declared = initial === 'any' ? (this.witness.initial.get(address) ?? 0n) : initial[cell.index];
    if (!fits(declared, type)) throw new FalseWitness(`${cellName(cell)} cannot start as ${declared}`);
    return this.afterInit.get(address) ?? declared;
  }

  private writesTo(cell: number): number[] {
    const writes = this.coherence.get(cell) ?? [];
    this.coherence.set(cell, writes);
    return writes;
  }

  private valueOf(write: number): bigint {
    return (this.events[write] as MemoryEvent).value;
  }

  private result({ registers }: BodyRun, ending: Ending): Rebuilt {
    const readsFrom = new Map(this.taken.map(([read, cell, rank]) => [read, this.writesTo(cell)[rank]]));
    return { execution: { events: this.events, readsFrom, coherence: this.coherence }, ending, registers };
  }
}

/** Throws `FalseWitness` unless each body really does what the witness says. Asks no memory model. */
export const rebuild = (lowered: Program, witness: Witness): Rebuilt =>
  new Rebuilder(lowered, witness).rebuild();
