// LLVM's intrinsics on integers, and those that only advise the optimiser.
import { constant, FALSE } from '../../../ir/expressions.js';
import type { Barrier, Expr } from '../../../ir/program.js';
import { choice, compute, convert, integerOf, resize } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { isNull, type Value } from '../state/values.js';
import { armBarrier } from './inline-asm.js';
import { constantOf, returnsZero, succeeds, type Call, type Model, type Models } from './model.js';

/** Integer arithmetic at the width of a call's first argument. */
class Words {
  readonly bits: number;
  readonly args: readonly Expr[];

  constructor(
    private readonly caller: Caller,
    call: Call,
    count: number,
  ) {
    this.bits = caller.operands.bits(call.operands.at(0)?.type ?? call.result);
    this.args = Array.from({ length: count }, (_, i) => caller.code.integer(call.arg(i)));
  }

  of(value: number | bigint): Expr {
    return integerOf(this.bits, BigInt(value));
  }

  do(operator: string, left: Expr, right: Expr | number | bigint): Expr {
    const { code } = this.caller;
    return code.integer(
      code.compact(compute(operator, left, typeof right === 'object' ? right : this.of(right), this.bits)),
    );
  }

  /** Cuts `value` into groups of `width` bits, the lowest first. */
  groups(value: Expr, width: number): Expr[] {
    return Array.from({ length: this.bits / width }, (_, i) =>
      this.do('and', this.do('lshr', value, i * width), 2 ** width - 1),
    );
  }

  population(value: Expr): Expr {
    return this.groups(value, 1).reduce((sum, bit) => this.do('add', sum, bit));
  }

  reversed(value: Expr, width: number): Expr {
    return this.groups(value, width).reduce(
      (high, low) => this.do('or', this.do('shl', high, width), low),
      this.of(0),
    );
  }

  /** The wrapped result, and whether it differs from the true one. */
  overflowing(operator: string, signed: boolean): [Expr, Expr] {
    const [a, b] = this.args;
    const result = this.do(operator, a, b);
    if (operator === 'mul') {
      const isZero = this.do('eq', a, 0);
      const lost = this.do('ne', this.do(signed ? 'sdiv' : 'udiv', result, choice(isZero, this.of(1), a)), b);
      const isLeastNegated = compute(
        'and',
        this.do('eq', a, -1),
        this.do('eq', b, 1n << BigInt(this.bits - 1)),
        1,
      );
      return [result, choice(isZero, FALSE, signed ? compute('or', lost, isLeastNegated, 1) : lost)];
    }
    if (!signed) return [result, operator === 'add' ? this.do('ult', result, a) : this.do('ult', a, b)];
    return [
      result,
      this.do(
        'slt',
        this.do('and', this.do('xor', result, a), this.do('xor', operator === 'add' ? result : a, b)),
        0,
      ),
    ];
  }
}

const onWords =
  (count: number, work: (words: Words, name: string, call: Call) => Value): Model =>
  (caller, call) =>
    work(new Words(caller, call, count), call.name.replace(/^llvm\./, '').split('.')[0], call);

function saturating(words: Words, name: string): Expr {
  const [result, overflows] = words.overflowing(name.slice(1), name[0] === 's');
  const highest = (1n << BigInt(words.bits - 1)) - 1n;
  const limit =
    name[0] === 's'
      ? words.do('xor', words.do('ashr', words.args[0], words.bits - 1), highest)
      : words.of(name === 'uadd' ? -1 : 0);
  return choice(overflows, limit, result);
}

function funnelShift(words: Words, name: string): Expr {
  const [high, low, by] = words.args;
  const amount = words.do('urem', by, words.bits);
  const rest = words.do('sub', words.of(words.bits), amount);
  const [left, right] = name === 'fshl' ? [amount, rest] : [rest, amount];
  return words.do('or', words.do('shl', high, left), words.do('lshr', low, right));
}

function zeros(words: Words, name: string): Expr {
  const value = name === 'ctlz' ? words.reversed(words.args[0], 1) : words.args[0];
  return words.population(words.do('and', words.do('sub', value, 1), words.do('xor', value, -1)));
}

/** With its flag set, as by `__builtin_clz`, the count for 0 may be anything. */
const countZeros: Model = (caller, call) => {
  const words = new Words(caller, call, 1);
  const count = zeros(words, call.name.split('.')[1]);
  if (isNull(call.arg(1))) return count;
  return choice(words.do('eq', words.args[0], 0), caller.code.anyBits(words.bits, 'poison'), count);
};

const fence = (barrier: Barrier): Model => succeeds(({ code }) => code.add({ kind: 'fence', barrier }));

