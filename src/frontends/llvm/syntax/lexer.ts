// Splits LLVM IR into tokens, on demand.
import { InputError } from '../../../ir/diagnostic.js';
import type { Position } from '../../../ir/program.js';

/**
 * A `local`, `global` or `metadata` name comes without its sigil, and a `label` without its colon.
 * Quotes are removed, but escapes are kept for `bytesOfString` and `textOfString`.
 */
export interface Token extends Position {
  readonly kind: 'local' | 'global' | 'metadata' | 'label' | 'word' | 'number' | 'string' | 'symbol' | 'end';
  readonly text: string;
}

const NAME = /[-\w$.\\]+/y;
const NUMBER = /^(?:-?\d|[us]0x[\da-fA-F]+$)/;
const EXPONENT = /\+\d+/y;
const SYMBOLS = '=,*()[]{}<>|!#^:+';
const SIGILS = new Map<string, Token['kind']>([
  ['%', 'local'],
  ['@', 'global'],
  ['!', 'metadata'],
]);

export function bytesOfString(text: string): Uint8Array {
  const raw = new TextEncoder().encode(text);
  const bytes: number[] = [];
  for (let i = 0; i < raw.length; i++) {
    if (raw[i] !== 0x5c) bytes.push(raw[i]);
    else if (raw[i + 1] === 0x5c) bytes.push(raw[i++]);
    else bytes.push(parseInt(String.fromCharCode(raw[++i], raw[++i]), 16));
  }
  return Uint8Array.from(bytes);
}

export const textOfString = (text: string): string =>
  text.includes('\\') ? new TextDecoder().decode(bytesOfString(text)) : text;

export class Lexer {
  token: Token;
  /** The line of the token before this one. */
  previousLine = 1;
  private offset = 0;
  private line = 1;
  private lineStart = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.token = this.scan();
  }

  next(): Token {
    const { token } = this;
    this.previousLine = token.line;
    this.token = this.scan();
    return token;
  }

  /** Whether this token is that keyword or punctuation. */
  at(text: string): boolean {
    return this.token.text === text && (this.token.kind === 'word' || this.token.kind === 'symbol');
  }

  sees(kind: Token['kind']): boolean {
    return this.token.kind === kind;
  }

  get onSameLine(): boolean {
    return this.token.line === this.previousLine && !this.sees('end');
  }

  accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.next();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  take(kind: Token['kind'], what: string): string {
    if (!this.sees(kind)) throw this.unexpected(what);
    return this.next().text;
  }

  count(): number {
    if (!this.sees('number') || !/^\d{1,15}$/.test(this.token.text)) throw this.unexpected('a count');
    return Number(this.next().text);
  }

  unexpected(wanted: string): InputError {
    const found = this.sees('end') ? 'the end of the file' : `"${this.token.text.slice(0, 40)}"`;
    return new InputError(`expected ${wanted}, found ${found}`, positionOf(this.token));
  }

  /** Items with commas between them, up to and including `close`. */
  list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    if (this.accept(close)) return items;
    do items.push(item());
    while (this.accept(','));
    this.expect(close);
    return items;
  }

  /** Skips one token, or a whole bracketed group. */
  skip(): void {
    const start = this.token;
    let depth = 0;
    do {
      if (this.sees('end')) throw new InputError('the file ends too soon after this', positionOf(start));
      const { kind, text } = this.next();
      if (kind === 'symbol' && '([{'.includes(text)) depth++;
      else if (kind === 'symbol' && ')]}'.includes(text)) depth--;
    } while (depth > 0);
  }

  /** The text after this token to the end of its line, which is not split into tokens. */
  restOfLine(): string {
    const start = this.offset;
    this.skipToLineEnd();
    const rest = this.text.slice(start, this.offset);
    this.next();
    return rest;
  }

  private skipToLineEnd(): void {
    const end = this.text.indexOf('\n', this.offset);
    this.offset = end < 0 ? this.text.length : end;
  }

  private skipBlanks(): void {
    for (const { text } = this; this.offset < text.length;) {
      const char = text[this.offset];
      if (char === ' ') this.offset++;
      else if (char === '\n') {
        this.line++;
        this.lineStart = ++this.offset;
      } else if (char === ';') this.skipToLineEnd();
      else if (char === '/' && text[this.offset + 1] === '*') this.skipComment();
      else if (char > ' ' && char <= '~') return;
      else if (/\s/.test(char)) this.offset++;
      else return;
    }
  }

  private skipComment(): void {
    const end = this.text.indexOf('*/', this.offset + 2);
    if (end < 0) throw this.complaint('this comment is never closed');
    while (this.offset < end + 2) {
      if (this.text[this.offset++] === '\n') [this.line, this.lineStart] = [this.line + 1, this.offset];
    }
  }

  private complaint(message: string): InputError {
    return new InputError(message, {
      file: this.file,
      line: this.line,
      column: this.offset - this.lineStart + 1,
    });
  }

  private match(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.offset);
    if (pattern.test(this.text)) this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  private quoted(): string {
    const end = this.text.indexOf('"', this.offset + 1);
    const inside = this.text.slice(this.offset + 1, end);
    if (end < 0 || inside.includes('\n')) throw this.complaint('this " is not closed on its line');
    this.offset = end + 1;
    return inside;
  }

  private scan(): Token {
    this.skipBlanks();
    const column = this.offset - this.lineStart + 1;
    const token = (kind: Token['kind'], text: string): Token => ({
      kind,
      text,
      file: this.file,
      line: this.line,
      column,
    });
    if (this.offset >= this.text.length) return token('end', '');
    const char = this.text[this.offset];
    const sigil = SIGILS.get(char);
    if (sigil) {
      const isQuoted = this.text[++this.offset] === '"' && char !== '!';
      const name = isQuoted ? textOfString(this.quoted()) : this.match(NAME);
      return name || isQuoted ? token(sigil, name) : token('symbol', char);
    }
    if (SYMBOLS.includes(char)) return token('symbol', this.text[this.offset++]);
    const text = char === '"' ? this.quoted() : this.match(NAME);
    if (!text && char !== '"') throw this.complaint(`unexpected character ${JSON.stringify(char)}`);
    if (this.text[this.offset] === ':') {
      this.offset++;
      return token('label', textOfString(text));
    }
    if (char === '"') return token('string', text);
    return NUMBER.test(text) ? token('number', text + this.match(EXPONENT)) : token('word', text);
  }
}

export const positionOf = ({ file, line, column }: Position): Position => ({ file, line, column });
