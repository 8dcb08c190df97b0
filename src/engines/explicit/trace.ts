// From a path of states to a run, by taking its steps again and listening to their choices.
import { OutOfResources } from '../../ir/budget.js';
import { cellAddress } from '../../ir/layout.js';
import type { Run } from '../../ir/run.js';
import type { Domain } from './compile/domains.js';
import type { Listener } from './step-runtime.js';
import type { Space } from './space.js';
import { sameWords } from './states/bits.js';
import type { TupleTable } from './states/table.js';
import type { Move } from './successors.js';

export const NO_PARENT = -1;
/** A run and its replay lie on the JavaScript heap, whose exhaustion cannot be caught. */
const MOST_EVENTS = 2_000_000;

/** Each state's remark is the state before it, back to the first. Some move from `last` fails. */
export interface Path {
  readonly table: TupleTable;
  readonly last: number;
}

class RunRecorder implements Listener {
  readonly run: { schedule: number[]; choices: bigint[][]; initial: Map<number, bigint> };
  private body = 0;
  private events = 0;
  /** By slot, where the choice that was last deferred into it stands in the run. */
  private readonly places = new Map<number, { choices: bigint[]; index: number }>();

  constructor(private readonly space: Space) {
    this.run = { schedule: [], choices: space.compiled.bodies.map(() => []), initial: new Map() };
  }

  take(state: Int32Array, { body, way }: Move, fails: boolean): void {
    const { stepper } = this.space;
    const { runtime } = stepper;
    this.body = body;
    runtime.firstWay();
    for (let skipped = 0; skipped < way; skipped++) {
      stepper.step(state, body);
      runtime.nextWay();
    }
    runtime.listener = this;
    stepper.step(state, body);
    runtime.listener = undefined;
    this.count(runtime.scheduled);
    if (body === 0 || body === stepper.final) return;
    // One more entry takes a thread from its last access to its failure.
    for (let entries = runtime.scheduled + Number(fails); entries > 0; entries--)
      this.run.schedule.push(body - 1);
  }

  branched(branch: number): void {
    this.count(1);
    this.run.choices[this.body].push(BigInt(branch));
  }

  /** If it is never read, any value will do. */
  deferred(slot: number, { codes, type }: Domain): void {
    this.count(1);
    const choices = this.run.choices[this.body];
    this.places.set(slot, { choices, index: choices.length });
    choices.push(this.space.compiled.codes.decode(codes[0], type));
  }

  settledRegister(slot: number, value: bigint): void {
    const place = this.places.get(slot);
    if (place) place.choices[place.index] = value;
  }

  settledCell(cell: number, value: bigint): void {
    const variable = this.space.compiled.cells.all.findLast(({ first }) => first <= cell);
    if (variable) this.run.initial.set(cellAddress(variable.declared, cell - variable.first), value);
  }

  private count(events: number): void {
    this.events += events;
    if (this.events > MOST_EVENTS) throw new OutOfResources('memory');
  }
}

function moveTo(wanted: Int32Array, { successors, words }: Space): Move {
  for (let i = 0; i < successors.size; i++)
    if (sameWords(wanted, 0, successors.records, successors.startOf(i), words)) return successors.moveTo(i);
  throw new Error('a step of the counterexample cannot be taken again');
}

export function runAlong({ table, last }: Path, space: Space): Run {
  const numbers: number[] = [];
  for (let number = last; number !== NO_PARENT; number = table.remark(number)) numbers.push(number);
  numbers.reverse();
  const recorder = new RunRecorder(space);
  const [state, next] = [new Int32Array(space.words), new Int32Array(space.words)];
  numbers.forEach((number, i) => {
    space.successors.clear();
    const failure = space.expand(table.read(number, state));
    recorder.take(state, failure ?? moveTo(table.read(numbers[i + 1], next), space), failure !== undefined);
  });
  return recorder.run;
}
