// Words, numbers and marks. One scanner serves the initial state, the code and the condition.
import { InputError } from '../../../ir/diagnostic.js';
import type { Position } from '../../../ir/program.js';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'mark' | 'end';
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

const MOST_TOKENS = 2_000_000;
const LONGEST_TOKEN = 1000;
const BLANKS = /\s*/y;
const TOKEN = /([A-Za-z_.%][\w.$%]*)|(\d\w*)|("[^"\n]*")|\/\\|\\\/|=[=>]|!=|<>|[!-/:-@[-`{-~]/y;
const NUMBER = /^(\d{1,64}|0x[\da-f]{1,64}|0b[01]{1,64})$/i;
const QUANTIFIER = /^(exists|forall|final)$/i;
const NESTED_COMMENT = /\(\*|\*\)/g;
/** Besides `(* *)`, which nests. `<< >>` holds settings for drawing executions. */
const COMMENT_ENDS = new Map([
  ['/*', '*/'],
  ['<<', '>>'],
  ['//', '\n'],
]);

export class Scanner {
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private readonly scanned: Token[] = [];
  /** So many tokens are known to start no condition. */
  private searched = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  get position(): Position {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  /** Takes what a sticky pattern matches here. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text);
    if (match) this.moveTo(pattern.lastIndex);
    return match;
  }

  /** Skips blanks and comments, and says whether any text is left. */
  skipBlanks(): boolean {
    for (;;) {
      BLANKS.lastIndex = this.offset;
      BLANKS.test(this.text);
      this.moveTo(BLANKS.lastIndex);
      const end = this.endOfComment();
      if (end === undefined) return this.offset < this.text.length;
      this.moveTo(end);
    }
  }

  /** The rest of the text. */
  tokens(): Tokens {
    const tokens = this.scanned;
    let { line, column } = this.position;
    while (this.skipBlanks()) {
      const position = this.position;
      const match = this.take(TOKEN);
      if (!match) {
        const [character] = this.text.slice(this.offset, this.offset + 2);
        throw new InputError(`unexpected character ${JSON.stringify(character)}`, position);
      }
      if (match[0].length > LONGEST_TOKEN)
        throw new InputError(`this word is too long: the limit is ${LONGEST_TOKEN} characters`, position);
      const kind = match[1] ? 'word' : match[2] ? 'number' : match[3] ? 'string' : 'mark';
      ({ line, column } = position);
      if (tokens.push({ kind, text: match[0], line, column }) > MOST_TOKENS)
        throw new InputError(`too many words and marks: the limit is ${MOST_TOKENS}`, position);
      column += match[0].length;
    }
    return new Tokens(this.file, tokens, 0, tokens.push({ kind: 'end', text: '', line, column }) - 1);
  }

  private moveTo(end: number): void {
    for (; this.offset < end; this.offset++) {
      if (this.text[this.offset] !== '\n') continue;
      this.line++;
      this.lineStart = this.offset + 1;
    }
  }

  private endsWithCondition(): boolean {
    for (; this.searched < this.scanned.length - 1; this.searched++)
      if (QUANTIFIER.test(this.scanned[this.searched].text) && this.scanned[this.searched + 1].text !== ':')
        return true;
    return false;
  }

  private endOfComment(): number | undefined {
    const { text, offset } = this;
    if (text[offset] !== '(' && text[offset] !== '/' && text[offset] !== '<') return undefined;
    const opener = text.slice(offset, offset + 2);
    // After the condition, herd7 reads nothing past a `<<`.
    if (opener === '<<' && this.endsWithCondition()) return text.length;
    const closer = COMMENT_ENDS.get(opener);
    if (closer !== undefined) {
      const end = text.indexOf(closer, offset + 2);
      if (end >= 0) return end + closer.length;
      if (closer === '\n') return text.length;
    } else if (opener === '(*') {
      NESTED_COMMENT.lastIndex = offset + 2;
      for (let depth = 1, mark; (mark = NESTED_COMMENT.exec(text));) {
        depth += mark[0] === '(*' ? 1 : -1;
        if (depth === 0) return NESTED_COMMENT.lastIndex;
      }
    } else return undefined;
    throw new InputError(`this "${opener}" is never closed`, this.position);
  }
}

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
