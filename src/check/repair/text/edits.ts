// Changes to source text, and the way back from a position in changed text to the user's own.
import type { Position } from '../../../ir/program.js';

/** Offsets in a file's text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Edit extends Span {
  readonly text: string;
  /** Orders the edits that start at one offset. Equal edits are made once. */
  readonly rank: number;
}

/** What is put round one span, from the inside out. */
const LAYERS = { call: 1, fence: 2, braces: 3 } as const;
const OUTERMOST = 2 ** 40;

const sizeOf = ({ start, end }: Span, layer: keyof typeof LAYERS): number =>
  4 * (end - start) + LAYERS[layer];

/** Where texts meet at one offset, inner spans close first, and then outer spans open first. */
export const opening = (span: Span, layer: keyof typeof LAYERS, text: string): Edit => ({
  start: span.start,
  end: span.start,
  text,
  rank: OUTERMOST - sizeOf(span, layer),
});

export const closing = (span: Span, layer: keyof typeof LAYERS, text: string, at = span.end): Edit => ({
  start: at,
  end: at,
  text,
  rank: sizeOf(span, layer),
});

export const replacing = ({ start, end }: Span, text: string): Edit => ({
  start,
  end,
  text,
  rank: OUTERMOST + end - start,
});

export const inserting = (at: number, text: string): Edit => replacing({ start: at, end: at }, text);

/** The index of the last of `ascending` that is at most `value`, or -1. */
function lastAtMost(ascending: readonly number[], value: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ascending[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export class SourceText {
  private readonly lineStarts = [0];

  constructor(
    readonly file: string,
    readonly text: string,
  ) {
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.lineStarts.push(at + 1);
  }

  offsetOf({ line, column }: Omit<Position, 'file'>): number {
    return (this.lineStarts.at(line - 1) ?? this.text.length) + column - 1;
  }

  positionOf(offset: number): Position {
    const index = Math.max(0, lastAtMost(this.lineStarts, offset));
    return { file: this.file, line: index + 1, column: offset - this.lineStarts[index] + 1 };
  }

  /** The line that holds `offset`, without its end. */
  lineAt(offset: number): Span {
    const index = lastAtMost(this.lineStarts, offset);
    return {
      start: this.lineStarts[index],
      end: (this.lineStarts.at(index + 1) ?? this.text.length + 1) - 1,
    };
  }

  slice({ start, end }: Span): string {
    return this.text.slice(start, end);
  }
}

export class EditedText {
  readonly edits: readonly Edit[];
  readonly result: SourceText;
  /** Where each edit's text starts in the result. */
  private readonly starts: number[] = [];

  constructor(
    readonly original: SourceText,
    edits: readonly Edit[],
  ) {
    const distinct = new Map(edits.map((edit) => [[edit.start, edit.rank, edit.text].join(), edit]));
    this.edits = [...distinct.values()].sort((a, b) => a.start - b.start || a.rank - b.rank);
    let [text, done] = ['', 0];
    for (const edit of this.edits) {
      text += original.text.slice(done, edit.start);
      this.starts.push(text.length);
      text += edit.text;
      done = Math.max(done, edit.end);
    }
    this.result = new SourceText(original.file, text + original.text.slice(done));
  }

  /** A position in new text stands for the place where that text was put. */
  originalPosition(position: Position): Position {
    const offset = this.result.offsetOf(position);
    const index = lastAtMost(this.starts, offset);
    if (index < 0) return position;
    const { start, end, text } = this.edits[index];
    const past = offset - this.starts[index] - text.length;
    return this.original.positionOf(past < 0 ? start : end + past);
  }
}
