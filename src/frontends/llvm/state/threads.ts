// Creating and joining threads. Each leaves a note in the code, which `arrangeThreads` turns into
// synchronisation or removes.
import { constant } from '../../../ir/expressions.js';
import { enforceLimit, LIMITS } from '../../../ir/limits.js';
import type { Expr } from '../../../ir/program.js';
import type { Allocator, Storage } from './allocator.js';
import { convert } from './arithmetic.js';
import type { Caller } from './caller.js';
import type { ThreadState } from './memory.js';
import { isStatic, type Value } from './values.js';

export const [CREATE, JOIN] = ['create', 'join'];
export const BAD_JOIN = 'join of a thread that does not exist';

/** Zero is no thread's handle. */
export const handleOf = (thread: number): Expr => constant('u64', thread + 1);
export const threadOf = (handle: Expr): number | undefined =>
  handle.kind === 'constant' ? Number(handle.value) - 1 : undefined;

/** Indexed by handle. The threads of an attempt to unroll a loop may be more than can stay. */
export const HANDLES = 2 * LIMITS.threads;
const ARGUMENTS: Storage = { name: 'argument', cellSize: 8, cells: 2 * HANDLES };
const ADDRESS = { size: 8, isPointer: true };

export class Threads {
  constructor(
    private readonly state: ThreadState,
    private readonly allocator: Allocator,
  ) {}

  /** This thread's number. Main is 0. */
  get self(): number {
    return this.state.thread.id;
  }

  /** Whether another thread may have been created by now. */
  get areConcurrent(): boolean {
    return this.state.code.path.concurrent;
  }

  /** Starts a thread that runs `run` on `values`. Its handle is stored at `handle` before it starts. */
  create(
    handle: Value,
    name: string,
    values: readonly Value[],
    run: (child: Caller, values: Value[]) => Value | undefined,
  ): void {
    const { world, code, memory, thread } = this.state;
    const id = world.threads.length;
    if (id + 1 >= HANDLES) enforceLimit('threads', id, code.position);
    memory.store(handle, handleOf(id), ADDRESS);
    const cells = values.map((_, i) => this.allocator.storage(ARGUMENTS, 2 * id + i));
    values.forEach((value, i) => {
      if (value.kind === 'pointer') world.escape(value.object);
      if (!isStatic(value)) memory.store(cells[i], value, ADDRESS);
    });
    code.add({ kind: 'note', tag: CREATE, values: [handleOf(id)] });
    code.path.concurrent = true;
    const shared = [...code.path.copy(code.path.block).memory].filter(([object]) => !object.isPrivate);
    world.births++;
    world.threads.push({
      id,
      routine: name,
      name,
      position: code.position,
      root: thread.root || id,
      memory: new Map(shared),
      run: (child) =>
        run(
          child,
          values.map((value, i) =>
            isStatic(value) ? value : child.memory.load(cells[i], { ...ADDRESS, volatile: true }),
          ),
        ),
    });
  }

  join(value: Value): void {
    const { world, code, thread } = this.state;
    const handle = convert(code.integer(value), 'u64');
    const id = threadOf(handle);
    if (id !== undefined && (id < 0 || id >= world.threads.length)) code.fail(BAD_JOIN);
    if (id === thread.id) code.fail('a thread joins itself');
    code.add({ kind: 'note', tag: JOIN, values: [handle] });
    if (id && thread.id === 0) code.path.joined = new Set([...code.path.joined, id]);
  }

  /** Ends this thread. */
  finish(): never {
    const { code } = this.state;
    code.path.block.exit = { kind: 'finish', next: [] };
    code.path.block.position = code.position;
    return code.abandon();
  }
}
