// Objects and copies have constant sizes. A size that is computed gets a branch for each small value.
import type { Expr } from '../../../ir/program.js';
import { convert, fold } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { Code } from '../state/emitter.js';
import { gcd, type Value } from '../state/values.js';

const MOST_ELEMENTS = 8;
const MAX_DEPTH = 20;

/** `header + stride * n`. A wrong guess only means that a size is refused. */
interface Form {
  readonly header: number;
  readonly stride: number;
}

const ANY: Form = { header: 0, stride: 1 };

const scaled = ({ header, stride }: Form, by: number): Form => ({
  header: header * by,
  stride: Math.abs(stride * by),
});

function formOf(code: Code, size: Expr, depth = 0): Form {
  const inner = (expr: Expr | undefined): Form =>
    expr && depth < MAX_DEPTH ? formOf(code, expr, depth + 1) : ANY;
  switch (size.kind) {
    case 'constant':
      return { header: Number(BigInt.asIntN(32, size.value)), stride: 0 };
    case 'register':
      return inner(code.heldBy(size));
    case 'cast':
      return inner(size.operand);
    case 'select':
      return inner(size.ifTrue.kind === 'constant' ? size.ifFalse : size.ifTrue);
    case 'unary':
      return ANY;
    case 'binary': {
      const { operator, left, right } = size;
      if (operator !== '+' && operator !== '*' && operator !== '<<') return ANY;
      const [a, b] = [inner(left), inner(right)];
      if (operator === '+') return { header: a.header + b.header, stride: gcd(a.stride, b.stride) };
      if (b.stride) return operator === '*' && !a.stride ? scaled(b, a.header) : ANY;
      return scaled(a, operator === '*' ? b.header : 2 ** b.header);
    }
  }
}

/** `work` is also told the size of an element, if the size is computed. */
export function withSize(
  caller: Caller,
  value: Value,
  what: string,
  work: (size: number, stride?: number) => Value,
): Value {
  const { code } = caller;
  const size = code.settle(convert(code.integer(value), 'u64'));
  if (size.kind === 'constant') return work(Number(size.value));
  const guess = formOf(code, size);
  const isUsable = [guess.header, guess.stride].every(Number.isSafeInteger) && guess.stride > 0;
  const { header, stride } = isUsable ? guess : ANY;
  const sizes = Array.from({ length: MOST_ELEMENTS + 1 }, (_, i) => Math.max(0, header) + i * stride);
  const refuse = (): never =>
    code.refuse(`${what} that is neither a constant nor at most ${MOST_ELEMENTS} elements`);
  return (
    caller.cases(
      sizes.map((each) => [fold('==', size, each), () => work(each, stride)]),
      refuse,
    ) ?? refuse()
  );
}
