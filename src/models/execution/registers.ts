// A body's registers: their values, and the events that those values depend on.
import { lengthOf } from '../../ir/layout.js';
import { applyBinary, evaluate } from '../../ir/operators.js';
import { DIVISION_BY_ZERO, outOfBounds } from '../../ir/passes/faults.js';
import type { Body, Expr, RegisterRef } from '../../ir/program.js';
import { childrenOf } from '../../ir/walk.js';
import type { Sources } from './events.js';

/** Stops the body: the program fails here, or does what is not modelled. */
export class Fault extends Error {
  constructor(
    message: string,
    readonly kind: 'failed' | 'refused' = 'failed',
  ) {
    super(message);
  }
}

export interface Content {
  readonly value: bigint;
  /** At most one event. */
  readonly sources: readonly number[];
}

const ZERO: Content = { value: 0n, sources: [] };

export function merged(a: readonly number[], b: readonly number[]): readonly number[] {
  return !a.length ? b : !b.length ? a : [...new Set([...a, ...b])];
}

export function checkedIndex(name: string, index: bigint, length: number): number {
  if (index < 0n || index >= length) throw new Fault(outOfBounds(name));
  return Number(index);
}

export class Registers {
  private readonly contents: ReadonlyMap<string, Content[]>;

  /** `join` adds an event that stands for several, and gives its id. */
  constructor(
    body: Body,
    private readonly join: (sources: Sources) => number,
  ) {
    this.contents = new Map(
      body.registers.map((each) => [each.name, new Array<Content>(lengthOf(each)).fill(ZERO)]),
    );
  }

  scalar(name: string): Content {
    return this.elements(name)[0];
  }

  valuesOf(name: string): bigint[] {
    return this.elements(name).map(({ value }) => value);
  }

  set(target: Pick<RegisterRef, 'name' | 'index'>, value: bigint, from: readonly number[]): void {
    const data = target.index ? merged(from, this.sources(target.index)) : from;
    const sources = data.length > 1 ? [this.join({ data, pick: [] })] : data;
    this.elements(target.name)[this.indexOf(target)] = { value, sources };
  }

  /** Throws `Fault` at a bad index or a zero divisor that short-circuiting does not skip. */
  value(expr: Expr): bigint {
    switch (expr.kind) {
      case 'constant':
        return expr.value;
      case 'register':
        return this.elements(expr.name)[this.indexOf(expr)].value;
      case 'select':
        return this.value(this.value(expr.condition) ? expr.ifTrue : expr.ifFalse);
      case 'unary':
      case 'cast': {
        const value = this.value(expr.operand);
        return this.anyhow({ ...expr, operand: { kind: 'constant', type: expr.operand.type, value } });
      }
      case 'binary': {
        const { operator } = expr;
        const left = this.value(expr.left);
        if (operator === (left ? '||' : '&&')) return left;
        const right = this.value(expr.right);
        if (!right && (operator === '/' || operator === '%')) throw new Fault(DIVISION_BY_ZERO);
        return applyBinary(operator, left, right, expr.left.type);
      }
    }
  }

  /** Dependencies are syntactic, so an operand counts even where `&&` or `||` skips it. */
  sources(expr: Expr): readonly number[] {
    if (expr.kind === 'select') {
      const pick = this.sources(expr.condition);
      const data = this.sources(this.anyhow(expr.condition) ? expr.ifTrue : expr.ifFalse);
      return pick.length ? [this.join({ data, pick })] : data;
    }
    let found: readonly number[] = [];
    if (expr.kind === 'register') found = this.at(expr, expr.index ? this.anyhow(expr.index) : 0n).sources;
    for (const child of childrenOf(expr)) found = merged(found, this.sources(child));
    return found;
  }

  /** The value of an expression that may not have been evaluated, and so cannot fault. */
  private anyhow(expr: Expr): bigint {
    return evaluate(expr, (register, index) => this.at(register, index).value);
  }

  private at({ name }: RegisterRef, index: bigint): Content {
    return this.elements(name)[Number(index)] ?? ZERO;
  }

  private indexOf({ name, index }: Pick<RegisterRef, 'name' | 'index'>): number {
    return index ? checkedIndex(name, this.value(index), this.elements(name).length) : 0;
  }

  private elements(name: string): Content[] {
    const elements = this.contents.get(name);
    if (!elements) throw new Error(`no register "${name}"`);
    return elements;
  }
}
