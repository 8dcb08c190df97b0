// The run's contexts, numbered 1..K, and the guess of which thread is active in each. Context 0 is
// before them all, and K + 1 stands for never.
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, constant, element, type Operand } from '../../ir/expressions.js';
import type { IntType, Range } from '../../ir/integers.js';
import type { Expr, RegisterRef } from '../../ir/program.js';

export const span = (low: number, high: number): Range[] => [{ low: BigInt(low), high: BigInt(high) }];
export const among = (values: Iterable<number>): Range[] =>
  [...values].flatMap((value) => span(value, value));

export class Schedule {
  readonly zero: Expr;
  readonly never: Expr;
  private readonly active: RegisterRef;

  /** `tick` is the type of contexts, and of every other small count in the translation. */
  constructor(
    private readonly code: BodyBuilder,
    readonly contexts: number,
    readonly tick: IntType,
    threads: number,
    schedulePrefix: readonly number[],
    name = 'active',
  ) {
    this.zero = constant(tick, 0);
    this.never = constant(tick, contexts + 1);
    this.active = code.declare(name, tick, { length: contexts + 2 });
    for (const k of [0, contexts + 1]) code.assign(element(this.active, k), threads);
    for (let k = 1; k <= contexts; k++) {
      const owner = element(this.active, k);
      if (k <= schedulePrefix.length) code.assign(owner, schedulePrefix[k - 1]);
      else code.choose(owner, span(0, Math.max(0, threads - 1)));
      // Two neighbouring contexts of one thread are one context.
      if (k > 1 && threads > 1) code.assume(binary('!=', owner, element(this.active, k - 1)));
    }
  }

  isActive(thread: Operand, context: Expr): Expr {
    return binary('==', element(this.active, context), thread);
  }

  /** Guesses a context in which `thread` is active. */
  guess(context: RegisterRef, thread: number): void {
    this.code.choose(context, span(1, this.contexts));
    this.code.assume(this.isActive(thread, context));
  }

  /** A table that starts with 0, and whose next `guessed` entries lie in `range`. */
  table(name: string, guessed: number, range: readonly Range[], type = this.tick, spare = 0): RegisterRef {
    const table = this.code.declare(name, type, { length: guessed + 1 + spare });
    for (let i = 1; i <= guessed; i++) this.code.choose(element(table, i), range);
    return table;
  }

  /** The same, with entries that never fall. */
  risingTable(name: string, guessed: number, range: readonly Range[], spare = 0): RegisterRef {
    const table = this.table(name, guessed, range, this.tick, spare);
    for (let i = 2; i <= guessed; i++)
      this.code.assume(binary('>=', element(table, i), element(table, i - 1)));
    return table;
  }
}
