// Words, numbers and marks, and the cursor from which instructions are read.
import { InputError } from '../../ir/diagnostic.js';
import type { Position } from '../../ir/program.js';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'mark' | 'end';
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

const NUMBER = /^(\d{1,64}|0x[\da-f]{1,64}|0b[01]{1,64})$/i;

/** A cursor over a stretch of tokens. Keywords match in any letter case. */
export class Tokens {
  constructor(
    private readonly file: string,
    private readonly all: readonly Token[],
    private index: number,
    private readonly end: number,
  ) {}

  get done(): boolean {
    return this.index >= this.end;
  }

  get position(): Position {
    return this.positionOf(this.peek());
  }

  positionOf({ line, column }: Token): Position {
    return { file: this.file, line, column };
  }

  /** Past the end of the stretch, this is the token that ends it. */
  peek(ahead = 0): Token {
    return this.all[Math.min(this.index + ahead, this.end)];
  }

  next(): Token {
    return this.done ? this.peek() : this.all[this.index++];
  }

  /** `text` is in lower case. */
  at(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    if (token.text.length !== text.length || this.index + ahead >= this.end) return false;
    return token.text === text || (token.kind === 'word' && token.text.toLowerCase() === text);
  }

  /** Whether the next token is of this kind. */
  has(kind: Token['kind']): boolean {
    return !this.done && this.peek().kind === kind;
  }

  accept(text: string): boolean {
    const found = this.at(text);
    if (found) this.index++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`"${text}"`);
  }

  word(what: string): Token {
    if (!this.has('word')) throw this.expected(what);
    return this.next();
  }

  get atInteger(): boolean {
    return this.has('number') || this.at('-') || this.at('+');
  }

  integer(): bigint {
    const negative = this.accept('-');
    if (!negative) this.accept('+');
    if (!this.has('number')) throw this.expected('a number');
    const token = this.next();
    if (!NUMBER.test(token.text)) throw this.error(`"${token.text}" is not a number`, token);
    const value = BigInt(token.text);
    if (value >> 64n) throw this.error(`${token.text} does not fit in 64 bits`, token);
    return negative ? -value : value;
  }

  /** An integer from `low` to `high`, both included. */
  between(low: number, high: number): number {
    const token = this.peek();
    const value = this.integer();
    if (value < low || value > high) throw this.error(`expected a number from ${low} to ${high}`, token);
    return Number(value);
  }

  /** Takes tokens until `stop` holds, and gives a cursor over them. */
  until(stop: (previous: Token | undefined) => boolean): Tokens {
    const start = this.index;
    while (!this.done && !stop(this.index > start ? this.all[this.index - 1] : undefined)) this.index++;
    return new Tokens(this.file, this.all, start, this.index);
  }

  /** The size of every number in the file. */
  numbers(): bigint[] {
    const isNumber = ({ kind, text }: Token): boolean => kind === 'number' && NUMBER.test(text);
    return this.all.filter(isNumber).map(({ text }) => BigInt(text));
  }

  error(message: string, token = this.peek()): InputError {
    return new InputError(message, this.positionOf(token));
  }

  expected(what: string): InputError {
    const { kind, text } = this.peek();
    return this.error(`expected ${what}, but found ${kind === 'end' ? 'the end of the file' : `"${text}"`}`);
  }
}
