// Creating and joining threads. Each leaves a note in the code, which `arrangeThreads` turns into
// synchronisation or removes.
import { constant } from '../../../ir/expressions.js';
import { enforceLimit, LIMITS } from '../../../ir/limits.js';
import type { Expr } from '../../../ir/program.js';
import type { Allocator, Storage } from './allocator.js';
import { convert, fold } from './arithmetic.js';
import type { Caller } from './caller.js';
import type { ThreadState } from './memory.js';
import { isStatic, type Value } from './values.js';
import type { ThreadPlan } from './world.js';

export const [CREATE, JOIN] = ['create', 'join'];
/** The notes round a wait on a condition variable. */
export const [ABOUT_TO_WAIT, WOKEN_SPURIOUSLY] = ['about to wait', 'woken spuriously'];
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
  private readonly children = new Set<ThreadPlan>();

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

  /** Whether another thread than main created this one. */
  get isNested(): boolean {
    return this.state.thread.root !== this.self;
  }

  /** Whether this is main, and has joined all that it has created. */
  get haveAllBeenJoined(): boolean {
    const { world, code } = this.state;
    return this.self === 0 && code.path.joined.size === world.threads.length - 1;
  }

  /** The handle of the thread that is created next. */
  get nextHandle(): Expr {
    return handleOf(this.state.world.threads.length);
  }

  /** Whether `handle` is known to be that of a thread that this one has created. */
  isChild(handle: Expr): boolean {
    return this.children.has(this.state.world.threads[threadOf(handle) ?? 0]);
  }

  /** Whether no other thread accesses the handle at `address`, or could tell when it is stored. If so, the pass relies on it. */
  keepsHandleAt(address: Value): boolean {
    const { world, memory } = this.state;
    const pointer = memory.resolve(address);
    if (pointer.kind !== 'pointer' || world.facts.features.has('handles in use')) return false;
    world.keptHandles.push({ pointer, size: ADDRESS.size, thread: this.self });
    return true;
  }

  /** Starts a thread that runs `run` on `values`. */
  create(name: string, values: readonly Value[], run: (child: Caller, values: Value[]) => void): void {
    const { world, code, memory, thread } = this.state;
    const id = world.threads.length;
    if (id + 1 >= HANDLES) enforceLimit('threads', id, code.position);
    if (thread.id) world.facts.learn(world.facts.features, 'nested threads');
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
    this.children.add(world.threads[id]);
  }

  join(value: Value): void {
    const { world, code, thread } = this.state;
    const handle = convert(code.integer(value), 'u64');
    const id = threadOf(handle);
    if (id !== undefined && (id < 0 || id >= world.threads.length)) code.fail(BAD_JOIN);
    code.assert(fold('!=', handle, handleOf(thread.id)), 'a thread joins itself');
    code.add({ kind: 'note', tag: JOIN, values: [handle] });
    if (id && thread.id === 0) code.path.joined = new Set([...code.path.joined, id]);
  }

  /** Leaves every open call, as a thread does that exits from within them. */
  unwind(): void {
    this.state.memory.lifetimes.unwind();
  }

  /** Ends this thread. */
  finish(): never {
    const { code, memory } = this.state;
    memory.lifetimes.endThreadLocals();
    code.path.block.exit = { kind: 'finish', next: [] };
    code.path.block.position = code.position;
    return code.abandon();
  }
}
