// TSO as it is usually modelled for SPIN, and as the TSO paper's baseline has it: each thread has a
// queue of stores, and a second process that may flush the oldest at any time.
import { BodyBuilder, NOWHERE } from '../../src/ir/builder.js';
import {
  allOf,
  binary,
  cast,
  constant,
  not,
  TRUE,
  variablePlace,
  type Operand,
} from '../../src/ir/expressions.js';
import { addressAfter } from '../../src/ir/layout.js';
import type { Expr, Load, Place, Program, Shared, Store, Thread } from '../../src/ir/program.js';
import { rewrite } from '../../src/ir/walk.js';

/** A store waits while the queue is this long. No fenced sample fills it. */
const CAPACITY = 6;
const FIELDS = ['variable', 'index', 'value'] as const;

class Queue {
  readonly count: Shared;
  readonly done: Shared;
  readonly fields: readonly Shared[];

  /** Adds its variables to `shared`. */
  constructor(
    private readonly thread: Thread,
    private readonly memory: readonly Shared[],
    shared: Shared[],
  ) {
    const declare = (name: string, length?: number): Shared => {
      const initial = new Array<bigint>(length ?? 1).fill(0n);
      const address = addressAfter(shared.at(-1));
      shared.push({
        name: `${thread.name}_${name}`,
        type: 'i32',
        length,
        address,
        initial,
        position: NOWHERE,
      });
      return shared[shared.length - 1];
    };
    this.count = declare('count');
    this.done = declare('done');
    this.fields = FIELDS.map((name) => declare(name, CAPACITY));
  }

  owner(): Thread {
    const code = new BodyBuilder(this.thread);
    const drain = (): void => this.once(code, (count) => binary('==', count, 0));
    const statements = rewrite(this.thread.statements, (statement) =>
      code.block(() => {
        if (statement.kind === 'store') return this.store(code, statement);
        if (statement.kind === 'load') return this.load(code, statement);
        if (statement.kind === 'atomic') throw new Error('the baseline has no atomic blocks');
        if (['fence', 'rmw', 'cas'].includes(statement.kind)) drain();
        code.append([statement]);
      }),
    );
    code.append(statements);
    code.store(variablePlace(this.done), 1);
    return { name: this.thread.name, ...code.finish() };
  }

  flusher(): Thread {
    const code = new BodyBuilder();
    const finished = code.declare('finished', 'bool');
    code.while(not(finished), () =>
      code.atomic(() => {
        const count = read(code, this.count);
        const flush = (): void => {
          const [variable, index, value] = this.fields.map((field) => read(code, field, 0));
          this.memory.forEach((each, number) =>
            code.if(binary('==', variable, number), () =>
              code.store(variablePlace(each, each.length && index), cast(value, each.type)),
            ),
          );
          for (const field of this.fields)
            for (let i = 0; i < CAPACITY; i++)
              code.store(variablePlace(field, i), i + 1 < CAPACITY ? read(code, field, i + 1) : 0);
          code.store(variablePlace(this.count), binary('-', count, 1));
        };
        code.if(binary('>', count, 0), flush, () =>
          code.assign(finished, cast(read(code, this.done), 'bool')),
        );
      }),
    );
    return { name: `${this.thread.name}_buffer`, ...code.finish() };
  }

  /** Waits until the count is `ready`, and does `act` in the same step. */
  private once(code: BodyBuilder, ready: (count: Expr) => Expr, act?: (count: Expr) => void): void {
    const isReady = code.declare('ready', 'bool');
    code.while(TRUE, () => {
      code.atomic(() => {
        const count = read(code, this.count);
        code.assign(isReady, ready(count));
        code.if(isReady, () => act?.(count));
      });
      code.if(isReady, () => code.add({ kind: 'break' }));
    });
  }

  private keyOf(place: Place): Expr[] {
    if (place.kind === 'pointer') throw new Error('the baseline has no pointers');
    const number = this.memory.findIndex(({ name }) => name === place.name);
    return [constant('i32', number), cast(place.index ?? constant('i32', 0), 'i32')];
  }

  private store(code: BodyBuilder, { place, value }: Store): void {
    const entry = [...this.keyOf(place), cast(value, 'i32')];
    this.once(
      code,
      (count) => binary('<', count, CAPACITY),
      (count) => {
        this.fields.forEach((field, i) => code.store(variablePlace(field, count), entry[i]));
        code.store(variablePlace(this.count), binary('+', count, 1));
      },
    );
  }

  private load(code: BodyBuilder, load: Load): void {
    code.atomic(() => {
      const key = this.keyOf(load.place).map((part) => code.hold('key', part));
      const count = read(code, this.count);
      code.append([load]);
      for (let i = 0; i < CAPACITY; i++) {
        const [variable, index, value] = this.fields.map((field) => read(code, field, i));
        const hit = allOf([
          binary('>', count, i),
          binary('==', variable, key[0]),
          binary('==', index, key[1]),
        ]);
        code.if(hit, () => code.assign(load.target, cast(value, load.target.type)));
      }
    });
  }
}

function read(code: BodyBuilder, variable: Shared, index?: Operand): Expr {
  const target = code.declare('entry', 'i32');
  code.load(target, variablePlace(variable, index));
  return target;
}

/** `lowered` is lowered for tso, and its values fit in 32 bits. */
export function withExplicitBuffers(lowered: Program): Program {
  const shared = [...lowered.shared];
  const queues = lowered.threads.map((thread) => new Queue(thread, lowered.shared, shared));
  return { ...lowered, shared, threads: queues.flatMap((queue) => [queue.owner(), queue.flusher()]) };
}
