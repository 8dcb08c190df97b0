// Rebuilds the execution that a witness claims, by running each body on the values that it claims.
import { fits, wrap, type Range } from '../../ir/integers.js';
import { cellAddress, cellName, Layout, type Cell } from '../../ir/layout.js';
import type { Program } from '../../ir/program.js';
import { bodiesOf, exportedRegisters } from '../../ir/walk.js';
import type { Witness } from '../model.js';
import { BodyRun, type Ending, type Surroundings } from './body-run.js';
import type { Event, Execution, MemoryEvent } from './events.js';
import type { Registers } from './registers.js';
import { SettledRun, type Fate } from './stuck.js';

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

export interface Settlement {
  readonly execution: Execution;
  /** Of each body that has run. */
  readonly fates: readonly Fate[];
}

/** Steps with no access after which a body is taken to be in an endless loop. */
const PATIENCE = 100_000_000;

const addressOf = ({ variable, index }: Cell): number => cellAddress(variable, index);

/** For a hang: the value of each choice that a body makes after those of the witness. */
export type Chooser = (body: number, ranges: readonly Range[]) => bigint;

class Rebuilder {
  private readonly layout: Layout;
  private readonly events: Event[] = [];
  private readonly coherence = new Map<number, number[]>();
  /** Each read that takes a write, with that write's cell and place in coherence. */
  private readonly taken: [read: number, cell: number, rank: number][] = [];
  private readonly afterInit = new Map<number, bigint>();
  /** Watches the body that is running, in a hang. */
  private settled: SettledRun | undefined;

  constructor(
    private readonly program: Program,
    private readonly witness: Witness,
    private readonly chooser?: Chooser,
    private readonly mostSteps = Infinity,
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
    this.beginThreads();

    const threads = program.threads.map((_, thread) => this.runThread(thread, witness.failingBody === last));
    const failing = threads[witness.failingBody - 1] as [BodyRun, Ending] | undefined;
    if (failing) return this.result(...failing);
    if (witness.failingBody < 0) return this.result(init, { kind: 'paused' });
    if (witness.failingBody !== last) throw new FalseWitness('there is no such failing body');
    const final = this.startFinal(threads.map(([run]) => run));
    return this.result(final, final.run(PATIENCE));
  }

  settle(): Settlement {
    const { program } = this;
    const runAlone = (body: number, run: BodyRun): Fate =>
      this.fateOf(
        body,
        run.run(PATIENCE, () => this.settled?.shouldPause() ?? false),
      );
    const init = runAlone(0, this.start(0, this.settledMemory()));
    if (init.kind !== 'finished') return { execution: this.execution, fates: [init] };
    this.beginThreads();
    const fates: Fate[] = [init];
    const runs = program.threads.map((_, thread) => {
      const [run, ending] = this.runThread(thread, false);
      fates.push(this.fateOf(thread + 1, ending));
      return run;
    });
    if (fates.every(({ kind }) => kind === 'finished'))
      fates.push(runAlone(fates.length, this.startFinal(runs)));
    return { execution: this.execution, fates };
  }

  private fateOf(body: number, ending: Ending): Fate {
    return this.settled?.fateAfter(ending, body, (cell) => this.latest(cell)) ?? { kind: 'moves' };
  }

  private beginThreads(): void {
    for (const [cell, writes] of this.coherence)
      this.afterInit.set(cell, this.valueOf(writes[writes.length - 1]));
    this.coherence.clear();
    this.events.length = this.taken.length = 0;
    for (const [cell, writes] of this.witness.coherence) {
      if (writes.some(({ thread }) => !this.program.threads[thread]))
        throw new FalseWitness('a write has no thread');
      if (writes.length) this.writesTo(cell).length = writes.length;
    }
  }

  private startFinal(threads: readonly BodyRun[]): BodyRun {
    const { program } = this;
    const final = this.start(threads.length + 1, this.settledMemory());
    for (const { name, from } of program.final.registers) {
      if (!from) continue;
      const run = threads[program.threads.findIndex((thread) => thread.name === from.thread)];
      const { value, sources } = run.registers.scalar(from.register);
      final.registers.set({ name }, value, sources);
    }
    return final;
  }

