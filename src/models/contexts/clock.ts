// Clocks say what an instruction must wait for. A time has one component for each thing that a model
// tracks along dependencies, and times combine component by component with `max`.
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, chain, element, isConstant } from '../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../ir/program.js';

export type Time = readonly Expr[];

const isZero = (expr: Expr): boolean => isConstant(expr, 0n);

/** The highest of one or more ticks. */
export function latest(...ticks: readonly Expr[]): Expr {
  const distinct = ticks.filter((tick, i) => !isZero(tick) && ticks.indexOf(tick) === i);
  return distinct.length ? chain('max', distinct) : ticks[0];
}

export const latestTime = (...times: readonly Time[]): Time =>
  times[0].map((_, component) => latest(...times.map((time) => time[component])));

export function assumeAtLeast(code: BodyBuilder, tick: Expr, least: Expr): void {
  if (!isZero(least)) code.assume(binary('>=', tick, least));
}

export interface ClockSetting {
  readonly code: BodyBuilder;
  readonly zero: Expr;
  /**
   * The keys of the components that have been seen to rise. A component gets a register only then, and reads as
   * 0 before. That is exact without loops; with them, translating is repeated until this stops growing.
   */
  readonly risen: Set<string>;
}

export class Clock {
  private readonly registers: (RegisterRef | undefined)[];

  /** `key` is unique in the program. With `length`, it is an array of clocks. */
  constructor(
    private readonly setting: ClockSetting,
    private readonly key: string,
    private readonly name: string,
    private readonly components: readonly string[],
    private readonly length?: number,
  ) {
    const mayHaveRisen = setting.risen.size > 0;
    this.registers = components.map((_, component) =>
      mayHaveRisen && setting.risen.has(`${component} ${key}`) ? this.declare(component) : undefined,
    );
  }

  get now(): Time {
    return this.at(undefined);
  }

  at(index: Expr | undefined): Time {
    return this.registers.map((register) =>
      !register ? this.setting.zero : index ? element(register, index) : register,
    );
  }

  set(time: Time, index?: Expr): void {
    // A component is computed from itself and lower components, so the highest goes first.
    for (let component = time.length - 1; component >= 0; component--) {
      if (
        time[component] === this.registers[component] ||
        (!this.registers[component] && isZero(time[component]))
      )
        continue;
      const register = (this.registers[component] ??= this.declare(component));
      this.setting.code.assign(index ? element(register, index) : register, time[component]);
    }
  }

  raise(...times: readonly Time[]): void {
    this.set(latestTime(this.now, ...times));
  }

  private declare(component: number): RegisterRef {
    const { code, zero, risen } = this.setting;
    risen.add(`${component} ${this.key}`);
    const name = this.components[component] ? `${this.name}_${this.components[component]}` : this.name;
    return code.declare(name, zero.type, this.length === undefined ? {} : { length: this.length });
  }
}
