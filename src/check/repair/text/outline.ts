// Just enough of the syntax of C, C++ and `.fp` to find statements and calls. It may be wrong about odd
// text: whatever is written on its word is parsed again by the real front end.
import { LIMITS } from '../../../ir/limits.js';
import type { Span } from './edits.js';
import type { TextBlock, TextStatement } from './statements.js';

/** A token, or with `inside` a pair of brackets, whose `text` is the first of them. */
export interface Piece extends Span {
  readonly text: string;
  readonly inside?: readonly Piece[];
}

const TOKEN = new RegExp(
  [
    /(\s+|\\\n|\/\/(?:\\\n|[^\n])*|\/\*[^]*?\*\/)/.source,
    /R"(?<mark>[^\s()\\]{0,16})\([^]*?\)\k<mark>"/.source,
    /\d[\w']*|[\p{L}_$][\p{L}\p{M}\p{N}_$]*/u.source,
    /"(?:\\[^]|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\\n])*`/.source,
    /::|->|&&|\|\||\+\+|--|(?:<<|>>|[-+*/%&|^<>=!])=|[^]/.source,
  ].join('|'),
  'uy',
);
const DIRECTIVE = /#(?:\\\n|\/\*[^]*?\*\/|[^\n])*/y;
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);
const JUMPS = ['return', 'break', 'continue', 'goto', 'throw'];

export const isWord = (piece: Piece | undefined): boolean => /^[\p{L}_$`]/u.test(piece?.text ?? '');

export const spanOf = (pieces: readonly Piece[]): Span => ({
  start: pieces[0].start,
  end: pieces[pieces.length - 1].end,
});

/** Brackets that are never closed are left out, with all that is in them. */
export function readPieces(text: string, within?: Span): { pieces: Piece[]; directives: Span[] } {
  const open: { text: string; start: number; outer: Piece[] }[] = [];
  const directives: Span[] = [];
  let pieces: Piece[] = [];
  for (let start = within?.start ?? 0; start < (within?.end ?? text.length);) {
    const pattern = !within && text[start] === '#' ? DIRECTIVE : TOKEN;
    pattern.lastIndex = start;
    const [token, blank] = pattern.exec(text) ?? [text[start]];
    const end = start + token.length;
    const last = open.at(-1);
    if (pattern === DIRECTIVE) directives.push({ start, end });
    else if (CLOSERS.has(token)) {
      if (open.push({ text: token, start, outer: pieces }) > LIMITS['levels of nesting']) break;
      pieces = [];
    } else if (last && token === CLOSERS.get(last.text)) {
      last.outer.push({ text: last.text, start: last.start, end, inside: pieces });
      pieces = last.outer;
      open.pop();
    } else if (!blank) pieces.push({ text: token, start, end });
    start = end;
  }
  return { pieces: open.at(0)?.outer ?? pieces, directives };
}

/** Visits each sequence of pieces: these, and those within each pair of brackets. */
export function forEachSequence(
  pieces: readonly Piece[],
  visit: (sequence: readonly Piece[], brackets?: Piece) => void,
  brackets?: Piece,
): void {
  visit(pieces, brackets);
  for (const piece of pieces) if (piece.inside) forEachSequence(piece.inside, visit, piece);
}

export function argumentsOf({ inside = [] }: Piece): Piece[][] {
  const found: Piece[][] = [[]];
  for (const piece of inside) {
    if (piece.text === ',') found.push([]);
    else found[found.length - 1].push(piece);
  }
  return found.filter((argument) => argument.length);
}

class StatementReader {
  private at = 0;

  constructor(
    private readonly pieces: readonly Piece[],
    private readonly claimed: Set<Piece>,
    private depth: number,
  ) {}

  all(): TextStatement[] {
    const statements: TextStatement[] = [];
    while (this.at < this.pieces.length) if (!this.accept(';')) statements.push(this.statement());
    return statements;
  }

  private peek(ahead = 0): string | undefined {
    return this.pieces.at(this.at + ahead)?.text;
  }

  private accept(text: string): boolean {
    const seen = this.peek() === text;
    if (seen) this.at++;
    return seen;
  }

  private skipPast(text: string): void {
    while (this.at < this.pieces.length && !this.accept(text)) this.at++;
  }

  private statement(): TextStatement {
    const { start } = this.pieces[this.at];
    const blocks: TextBlock[] = [];
    const kind = this.read(() => {
      if (this.at < this.pieces.length) blocks.push(this.block());
    });
    return { kind, start, end: this.pieces[this.at - 1].end, blocks };
  }

  private read(body: () => void): TextStatement['kind'] {
    const first = this.pieces[this.at];
    const isName = isWord(first) && !JUMPS.includes(first.text);
    if (first.text === 'case' || (isName && this.peek(1) === ':')) {
      this.skipPast(':');
      return 'label';
    }
    if (first.text === 'atomic' && this.peek(1) === '{') {
      this.at += 2;
      return 'simple';
    }
    if (this.accept('do')) {
      body();
      this.skipPast(';');
      return 'loop';
    }
    if (['if', 'while', 'for', 'switch'].includes(first.text)) {
      this.skipPast('(');
      body();
      if (first.text === 'if' && this.accept('else')) body();
      return first.text === 'while' || first.text === 'for' ? 'loop' : 'compound';
    }
    // `either {`, `try {`, or a macro that stands for the head of a loop.
    const head = !isName ? 0 : this.peek(1) === '(' ? 2 : 1;
    if (this.peek(head) === '{' && this.peek(head + 1) !== '(') {
      this.at += head;
      do body();
      while (this.peek(1) === '{' && this.accept('or'));
      return 'compound';
    }
    this.skipPast(';');
    return JUMPS.includes(first.text) ? 'jump' : first.text === 'await' ? 'loop' : 'simple';
  }

  private block(): TextBlock {
    const first = this.pieces[this.at];
    if (this.accept('{')) return blockOf(first, this.claimed, this.depth + 1);
    const statements: TextStatement[] = [];
    if (++this.depth > LIMITS['levels of nesting']) this.at = this.pieces.length;
    else if (!this.accept(';')) {
      do statements.push(this.statement());
      while (statements.at(-1)?.kind === 'label' && this.at < this.pieces.length && !this.accept(';'));
    }
    this.depth--;
    return { start: first.start, end: this.pieces[this.at - 1].end, statements, isBare: true };
  }
}

/** Adds to `claimed` each pair of braces that it reads as a block. */
export function blockOf(braces: Piece, claimed = new Set<Piece>(), depth = 0): TextBlock {
  claimed.add(braces);
  const statements = new StatementReader(braces.inside ?? [], claimed, depth).all();
  return { start: braces.start, end: braces.end, statements, isBare: false };
}
