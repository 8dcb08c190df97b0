// Expressions as functions of a thread's registers: their values, what they depend on, and their unknown bits.
import { wrap } from '../../ir/integers.js';
import { lengthOf } from '../../ir/layout.js';
import { applyBinary, applyUnary, evaluate } from '../../ir/operators.js';
import { DIVISION_BY_ZERO } from '../../ir/passes/faults.js';
import type { Binary, Expr, Register, RegisterRef } from '../../ir/program.js';
import { childrenOf } from '../../ir/walk.js';
import { checkedIndex, Fault } from '../../models/execution/registers.js';
import { NO_STEPS, type Content, type Step } from './step.js';
import { unknownBits } from './unknown-bits.js';

export const ZERO: Content = { value: 0n, unknown: 0n, source: undefined };

export interface Scope {
  /** By slot. An array has a slot for each element. */
  readonly registers: Content[];
  /** Whether any register has ever held unknown bits. */
  readonly hasUnknowns: boolean;
  /** Adds a step that stands for a value which was computed from these. */
  join(data: readonly Step[], pick: readonly Step[]): Step;
  /** What happens next depends on unknown bits. */
  doubtValue(): void;
}

type Value = (registers: readonly Content[]) => bigint;
type Sources = (scope: Scope) => readonly Step[];

export interface Operand {
  /** Throws `Fault` at a bad index or a zero divisor. */
  readonly value: Value;
  readonly sources: Sources;
  readonly unknown: (scope: Scope) => bigint;
}

export function merged(a: readonly Step[], b: readonly Step[]): readonly Step[] {
  return !a.length ? b : !b.length ? a : [...a, ...b.filter((step) => !a.includes(step))];
}

export class OperandCompiler {
  readonly slots: number;
  private readonly ranges = new Map<string, { readonly first: number; readonly length: number }>();

  constructor(registers: readonly Register[]) {
    let first = 0;
    for (const register of registers) {
      this.ranges.set(register.name, { first, length: lengthOf(register) });
      first += lengthOf(register);
    }
    this.slots = first;
  }

  rangeOf(name: string): { readonly first: number; readonly length: number } {
    const range = this.ranges.get(name);
    if (!range) throw new Error(`no register "${name}"`);
    return range;
  }

  compile(expr: Expr): Operand {
    return {
      value: this.value(expr),
      sources: this.sources(expr),
      unknown: (scope) =>
        scope.hasUnknowns
          ? unknownBits(expr, (register, index) => this.contentOf(register, index, scope.registers), scope)
          : 0n,
    };
  }

  private value(expr: Expr): Value {
    switch (expr.kind) {
      case 'constant': {
        const { value } = expr;
        return () => value;
      }
      case 'register': {
        const { first, length } = this.rangeOf(expr.name);
        if (!expr.index) return (registers) => registers[first].value;
        const index = this.value(expr.index);
        return (registers) => registers[first + checkedIndex(expr.name, index(registers), length)].value;
      }
      case 'unary': {
        const [operand, { operator, type }] = [this.value(expr.operand), expr];
        return (registers) => applyUnary(operator, operand(registers), type);
      }
      case 'cast': {
        const [operand, { type }] = [this.value(expr.operand), expr];
        return (registers) => wrap(operand(registers), type);
      }
      case 'select': {
        const [condition, ifTrue, ifFalse] = childrenOf(expr).map((child) => this.value(child));
        return (registers) => (condition(registers) ? ifTrue(registers) : ifFalse(registers));
      }
      case 'binary':
        return this.binary(expr);
    }
  }

  private binary({ operator, left, right }: Binary): Value {
    const [a, b, { type }] = [this.value(left), this.value(right), left];
    switch (operator) {
      case '==':
        return (registers) => (a(registers) === b(registers) ? 1n : 0n);
      case '!=':
        return (registers) => (a(registers) === b(registers) ? 0n : 1n);
      case '&&':
        return (registers) => a(registers) && b(registers);
      case '||':
        return (registers) => a(registers) || b(registers);
      case '/':
      case '%':
        return (registers) => {
          const [dividend, divisor] = [a(registers), b(registers)];
          if (!divisor) throw new Fault(DIVISION_BY_ZERO);
          return applyBinary(operator, dividend, divisor, type);
        };
      default:
        return (registers) => applyBinary(operator, a(registers), b(registers), type);
    }
  }

  /** Dependencies are syntactic, so an operand counts even where `&&` or `||` skips it. */
  private sources(expr: Expr): Sources {
    if (expr.kind === 'select') {
      const [condition, ifTrue, ifFalse] = childrenOf(expr).map((child) => this.sources(child));
      return (scope) => {
        const pick = condition(scope);
        const data = (this.anyhow(expr.condition, scope.registers) ? ifTrue : ifFalse)(scope);
        return pick.length ? [scope.join(data, pick)] : data;
      };
    }
    const parts = childrenOf(expr).flatMap((child) =>
      child.kind === 'constant' ? [] : [this.sources(child)],
    );
    if (expr.kind === 'register') {
      const [{ first }, { index }] = [this.rangeOf(expr.name), expr];
      parts.push(({ registers }) => {
        const { source } = index
          ? this.contentOf(expr, this.anyhow(index, registers), registers)
          : registers[first];
        return source ? [source] : NO_STEPS;
      });
    }
    const [a, b] = parts;
    return parts.length > 1 ? (scope) => merged(a(scope), b(scope)) : (parts.at(0) ?? (() => NO_STEPS));
  }

  /** The value of an expression that may not have been evaluated, and so cannot fault. */
  private anyhow(expr: Expr, registers: readonly Content[]): bigint {
    return evaluate(expr, (register, index) => this.contentOf(register, index, registers).value);
  }

  private contentOf({ name }: RegisterRef, index: bigint, registers: readonly Content[]): Content {
    const { first, length } = this.rangeOf(name);
    return index < 0n || index >= length ? ZERO : registers[first + Number(index)];
  }
}