const AARCH64_OPTIONS = new Map([
  [9, 'ishld'],
  [10, 'ishst'],
  [11, 'ish'],
  [13, 'ld'],
  [14, 'st'],
  [15, 'sy'],
]);

export const INTRINSICS: Models = [
  [/^llvm\.(?:invariant\.|prefetch|experimental\.noalias\.|var\.annotation|fake\.use)/, returnsZero],
  // These enclose the block of a variable-length array.
  [/^llvm\.stacksave/, ({ frames }) => constant('u64', frames.at(-1)?.stackDepth ?? 0)],
  [
    /^llvm\.stackrestore/,
    succeeds((caller, { arg }) =>
      caller.frames.at(-1)?.popStack(constantOf(caller, arg(0), 'a depth of the stack')),
    ),
  ],
  [/^llvm\.(?:donothing|sideeffect|x86\.sse2\.pause|aarch64\.hint)$/, returnsZero],
  [
    /^llvm\.(?:expect\.|threadlocal\.address|(?:launder|strip)\.invariant\.group|ssa\.copy|ptr\.annotation)/,
    (_, { arg }) => arg(0),
  ],
  [
    'llvm.assume',
    succeeds(({ code }, { arg }) =>
      code.assert(convert(code.integer(arg(0)), 'bool'), 'what the compiler is told to assume is false'),
    ),
  ],
  [/^llvm\.is\.constant\./, () => FALSE],
  [
    /^llvm\.objectsize\./,
    (caller, { arg }) => constant('i64', constantOf(caller, arg(1), 'a flag') ? 0 : -1),
  ],
  [/^llvm\.ptrmask\./, onWords(2, (words) => words.do('and', words.args[0], words.args[1]))],
  [/^llvm\.[us]m(?:in|ax)\./, onWords(2, (words, name) => words.do(name, words.args[0], words.args[1]))],
  [
    /^(?:llvm\.abs\.|l{0,2}abs$)/,
    onWords(1, (words) => words.do('smax', words.args[0], words.do('sub', words.of(0), words.args[0]))),
  ],
  [
    /^ffsl{0,2}$/,
    onWords(1, (words) =>
      choice(words.do('eq', words.args[0], 0), words.of(0), words.do('add', zeros(words, 'cttz'), 1)),
    ),
  ],
  [/^llvm\.ctpop\./, onWords(1, (words) => words.population(words.args[0]))],
  [/^llvm\.ct[lt]z\./, countZeros],
  [
    /^llvm\.(?:bswap|bitreverse)\./,
    onWords(1, (words, name) => words.reversed(words.args[0], name === 'bswap' ? 8 : 1)),
  ],
  [/^llvm\.fsh[lr]\./, onWords(3, funnelShift)],
  [/^llvm\.[us](?:add|sub)\.sat\./, onWords(2, saturating)],
  [
    /^llvm\.[us](?:add|sub|mul)\.with\.overflow\./,
    onWords(2, (words, name) => ({
      kind: 'aggregate',
      elements: words.overflowing(name.slice(1), name[0] === 's'),
    })),
  ],
  [
    /^llvm\.[us]cmp\./,
    onWords(2, (words, name) => {
      const [above, below] = ['gt', 'lt'].map((test) =>
        resize(words.do(name[0] + test, words.args[0], words.args[1]), 1, 64, false),
      );
      return convert(compute('sub', above, below, 64), 'i64');
    }),
  ],
  [
    /^llvm\.vector\.reduce\.(?:add|mul|and|or|xor|[us]m(?:in|ax))\./,
    ({ code, operands }, { name, arg, result }) => {
      const vector = arg(0);
      return (vector.kind === 'aggregate' ? vector.elements : [vector]).reduce((sum, lane) =>
        code.compact(
          compute(name.split('.')[3], code.integer(sum), code.integer(lane), operands.bits(result)),
        ),
      );
    },
  ],
  ['llvm.x86.sse2.mfence', fence('mfence')],
  ['llvm.x86.sse2.lfence', fence('lfence')],
  ['llvm.x86.sse.sfence', fence('sfence')],
  ['llvm.aarch64.isb', fence('isb')],
  ...(['sync', 'lwsync', 'isync', 'eieio'] as const).map(
    (barrier) => [`llvm.ppc.${barrier}`, fence(barrier)] as const,
  ),
  [
    'llvm.aarch64.dmb llvm.aarch64.dsb',
    succeeds((caller, { name, arg }) => {
      const barrier = armBarrier(
        name.slice(-3),
        AARCH64_OPTIONS.get(constantOf(caller, arg(0), 'an option')) ?? '',
      );
      caller.code.add({ kind: 'fence', barrier: barrier ?? caller.code.refuse(`this form of ${name}`) });
    }),
  ],
];
