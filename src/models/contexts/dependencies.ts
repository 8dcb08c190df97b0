// A thread's registers in the translation, each with a clock that says what it depends on.
import { binary, select } from '../../ir/expressions.js';
import { lengthOf } from '../../ir/layout.js';
import { inBounds } from '../../ir/passes/faults.js';
import type { Expr, Register, RegisterRef } from '../../ir/program.js';
import { childrenOf, mapChildren } from '../../ir/walk.js';
import { latestTime, type Clock, type Time } from './clock.js';

export interface TrackedRegister {
  readonly renamed: string;
  readonly ready: Clock;
}

type Tracked = TrackedRegister & { readonly length: number };

export class Dependencies {
  private readonly registers: ReadonlyMap<string, Tracked>;

  /** `pick` gives what remains of a dependency that only picks between two values. */
  constructor(
    registers: readonly Register[],
    track: (register: Register) => TrackedRegister,
    readonly none: Time,
    private readonly pick: (time: Time) => Time,
  ) {
    this.registers = new Map(
      registers.map((register) => [register.name, { ...track(register), length: lengthOf(register) }]),
    );
  }

  nameOf(register: string): string {
    return this.tracked(register).renamed;
  }

  /** A source expression, over the translation's registers. */
  value(expr: Expr): Expr {
    if (expr.kind === 'register') return this.register(expr);
    return mapChildren(expr, (child) => this.value(child));
  }

  register(register: RegisterRef): RegisterRef {
    const { name, type, index } = register;
    const renamed: RegisterRef = { kind: 'register', type, name: this.nameOf(name) };
    return index ? { ...renamed, index: this.value(index) } : renamed;
  }

  /**
   * The loads that a source expression depends on. An operand counts even where `&&` or `||` skips it,
   * and there nothing has asserted that it can be evaluated.
   */
  ready(expr: Expr | undefined, mayBeSkipped = false): Time {
    if (!expr || expr.kind === 'constant') return this.none;
    const readyOf = (part: Expr): Time => this.ready(part, mayBeSkipped);
    const valueOf = (part: Expr): Expr => (mayBeSkipped ? this.valueOrZero(part) : this.value(part));
    if (expr.kind === 'register') {
      const { ready } = this.tracked(expr.name);
      if (!expr.index) return ready.now;
      const index = valueOf(expr.index);
      const guard = (tick: Expr): Expr =>
        mayBeSkipped && tick.kind !== 'constant' ? this.elementOrZero(expr.name, index, tick) : tick;
      return latestTime(ready.at(index).map(guard), readyOf(expr.index));
    }
    if (expr.kind === 'binary' && (expr.operator === '&&' || expr.operator === '||'))
      return latestTime(readyOf(expr.left), this.ready(expr.right, true));
    if (expr.kind !== 'select') return latestTime(...childrenOf(expr).map(readyOf));
    const [condition, ifFalse] = [valueOf(expr.condition), readyOf(expr.ifFalse)];
    const chosen = readyOf(expr.ifTrue).map((tick, component) =>
      tick === ifFalse[component] ? tick : select(condition, tick, ifFalse[component]),
    );
    return latestTime(chosen, this.pick(readyOf(expr.condition)));
  }

  /** Call it before the register itself is written. */
  setReady({ name, index }: RegisterRef, time: Time): void {
    this.tracked(name).ready.set(
      index ? latestTime(time, this.ready(index)) : time,
      index && this.value(index),
    );
  }

  /** As `value`, but a bad index or a zero divisor gives 0. */
  private valueOrZero(expr: Expr): Expr {
    const safe = mapChildren(expr, (child) => this.valueOrZero(child));
    if (safe.kind === 'register') {
      const renamed = { ...safe, name: this.nameOf(safe.name) };
      return safe.index ? this.elementOrZero(safe.name, safe.index, renamed) : renamed;
    }
    const divides = safe.kind === 'binary' && (safe.operator === '/' || safe.operator === '%');
    return divides ? select(binary('!=', safe.right, 0), safe, 0) : safe;
  }

  private elementOrZero(array: string, index: Expr, element: Expr): Expr {
    return select(inBounds(index, this.tracked(array).length), element, 0);
  }

  private tracked(name: string): Tracked {
    const tracked = this.registers.get(name);
    if (!tracked) throw new Error(`no register "${name}"`);
    return tracked;
  }
}
