// What runs when a thread or the program ends: exit handlers, and the destructors of C++'s objects.
import { convert, fold } from '../evaluate/arithmetic.js';
import type { Machine } from '../evaluate/machine.js';
import { isNull, type Value } from '../evaluate/values.js';
import {
  ADDRESS,
  callVoid,
  constantOf,
  int,
  NULL,
  storage,
  succeeds,
  WORD,
  type Models,
  type Storage,
} from './model.js';

/** A thread's own list, which runs last to first. */
class Handlers {
  private readonly count: Storage;
  /** Each function, then its argument. */
  private readonly cells: Storage;

  constructor(private readonly name: string) {
    this.count = { name: `${name}s`, cellSize: 4, cells: 1, perThread: true };
    this.cells = { name, cellSize: 8, cells: 512, perThread: true };
  }

  add(machine: Machine, routine: Value, argument: Value): void {
    const { code, memory } = machine;
    const count = this.length(machine);
    if (2 * count >= this.cells.cells) code.refuse(`a program with more than ${count} ${this.name}s`);
    [routine, argument].forEach((value, i) =>
      memory.store(storage(machine, this.cells, 2 * count + i), value, ADDRESS),
    );
    memory.store(storage(machine, this.count), int(count + 1), WORD);
  }

  run(machine: Machine): void {
    const { memory } = machine;
    for (let count = this.length(machine); count > 0; count = this.length(machine)) {
      memory.store(storage(machine, this.count), int(count - 1), WORD);
      const [routine, argument] = [2, 1].map((back) =>
        memory.load(storage(machine, this.cells, 2 * count - back), ADDRESS),
      );
      callVoid(machine, routine, [argument]);
    }
  }

  private length(machine: Machine): number {
    const count = machine.memory.load(storage(machine, this.count), WORD);
    return constantOf(machine, count, `a number of ${this.name}s`);
  }
}

export const THREAD_DESTRUCTORS = new Handlers('thread-local destructor');
const EXIT_HANDLERS = new Handlers('exit handler');
const REGISTRARS = ['atexit', '__cxa_atexit'];

// Once threads register exit handlers, as a static local's destructor is, their order varies from run to
// run. Each of these late ones has a cell for its rank, from 1.
const LATE_COUNT: Storage = { name: 'late exit handlers', cellSize: 4, cells: 1 };
const RANKS: Storage = { name: 'rank of exit handler', cellSize: 4, cells: 8 };
const EXITING: Storage = { name: 'exiting', cellSize: 4, cells: 1, perThread: true };

/** The name in the module of what a pointer is to, or '' for null. Unlike an object, it outlasts a pass. */
function globalAt({ world, code }: Machine, value: Value): string {
  if (isNull(value)) return '';
  const isWhole = value.kind === 'pointer' && !value.offset && !value.index;
  for (const [name, global] of world.globals)
    if (isWhole && global.kind === 'pointer' && global.object === value.object) return name;
  return code.refuse('an exit handler that a thread registers for anything but a whole global');
}

function addLate(machine: Machine, routine: Value, argument: Value): void {
  const { world, code, memory } = machine;
  const { facts } = world;
  const key = [routine, argument].map((each) => globalAt(machine, each)).join('\0');
  facts.learn(facts.lateHandlers, key);
  const number = [...facts.lateHandlers].indexOf(key);
  if (number >= RANKS.cells)
    code.refuse(`a program whose threads register more than ${RANKS.cells} exit handlers`);
  const before = memory.modify(storage(machine, LATE_COUNT), 'add', int(1), { ...WORD, order: 'acq_rel' });
  const rank = fold('+', code.integer(before), 1);
  const old = memory.modify(storage(machine, RANKS, number), 'swap', rank, { ...WORD, order: 'release' });
  machine.cases([
    [
      convert(code.integer(old), 'bool'),
      () => code.refuse('registering one exit handler twice while threads run'),
    ],
  ]);
}

function runLate(machine: Machine): void {
  const { world, code, memory, globals } = machine;
  const handlers = [...world.facts.lateHandlers].slice(0, RANKS.cells).map((key, number) => ({
    rank: code.integer(memory.load(storage(machine, RANKS, number), { ...WORD, order: 'acquire' })),
    values: key.split('\0').map((name) => (name ? globals.address(name) : NULL)),
  }));
  for (let turn = handlers.length; turn > 0; turn--) {
    machine.cases(
      handlers.map(({ rank, values: [routine, argument] }) => [
        fold('==', rank, turn),
        () => callVoid(machine, routine, [argument]),
      ]),
    );
  }
}

export function runExitHandlers(machine: Machine): void {
  const { world, memory, code, thread } = machine;
  if (
    thread.id &&
    [...REGISTRARS, 'llvm.global_dtors'].some((name) => world.settings.module.globals.has(name))
  )
    code.refuse('running exit handlers outside the main thread');
  THREAD_DESTRUCTORS.run(machine);
  // A handler that calls exit does not start them again.
  const isFirst = isNull(memory.load(storage(machine, EXITING), WORD));
  memory.store(storage(machine, EXITING), int(1), WORD);
  if (isFirst) runLate(machine);
  EXIT_HANDLERS.run(machine);
}

const register = succeeds((machine, { arg, args }) => {
  const { world, code, memory, thread } = machine;
  const mayRace = thread.id > 0 || (code.path.concurrent && world.facts.lateHandlers.size > 0);
  if (mayRace && isNull(memory.load(storage(machine, EXITING), WORD)))
    addLate(machine, arg(0), args.at(1) ?? NULL);
  else EXIT_HANDLERS.add(machine, arg(0), args.at(1) ?? NULL);
});

export const HANDLERS: Models = [
  [REGISTRARS.join(' '), register],
  ['__cxa_thread_atexit', succeeds((machine, { arg }) => THREAD_DESTRUCTORS.add(machine, arg(0), arg(1)))],
];
