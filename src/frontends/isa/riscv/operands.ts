// Reads the operands of one RISC-V instruction, from left to right.
import { constant, register } from '../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { unknownRegister } from '../architecture.js';
import { displaced } from '../bits.js';
import { OperandReader } from '../operand-reader.js';

export type Semantics = (operands: Operands) => void;
export type Rows = [string, Semantics][];

/** The calling convention's names for x0 to x31. */
const ALIASES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(
    ' ',
  );
const GENERAL = ALIASES.map((_, n) => register(`x${n}`, 'u64'));

export const RETURN_ADDRESS = GENERAL[1];
export const ZERO = constant('u64', 0);
export const REGISTERS: ReadonlyMap<string, RegisterRef> = new Map([
  ...GENERAL.map((each) => [each.name, each] as const),
  ...ALIASES.map((alias, n) => [alias, GENERAL[n]] as const),
  ['fp', GENERAL[8]],
]);

export class Operands extends OperandReader {
  /** A register that is read. x0 is 0, and depends on nothing. */
  source(): Expr {
    const found = this.register();
    return found === GENERAL[0] ? ZERO : found;
  }

  /** A register that is written. What goes to x0 is lost. */
  destination(): RegisterRef {
    const found = this.register();
    return found === GENERAL[0] ? this.code.scratch('discarded', 'u64') : found;
  }

  /** A register that is read and then written. */
  updated(): { readonly value: Expr; readonly target: RegisterRef } {
    const found = this.register();
    return found === GENERAL[0]
      ? { value: ZERO, target: this.code.scratch('discarded', 'u64') }
      : { value: found, target: found };
  }

  /** herd7 takes constants of any size, where an assembler takes 12 bits. */
  immediate(): Expr {
    return constant('u64', this.next().integer());
  }

  between(low: number, high: number): Expr {
    return constant('u64', this.next().between(low, high));
  }

  /** `8(x5)` or `(x5)`. An atomic instruction takes no offset but 0. */
  address(takesOffset: boolean): Expr {
    const tokens = this.next();
    const first = tokens.peek();
    const offset = tokens.atInteger ? tokens.integer() : 0n;
    if (offset && !takesOffset) throw tokens.error('an atomic instruction takes no offset', first);
    tokens.expect('(');
    this.isFirst = true;
    const base = this.source();
    tokens.expect(')');
    return displaced(base, offset);
  }

  /** `x5`, `t0`, or a symbolic `%name`. */
  private register(): RegisterRef {
    const tokens = this.next();
    const token = tokens.word('a register');
    const { text } = token;
    const found = text.startsWith('%') ? register(text, 'u64') : REGISTERS.get(text.toLowerCase());
    if (!found) throw tokens.error(unknownRegister(text, REGISTERS.keys()), token);
    return found;
  }
}
