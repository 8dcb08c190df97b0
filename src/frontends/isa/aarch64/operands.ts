// Reads the operands of one AArch64 instruction, from left to right.
import { suggestion } from '../../../ir/diagnostic.js';
import { binary, cast, constant, not, register, TRUE } from '../../../ir/expressions.js';
import { bitsOf, type IntType } from '../../../ir/integers.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { byMnemonic, inCaseOf, unknownRegister } from '../architecture.js';
import { displaced, extend, rotateRight, shiftRightSigned } from '../bits.js';
import { OperandReader } from '../operand-reader.js';

/** The W or X view of a register. The zero register has no `whole`. */
export interface View {
  readonly whole?: RegisterRef;
  readonly type: IntType;
}

export type Semantics = (operands: Operands) => void;
export type Rows = [string, Semantics][];

const SP = register('SP', 'u64');
const GENERAL = Array.from({ length: 31 }, (_, n) => register(`X${n}`, 'u64'));
export const LINK = GENERAL[30];

export const VIEWS = new Map<string, View>([
  ['xzr', { type: 'u64' }],
  ['sp', { whole: SP, type: 'u64' }],
  ...GENERAL.flatMap((whole, n): [string, View][] => [
    [`x${n}`, { whole, type: 'u64' }],
    [`w${n}`, { whole, type: 'u32' }],
  ]),
  ['wsp', { whole: SP, type: 'u32' }],
  ['fp', { whole: GENERAL[29], type: 'u64' }],
  ['lr', { whole: LINK, type: 'u64' }],
  ['wzr', { type: 'u32' }],
]);

export const FLAGS = ['N', 'Z', 'C', 'V'].map((name) => register(name, 'bool'));
const [N, Z, C, V] = FLAGS;
const higher = binary('&&', C, not(Z));
const notLess = binary('==', N, V);
const greater = binary('&&', not(Z), notLess);

export const CONDITIONS = byMnemonic<Expr>([
  ['eq', Z],
  ['ne', not(Z)],
  ['cs hs', C],
  ['cc lo', not(C)],
  ['mi', N],
  ['pl', not(N)],
  ['vs', V],
  ['vc', not(V)],
  ['hi', higher],
  ['ls', not(higher)],
  ['ge', notLess],
  ['lt', not(notLess)],
  ['gt', greater],
  ['le', not(greater)],
  ['al nv', TRUE],
]);

export const SHIFTS = new Map<string, (value: Expr, amount: Expr | number) => Expr>([
  ['lsl', (value, amount) => binary('<<', value, amount)],
  ['lsr', (value, amount) => binary('>>', value, amount)],
  ['asr', shiftRightSigned],
  ['ror', rotateRight],
]);

export const EXTENSIONS = new Map<string, IntType>([
  ['uxtb', 'u8'],
  ['uxth', 'u16'],
  ['uxtw', 'u32'],
  ['uxtx', 'u64'],
  ['sxtb', 'i8'],
  ['sxth', 'i16'],
  ['sxtw', 'i32'],
  ['sxtx', 'i64'],
]);

export const valueOf = ({ whole, type }: View): Expr => (whole ? cast(whole, type) : constant(type, 0));

export interface Address {
  readonly address: Expr;
  /** For a pre- or post-indexed address, the base and its new value. */
  readonly writeBack?: { readonly base: RegisterRef; readonly value: Expr };
}

export class Operands extends OperandReader {
  /** Whether the next operand is a constant. */
  get atImmediate(): boolean {
    return this.tokens.peek(this.isFirst ? 0 : 1).kind !== 'word';
  }

