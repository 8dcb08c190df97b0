// x86's status flags and condition codes.
import { binary, cast, not, register } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { byMnemonic } from '../architecture.js';
import { bitAt, countOnes, isNegative, isZero } from '../bits.js';
import type { ThreadCode } from '../thread-code.js';

export const [ZF, SF, CF, OF] = ['ZF', 'SF', 'CF', 'OF'].map((name) => register(name, 'bool'));
/** The low byte of the last result. The parity flag is worked out from it only where it is tested. */
const PARITY_BYTE = register('parity_byte', 'u8');

const less = binary('!=', SF, OF);

/** Each with the names of its opposite. */
const PAIRS: readonly (readonly [Expr, string, string])[] = [
  [OF, 'o', 'no'],
  [CF, 'b c nae', 'nb nc ae'],
  [ZF, 'e z', 'ne nz'],
  [binary('||', CF, ZF), 'be na', 'nbe a'],
  [SF, 's', 'ns'],
  [not(bitAt(countOnes(PARITY_BYTE), 0)), 'p pe', 'np po'],
  // herd7 writes `jlt` and `jgt`.
  [less, 'l nge lt', 'nl ge'],
  [binary('||', ZF, less), 'le ng', 'nle g gt'],
];

export const CONDITIONS = byMnemonic(
  PAIRS.flatMap(([holds, names, opposites]): [string, Expr][] => [
    [names, holds],
    [opposites, not(holds)],
  ]),
);

export type FlagValues = (readonly [flag: typeof ZF, value: Expr])[];

export const resultFlags = (result: Expr): FlagValues => [
  [ZF, isZero(result)],
  [SF, isNegative(result)],
  [PARITY_BYTE, cast(result, 'u8')],
];

export function setFlags(code: ThreadCode, flags: FlagValues): void {
  for (const [flag, value] of flags) code.assign(flag, value);
}