  /** In a hang, it goes on from where the witness leaves it, on settled memory. */
  private runThread(thread: number, mustFinish: boolean): [BodyRun, Ending] {
    const { witness, chooser } = this;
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
    const onward = this.settledMemory();
    const run = this.start(thread + 1, {
      read: (cell, id) => {
        if (chooser && isDone()) return onward.read(cell, id);
        const rank = reads.at(readsDone++);
        if (rank === 0) return this.initialValue(cell);
        const write = rank === undefined ? undefined : witness.coherence.get(addressOf(cell))?.[rank - 1];
        if (!rank || !write) throw new FalseWitness(`${name} reads ${cellName(cell)} from no write`);
        this.taken.push([id, addressOf(cell), rank - 1]);
        return wrap(write.value, cell.variable.type);
      },
      wrote: (write, cell) => {
        if (chooser && isDone()) return onward.wrote(write, cell);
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
    const ending = run.run(PATIENCE, () => mayPause && isDone() && (this.settled?.shouldPause() ?? true));
    if (!isDone()) throw new FalseWitness(`${name} stops before it has done its reads and writes`);
    if (mustFinish && ending.kind !== 'finished') throw new FalseWitness(`${name} does not finish`);
    // Such a block never happens, so nobody may have seen its writes.
    if (ending.kind === 'blocked' || ending.kind === 'endless') {
      if (mayPause && !chooser) throw new FalseWitness(`${name} does not get through an atomic block`);
    }
    return [run, ending];
  }

  /** What the last write of the cell has left there, if it has any. That write's thread need not have run yet. */
  private latest(address: number): bigint | undefined {
    const writes = this.coherence.get(address);
    const cell = this.layout.cellAt(address);
    if (!writes || !cell) return undefined;
    const last = writes.at(-1);
    return last === undefined
      ? wrap(this.witness.coherence.get(address)?.at(-1)?.value ?? 0n, cell.variable.type)
      : this.valueOf(last);
  }

  /** Each read takes the last write, and each write comes last. */
  private settledMemory(): Omit<Surroundings, 'choose'> {
    const held = (cell: Cell): bigint => this.latest(addressOf(cell)) ?? this.initialValue(cell);
    return {
      read: (cell, id) => {
        const writes = this.coherence.get(addressOf(cell));
        if (writes) this.taken.push([id, addressOf(cell), writes.length - 1]);
        return held(cell);
      },
      wrote: (write, cell) => {
        this.settled?.noteWrite(write.cell, held(cell), write.value);
        this.writesTo(write.cell).push(write.id);
      },
    };
  }

  private start(index: number, memory: Omit<Surroundings, 'choose'>): BodyRun {
    const { program, chooser, events } = this;
    let used = 0;
    const choose = (ranges: readonly Range[]): bigint => {
      const given = this.witness.choices.at(index)?.at(used++);
      if (given !== undefined) this.settled?.forgetStates();
      const value = given ?? chooser?.(index, ranges);
      if (value !== undefined && ranges.some(({ low, high }) => low <= value && value <= high)) return value;
      throw new FalseWitness(`choice ${used} of body ${index} is missing or impossible`);
    };
    const body = bodiesOf(program)[index];
    const run = new BodyRun(body, index, this.layout, events, { ...memory, choose });
    const isAlone = index === 0 || index > program.threads.length;
    this.settled =
      chooser &&
      new SettledRun(run, body.registers, exportedRegisters(program, index), events, isAlone, this.mostSteps);
    return run;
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

  private get execution(): Execution {
    const readsFrom = new Map(this.taken.map(([read, cell, rank]) => [read, this.writesTo(cell)[rank]]));
    return { events: this.events, readsFrom, coherence: this.coherence };
  }

  private result({ registers }: BodyRun, ending: Ending): Rebuilt {
    return { execution: this.execution, ending, registers };
  }
}

/** Throws `FalseWitness` unless each body really does what the witness says. Asks no memory model. */
export const rebuild = (lowered: Program, witness: Witness): Rebuilt =>
  new Rebuilder(lowered, witness).rebuild();

/** The same, but each body then goes on alone until it finishes or is stuck, for `mostSteps` at most. */
export const rebuildSettled = (
  lowered: Program,
  witness: Witness,
  chooser: Chooser,
  mostSteps: number,
): Settlement => new Rebuilder(lowered, witness, chooser, mostSteps).settle();
