// Expressions, and reading and writing of registers and cells, on one path.
import { rangeOf } from '../../ir/integers.js';
import type { ArithmeticOperator, Binary, Expr, RegisterRef, Unary } from '../../ir/program.js';
import type { Circuit } from '../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../sat/literal.js';
import type { Orderings } from './orderings.js';
import type { Path, Paths } from './paths.js';
import type { Slots, Span } from './slots.js';
import type { Algebra } from './values/algebra.js';
import { between } from './values/ordered.js';
import { flagOf, intOf, ZERO, type Ordered, type Value } from './values/value.js';

interface Lookup {
  readonly elements: readonly Value[];
  readonly result: Value;
  readonly earlier: Lookup | undefined;
}

const LOOKUPS_SEARCHED = 12;
const LONGEST_LOOKUP_KEPT = 256;

export class Evaluator {
  /** Those of the body that is being run. */
  registers: Slots = new Map();
  /** By index, what it has been used to read, so that reading the same again gives the same object. */
  private readonly lookups = new Map<Value, Lookup>();

  constructor(
    private readonly circuit: Circuit,
    private readonly algebra: Algebra,
    private readonly paths: Paths,
    private readonly orderings: Orderings,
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
    return this.lookup(position, elements);
  }

  private lookup(position: Ordered, elements: readonly Value[]): Value {
    const earlier = this.lookups.get(position);
    for (let each = earlier, i = 0; each && i < LOOKUPS_SEARCHED; each = each.earlier, i++) {
      if (each.elements.every((element, place) => element === elements[place])) return each.result;
    }
    const ascends = elements.every(
      (each, i) => i === 0 || this.orderings.isAtMost(elements[i - 1], each, undefined),
    );
    const result = this.algebra.lookup(position, elements, ascends);
    if (elements.length <= LONGEST_LOOKUP_KEPT) this.lookups.set(position, { elements, result, earlier });
    return result;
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
    const a = this.value(left, path);
    const b = this.value(right, path);
    if (operator !== 'max') return this.algebra.arithmetic(operator as ArithmeticOperator, a, b, type);
    if (this.orderings.isAtMost(a, b, path.scope)) return b;
    if (this.orderings.isAtMost(b, a, path.scope)) return a;
    const maximum = this.algebra.arithmetic(operator, a, b, type);
    this.orderings.addMaximum(maximum, a, b);
    return maximum;
  }
}
