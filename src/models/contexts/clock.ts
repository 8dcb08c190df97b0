// Clocks say what an instruction must wait for. A time has one lane for each thing that a model
// tracks along dependencies, and times combine lane by lane with `max`.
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
  times[0].map((_, lane) => latest(...times.map((time) => time[lane])));

export function assumeAtLeast(code: BodyBuilder, tick: Expr, least: Expr): void {
  if (!isZero(least)) code.assume(binary('>=', tick, least));
}

export interface ClockSetting {
  readonly code: BodyBuilder;
  readonly zero: Expr;
  /**
   * The keys of the lanes that have been seen to rise. A lane gets a register only then, and reads as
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
    private readonly lanes: readonly string[],
    private readonly length?: number,
  ) {
    const mayHaveRisen = setting.risen.size > 0;
    this.registers = lanes.map((_, lane) =>
      mayHaveRisen && setting.risen.has(`${lane} ${key}`) ? this.declare(lane) : undefined,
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
    // A lane is computed from itself and lower lanes, so the highest goes first.
    for (let lane = time.length - 1; lane >= 0; lane--) {
      if (time[lane] === this.registers[lane] || (!this.registers[lane] && isZero(time[lane]))) continue;
      const register = (this.registers[lane] ??= this.declare(lane));
      this.setting.code.assign(index ? element(register, index) : register, time[lane]);
    }
  }

  raise(...times: readonly Time[]): void {
    this.set(latestTime(this.now, ...times));
  }

  private declare(lane: number): RegisterRef {
    const { code, zero, risen } = this.setting;
    risen.add(`${lane} ${this.key}`);
    const name = this.lanes[lane] ? `${this.name}_${this.lanes[lane]}` : this.name;
    return code.declare(name, zero.type, this.length === undefined ? {} : { length: this.length });
  }
}
