// memset, memcpy and their kin, as plain accesses to the scalars that they cover.
import type { Expr } from '../../../ir/program.js';
import { choice, compute, convert, fold, typeFor } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { inStoreOrder } from '../state/pieces.js';
import { offsetBy } from '../state/pointers.js';
import type { Value } from '../state/values.js';
import { int, type Call, type Model, type Models } from './model.js';
import { withSize } from './sizes.js';

/** Compilers copy a struct onto itself with memcpy, so only a partial overlap counts. */
const OVERLAP = 'memcpy between areas that overlap';

/** The model of a function whose argument at `at` is a length. */
const ofLength =
  (at: number, work: (caller: Caller, call: Call, length: number) => Value): Model =>
  (caller, call) =>
    withSize(caller, call.arg(at), `a length for ${/mem[a-z]+|b[a-z]+/.exec(call.name)?.[0]}`, (length) =>
      work(caller, call, length),
    );

function fill(caller: Caller, call: Call, byte: Value, length: number): Value {
  const { code, memory } = caller;
  const target = memory.resolve(call.arg(0));
  const low = convert(code.integer(byte), 'u8');
  for (const piece of inStoreOrder(caller.splitBytes([target], length, call.operands.slice(0, 1)))) {
    const value = fold('*', convert(low, typeFor(piece.size * 8)), BigInt(`0x${'01'.repeat(piece.size)}`));
    memory.store(offsetBy(code, target, piece.offset), value, piece);
  }
  return target;
}

function compareBytes(caller: Caller, call: Call, length: number): Value {
  const { module, code, memory } = caller;
  const sides = [call.arg(0), call.arg(1)].map((side) => memory.resolve(side));
  const differences = caller.splitBytes(sides, length, call.operands.slice(0, 2)).flatMap((piece) => {
    const values = sides.map((side) =>
      convert(code.integer(memory.load(offsetBy(code, side, piece.offset), piece)), typeFor(piece.size * 8)),
    );
    return Array.from({ length: piece.size }, (_, i) => {
      const shift = 8 * (module.bigEndian ? piece.size - 1 - i : i);
      const [a, b] = values.map((value) => convert(convert(fold('>>', value, shift), 'u8'), 'i32'));
      return compute('sub', a, b, 32);
    });
  });
  return differences.reduceRight(
    (rest: Expr, own) => code.integer(code.compact(choice(convert(own, 'bool'), own, rest))),
    int(0),
  );
}

export const BYTES: Models = [
  [
    /^(?:(?:llvm\.)?mem(?:cpy|move)(?:$|\.(?!element))|__mem(?:cpy|move)_chk$)/,
    ofLength(2, (caller, { name, arg, operands }, length) => {
      if (name.includes('cpy'))
        caller.code.assert(caller.memory.areSameOrApart(arg(0), arg(1), length), OVERLAP);
      caller.copyBytes(arg(0), arg(1), length, operands.slice(0, 2));
      return arg(0);
    }),
  ],
  [
    /^(?:(?:llvm\.)?memset(?:$|\.(?!element))|__memset_chk$)/,
    ofLength(2, (caller, call, length) => fill(caller, call, call.arg(1), length)),
  ],
  ['bzero', ofLength(1, (caller, call, length) => fill(caller, call, int(0), length))],
  ['memcmp bcmp', ofLength(2, compareBytes)],
];
