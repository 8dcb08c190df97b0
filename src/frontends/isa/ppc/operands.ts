// Reads the operands of one POWER instruction, from left to right.
import { binary, constant, register } from '../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { unknownRegister } from '../architecture.js';
import { displaced } from '../bits.js';
import { OperandReader } from '../operand-reader.js';
import type { Tokens } from '../tokens.js';

export type Semantics = (operands: Operands) => void;
export type Rows = [string, Semantics][];

const GENERAL = Array.from({ length: 32 }, (_, n) => register(`r${n}`, 'u64'));
export const REGISTERS: ReadonlyMap<string, RegisterRef> = new Map(GENERAL.map((each) => [each.name, each]));

const BIT_NAMES = ['lt', 'gt', 'eq', 'so'];
/** The condition register: eight fields of four bits. */
export const CR_BITS = Array.from({ length: 32 }, (_, n) =>
  register(`cr${n >> 2}_${BIT_NAMES[n % 4]}`, 'bool'),
);
export const CARRY = register('CA', 'bool');
export const COUNTER = register('CTR', 'u64');
export const LINK = register('LR', 'u64');

const FIELD = /^cr([0-7])$/i;

export class Operands extends OperandReader {
  /** How many operands are left, where none of them holds a comma. */
  get remaining(): number {
    let commas = 0;
    for (let ahead = 0; this.tokens.peek(ahead) !== this.tokens.peek(ahead + 1); ahead++)
      if (this.tokens.at(',', ahead)) commas++;
    return this.isFirst && !this.tokens.done ? commas + 1 : commas;
  }

  /** `r3`, a bare `3` as assemblers have it, or a symbolic `%name`. */
  register(): RegisterRef {
    const tokens = this.next();
    if (tokens.has('number')) return GENERAL[tokens.between(0, 31)];
    const token = tokens.word('a register');
    const { text } = token;
    // GNU's `%r3` is r3, unless the initial state makes it symbolic.
    const named = this.code.symbolic.has(text)
      ? undefined
      : REGISTERS.get(text.replace(/^%/, '').toLowerCase());
    const found = named ?? (text.startsWith('%') ? register(text, 'u64') : undefined);
    if (!found) throw tokens.error(unknownRegister(text, REGISTERS.keys()), token);
    return found;
  }

  /** Where r0 stands for the number 0. */
  registerOrZero(): Expr {
    const found = this.register();
    return found === GENERAL[0] ? constant('u64', 0) : found;
  }

  /** herd7 takes constants of any size, where an assembler takes 16 bits. */
  immediate(): Expr {
    return constant('u64', this.next().integer());
  }

  between(low: number, high: number): number {
    return this.next().between(low, high);
  }

  /** The four bits of a field of the condition register. */
  field(): RegisterRef[] {
    const number = this.fieldNumber(this.next());
    return CR_BITS.slice(4 * number, 4 * number + 4);
  }

  /** A field that may be left out where `others` operands follow it. */
  optionalField(others: number): RegisterRef[] {
    return this.remaining > others ? this.field() : CR_BITS.slice(0, 4);
  }

  /** `2`, `eq` or `4*cr1+eq`. */
  conditionBit(): RegisterRef {
    const tokens = this.next();
    if (tokens.has('number') && !tokens.at('*', 1)) return CR_BITS[tokens.between(0, 31)];
    let field = 0;
    if (tokens.accept('4')) {
      tokens.expect('*');
      field = this.fieldNumber(tokens);
      tokens.expect('+');
    }
    const bit = BIT_NAMES.findIndex((name) => tokens.accept(name));
    if (bit < 0) throw tokens.expected('a condition bit such as "eq" or "4*cr1+eq"');
    return CR_BITS[4 * field + bit];
  }

  /** `rA,rB` if indexed, else `d(rA)` or `d,rA`. As in herd7, r0 is 0 only in the indexed form. */
  address(isIndexed: boolean): { base: Expr; address: Expr } {
    if (isIndexed) {
      const [base, index] = [this.registerOrZero(), this.register()];
      return { base, address: base.kind === 'constant' ? index : binary('+', base, index) };
    }
    const offset = this.next().integer();
    const isEnclosed = (this.isFirst = this.tokens.accept('('));
    const base = this.register();
    if (isEnclosed) this.tokens.expect(')');
    return { base, address: displaced(base, offset) };
  }

  private fieldNumber(tokens: Tokens): number {
    if (tokens.has('number')) return tokens.between(0, 7);
    const digit = FIELD.exec(tokens.peek().text)?.[1];
    if (digit === undefined) throw tokens.expected('a condition field from "cr0" to "cr7"');
    tokens.next();
    return Number(digit);
  }
}
