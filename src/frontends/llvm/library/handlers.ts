// What runs when a thread or the program ends: exit handlers, and the destructors of C++'s objects.
import type { Storage } from '../state/allocator.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { isNull, type Value } from '../state/values.js';
import { ADDRESS, callVoid, constantOf, declares, int, NULL, succeeds, WORD, type Models } from './model.js';

/** A thread's own list, which runs last to first. */
class Handlers {
  private readonly count: Storage;
  /** Each function, then its argument. */
  private readonly cells: Storage;

  constructor(private readonly name: string) {
    this.count = { name: `${name}s`, cellSize: 4, cells: 1, perThread: true };
    this.cells = { name, cellSize: 8, cells: 512, perThread: true };
  }

  add(caller: Caller, routine: Value, argument: Value): void {
    const { code, memory } = caller;
    const count = this.length(caller);
    if (2 * count >= this.cells.cells) code.refuse(`a program with more than ${count} ${this.name}s`);
    [routine, argument].forEach((value, i) =>
      memory.store(caller.allocator.storage(this.cells, 2 * count + i), value, ADDRESS),
    );
    memory.store(caller.allocator.storage(this.count), int(count + 1), WORD);
  }

  /** Leaves the first `kept`. */
  run(caller: Caller, kept = 0): void {
    const { memory } = caller;
    for (let count = this.length(caller); count > kept; count = this.length(caller)) {
      memory.store(caller.allocator.storage(this.count), int(count - 1), WORD);
      const [routine, argument] = [2, 1].map((back) =>
        memory.load(caller.allocator.storage(this.cells, 2 * count - back), ADDRESS),
      );
      callVoid(caller, routine, [argument]);
    }
  }

  length(caller: Caller): number {
    const count = caller.memory.load(caller.allocator.storage(this.count), WORD);
    return constantOf(caller, count, `a number of ${this.name}s`);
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
function globalAt({ globals, code }: Caller, value: Value): string {
  if (isNull(value)) return '';
  return (
    globals.nameOf(value) ??
    code.refuse('an exit handler that a thread registers for anything but a whole global')
  );
}

function addLate(caller: Caller, routine: Value, argument: Value): void {
  const { facts, code, memory } = caller;
  const key = [routine, argument].map((each) => globalAt(caller, each)).join('\0');
  facts.learn(facts.lateHandlers, key);
  const number = [...facts.lateHandlers].indexOf(key);
  if (number >= RANKS.cells)
    code.refuse(`a program whose threads register more than ${RANKS.cells} exit handlers`);
  const before = memory.modify(caller.allocator.storage(LATE_COUNT), 'add', int(1), {
    ...WORD,
    order: 'relaxed',
  });
  const rank = fold('+', code.integer(before), 1);
  const old = memory.modify(caller.allocator.storage(RANKS, number), 'swap', rank, {
    ...WORD,
    order: 'release',
  });
  caller.cases([
    [
      convert(code.integer(old), 'bool'),
      () => code.refuse('registering one exit handler twice while threads run'),
    ],
  ]);
}

function runLate(caller: Caller): void {
  const { facts, code, memory, globals } = caller;
  const handlers = [...facts.lateHandlers].slice(0, RANKS.cells).map((key, number) => ({
    rank: code.integer(memory.load(caller.allocator.storage(RANKS, number), { ...WORD, order: 'acquire' })),
    values: key.split('\0').map((name) => (name ? globals.address(name) : NULL)),
  }));
  const earlier = EXIT_HANDLERS.length(caller);
  for (let turn = handlers.length; turn > 0; turn--) {
    caller.cases(
      handlers.map(({ rank, values: [routine, argument] }) => [
        fold('==', rank, turn),
        () => {
          callVoid(caller, routine, [argument]);
          // What it has registered comes next.
          EXIT_HANDLERS.run(caller, earlier);
        },
      ]),
    );
  }
}

export const mayRegisterExitHandlers = (caller: Caller): boolean => declares(caller, ...REGISTRARS);

export function runExitHandlers(caller: Caller): void {
  const { memory } = caller;
  THREAD_DESTRUCTORS.run(caller);
  // A handler that calls exit does not start them again.
  const isFirst = isNull(memory.load(caller.allocator.storage(EXITING), WORD));
  memory.store(caller.allocator.storage(EXITING), int(1), WORD);
  if (isFirst) runLate(caller);
  EXIT_HANDLERS.run(caller);
}

const register = succeeds((caller, { arg, args }) => {
  const { facts, memory, threads } = caller;
  const mayRace = threads.self > 0 || (threads.areConcurrent && facts.lateHandlers.size > 0);
  if (mayRace && isNull(memory.load(caller.allocator.storage(EXITING), WORD)))
    addLate(caller, arg(0), args.at(1) ?? NULL);
  else EXIT_HANDLERS.add(caller, arg(0), args.at(1) ?? NULL);
});

export const HANDLERS: Models = [
  [REGISTRARS.join(' '), register],
  ['__cxa_thread_atexit', succeeds((caller, { arg }) => THREAD_DESTRUCTORS.add(caller, arg(0), arg(1)))],
];
