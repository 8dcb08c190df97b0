// Expressions, and reading and writing of registers and cells, on one path.
import { rangeOf } from '../../ir/integers.js';
import type { ArithmeticOperator, Binary, Expr, RegisterRef, Unary } from '../../ir/program.js';
import type { Circuit } from '../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../sat/literal.js';
import type { Path, Paths } from './paths.js';
import type { Slots, Span } from './slots.js';
import type { Algebra } from './values/algebra.js';
import { between } from './values/ordered.js';
import { flagOf, intOf, ZERO, type Value } from './values/value.js';

export class Evaluator {
  /** Those of the body that is being run. */
  registers: Slots = new Map();

  constructor(
    private readonly circuit: Circuit,
    private readonly algebra: Algebra,
    private readonly paths: Paths,
  ) {}

  value(expr: Expr, path: Path): Value {
    switch (expr.kind) {
      case 'constant':
        return this.algebra.constant(intOf(expr.value));
      case 'register':
        return this.read(this.spanOf(expr), expr.index, path);
      case 'cast':
        return this.algebra.cast(this.value(expr.operand, path), expr.type);
      case 'unary':
        return this.unary(expr, path);
      case 'binary':
        return this.binary(expr, path);
      case 'select': {
        const condition = this.condition(expr.condition, path);
        if (condition <= TRUE) return this.value(condition === TRUE ? expr.ifTrue : expr.ifFalse, path);
        return this.algebra.ite(condition, this.value(expr.ifTrue, path), this.value(expr.ifFalse, path));
      }
    }
  }

  condition(expr: Expr, path: Path): Literal {
    if (expr.kind === 'unary') return not(this.condition(expr.operand, path));
    if (expr.kind !== 'binary') return this.algebra.truthOf(this.value(expr, path));
    const { operator, left, right } = expr;
    switch (operator) {
      case '&&': {
        const first = this.condition(left, path);
        return first === FALSE ? FALSE : this.circuit.and(first, this.condition(right, path));
      }
      case '||': {
        const first = this.condition(left, path);
        return first === TRUE ? TRUE : this.circuit.or(first, this.condition(right, path));
      }
      case '==':
      case '!=':
      case '<':
      case '<=':
      case '>':
      case '>=':
        return this.algebra.compare(operator, this.value(left, path), this.value(right, path));
      default:
        throw new Error(`"${operator}" gives no bool`);
    }
  }

  spanOf({ name }: Pick<RegisterRef, 'name'>, slots = this.registers): Span {
    const span = slots.get(name);
    if (!span) throw new Error(`"${name}" is not declared`);
    return span;
  }

  read({ first, length }: Span, index: Expr | undefined, path: Path): Value {
    if (!index) return this.paths.read(path, first);
    const position = this.algebra.position(this.value(index, path), length);
    if (position.isConstant) return this.paths.read(path, first + Number(position.low));
    const elements = position.domain.map((offset) => this.paths.read(path, first + Number(offset)));
    return this.algebra.lookup(position, elements);
  }

  write({ first, length }: Span, index: Expr | undefined, value: Value, path: Path): void {
    if (!index) return path.store.set(first, value);
    const position = this.algebra.position(this.value(index, path), length);
    if (position.isConstant) return path.store.set(first + Number(position.low), value);
    position.domain.forEach((offset, i) => {
      const slot = first + Number(offset);
      const isHere = between(this.circuit, position, i, i);
      path.store.set(slot, this.algebra.ite(isHere, value, this.paths.read(path, slot)));
    });
  }

  private unary(expr: Unary, path: Path): Value {
    if (expr.operator === '!') return flagOf(this.condition(expr, path));
    const { low, high } = rangeOf(expr.type);
    const from = expr.operator === '-' ? ZERO : this.algebra.constant(intOf(low + high));
    return this.algebra.arithmetic('-', from, this.value(expr.operand, path), expr.type);
  }

  private binary(expr: Binary, path: Path): Value {
    const { operator, left, right, type } = expr;
    if (type === 'bool') return flagOf(this.condition(expr, path));
    const [a, b] = [this.value(left, path), this.value(right, path)];
    return this.algebra.arithmetic(operator as ArithmeticOperator, a, b, type);
  }
}
