// A thread's registers in the translation, each with a clock that says what it depends on.
import { select } from '../../ir/expressions.js';
import type { Expr, Register, RegisterRef } from '../../ir/program.js';
import { childrenOf, mapChildren } from '../../ir/walk.js';
import { latestTime, type Clock, type Time } from './clock.js';

export interface TrackedRegister {
  readonly renamed: string;
  readonly ready: Clock;
}

export class Dependencies {
  private readonly registers: ReadonlyMap<string, TrackedRegister>;

  /** `pick` gives what remains of a dependency that only picks between two values. */
  constructor(
    registers: readonly Register[],
    track: (register: Register) => TrackedRegister,
    readonly none: Time,
    private readonly pick: (time: Time) => Time,
  ) {
    this.registers = new Map(registers.map((register) => [register.name, track(register)]));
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

  /** The loads that a source expression depends on. */
  ready(expr: Expr | undefined): Time {
    if (!expr || expr.kind === 'constant') return this.none;
    if (expr.kind === 'register') {
      const own = this.tracked(expr.name).ready.at(expr.index && this.value(expr.index));
      return expr.index ? latestTime(own, this.ready(expr.index)) : own;
    }
    if (expr.kind !== 'select') return latestTime(...childrenOf(expr).map((child) => this.ready(child)));
    const [condition, ifFalse] = [this.value(expr.condition), this.ready(expr.ifFalse)];
    const chosen = this.ready(expr.ifTrue).map((tick, lane) =>
      tick === ifFalse[lane] ? tick : select(condition, tick, ifFalse[lane]),
    );
    return latestTime(chosen, this.pick(this.ready(expr.condition)));
  }

  /** Call it before the register itself is written. */
  setReady({ name, index }: RegisterRef, time: Time): void {
    this.tracked(name).ready.set(
      index ? latestTime(time, this.ready(index)) : time,
      index && this.value(index),
    );
  }

  private tracked(name: string): TrackedRegister {
    const tracked = this.registers.get(name);
    if (!tracked) throw new Error(`no register "${name}"`);
    return tracked;
  }
}