  /** `type`, if given, is the width that it must have. */
  register(type?: IntType): View {
    const tokens = this.next();
    const token = tokens.word('a register');
    const { text } = token;
    const symbolic = /^([wx]?)(%.+)/i.exec(text);
    const view: View | undefined = symbolic
      ? { whole: register(symbolic[2], 'u64'), type: symbolic[1].toLowerCase() === 'w' ? 'u32' : 'u64' }
      : VIEWS.get(text.toLowerCase());
    if (!view) {
      if (/^[bhsdqvzpc]\d+($|\.)/i.test(text))
        throw tokens.error(
          `${text}: vector, floating-point and capability registers are not modelled`,
          token,
        );
      throw tokens.error(unknownRegister(text, VIEWS.keys()), token);
    }
    if (type && view.type !== type) throw tokens.error(`expected a ${bitsOf(type)}-bit register`, token);
    return view;
  }

  value(type?: IntType): Expr {
    return valueOf(this.register(type));
  }

  write({ whole }: View, value: Expr): void {
    if (whole) this.code.assign(whole, value);
  }

  immediate(): bigint {
    this.next().accept('#');
    return this.tokens.integer();
  }

  between(low: number, high: number): number {
    this.next().accept('#');
    return this.tokens.between(low, high);
  }

  /** The meaning of the next word. */
  keyword<T>(what: string, meanings: ReadonlyMap<string, T>): T {
    const token = this.next().word(`a ${what}`);
    const meaning = meanings.get(token.text.toLowerCase());
    if (meaning !== undefined) return meaning;
    const help = suggestion(token.text, inCaseOf(token.text, meanings.keys()));
    throw this.tokens.error(`unknown ${what} "${token.text}"${help}`, token);
  }

  condition(): Expr {
    return this.keyword('condition', CONDITIONS);
  }

  /** An optional `LSL #n`. */
  leftShift(type: IntType): number {
    if (!this.tokens.at(',') || !this.tokens.at('lsl', 1)) return 0;
    this.next().next();
    return this.amount(type);
  }

  /** A constant or a register, perhaps shifted or extended. herd7 lets a W register that `isIndex` go unextended. */
  flexible(type: IntType, isIndex = false): Expr {
    if (this.atImmediate) return constant(type, this.immediate() << BigInt(this.leftShift(type)));
    const { tokens } = this;
    const token = tokens.peek(1);
    const value = this.value();
    const modifier = tokens.at(',') ? tokens.peek(1).text.toLowerCase() : '';
    const from = EXTENSIONS.get(modifier);
    if (from) {
      this.next().next();
      const extended = extend(value, from, type);
      return tokens.at('#') || tokens.atInteger ? binary('<<', extended, this.amount(type)) : extended;
    }
    if (value.type !== type && !isIndex)
      throw tokens.error(`expected a ${bitsOf(type)}-bit register, or an extension such as SXTW`, token);
    const whole = cast(value, type);
    return tokens.at(',') ? this.keyword('shift', SHIFTS)(whole, this.amount(type)) : whole;
  }

  /** `[Xn]`, `[Xn,offset]`, `[Xn,#n]!` or `[Xn],offset`. */
  address(): Address {
    const tokens = this.next();
    if (!tokens.at('[') && (tokens.has('word') || tokens.at('.') || tokens.at('=')))
      throw tokens.error('loads from the code (literals) are not modelled');
    tokens.expect('[');
    this.isFirst = true;
    const token = tokens.peek();
    const { whole: base } = this.register('u64');
    if (!base) throw tokens.error('the zero register is no address', token);
    const address = tokens.at(',') ? this.offset(base) : base;
    tokens.expect(']');
    if (tokens.accept('!')) return { address, writeBack: { base, value: address } };
    return address === base && tokens.at(',')
      ? { address, writeBack: { base, value: this.offset(base) } }
      : { address };
  }

  /** An address that leaves its base as it is. */
  plainAddress(): Expr {
    const { address, writeBack } = this.address();
    if (writeBack) throw this.error('this instruction cannot update its base register');
    return address;
  }

  private offset(base: Expr): Expr {
    const offset = this.flexible('u64', true);
    return offset.kind === 'constant' ? displaced(base, offset.value) : binary('+', base, offset);
  }

  private amount(type: IntType): number {
    this.tokens.accept('#');
    return this.tokens.between(0, bitsOf(type) - 1);
  }
}
