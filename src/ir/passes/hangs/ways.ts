// A loop is stuck only if no choice gets it out, so a trial run is repeated for each way to make its choices.
// The ways are numbered, and each choice takes one digit of that number.
import type { BodyBuilder } from '../../builder.js';
import { binary, TRUE } from '../../expressions.js';
import type { Range } from '../../integers.js';
import type { Position, RegisterRef } from '../../program.js';

export const MOST_WAYS = 16;

/** The position of a choice that the source does not make, and of the failure that stands for a hang. */
export class Added implements Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;

  constructor({ file, line, column }: Position) {
    [this.file, this.line, this.column] = [file, line, column];
  }
}

export function addAt(code: BodyBuilder, write: () => void): void {
  const { position } = code;
  code.position = new Added(position);
  write();
  code.position = position;
}

export const sizeOf = (ranges: readonly Range[]): bigint =>
  ranges.reduce((size, { low, high }) => size + high - low + 1n, 0n);

/** Every value, or if they are too many, a few that are likely to end a loop. */
export function valuesToTry(ranges: readonly Range[]): bigint[] {
  if (sizeOf(ranges) <= MOST_WAYS)
    return ranges.flatMap(({ low, high }) =>
      Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i)),
    );
  const likely = new Set([0n, 1n, ranges[0].low, ranges[ranges.length - 1].high]);
  return [...likely].filter((value) => ranges.some(({ low, high }) => low <= value && value <= high));
}

export class Ways {
  private readonly way: RegisterRef;
  /** The digits that are left, and how many ways the choices so far have. */
  private readonly rest: RegisterRef;
  private readonly span: RegisterRef;
  private readonly digit: RegisterRef;

  constructor(
    private readonly code: BodyBuilder,
    private readonly count: number,
    private readonly isDoubtful: RegisterRef,
  ) {
    [this.way, this.rest, this.span, this.digit] = ['way', 'way_left', 'ways_seen', 'way_taken'].map((name) =>
      code.declare(name, 'i32'),
    );
  }

  forEach(body: () => void): void {
    const { code, way } = this;
    code.assign(way, 0);
    code.while(binary('<', way, this.count), () => {
      code.assign(this.rest, way);
      code.assign(this.span, 1);
      body();
      code.assign(way, binary('+', way, 1));
    });
  }

  /** Once the ways are used up, any one option is taken. That can still rule a hang out, but not show one. */
  choose(options: readonly (() => void)[]): void {
    const { code, rest, span, digit } = this;
    const { length } = options;
    code.if(
      binary('<=', span, Math.floor(this.count / length)),
      () => {
        code.assign(span, binary('*', span, length));
        code.assign(digit, binary('%', rest, length));
        code.assign(rest, binary('/', rest, length));
      },
      () => this.guess(digit, [{ low: 0n, high: BigInt(length - 1) }]),
    );
    const from = (i: number): void =>
      i === length - 1 ? options[i]() : code.if(binary('==', digit, i), options[i], () => from(i + 1));
    from(0);
  }

  guess(target: RegisterRef, ranges: readonly Range[]): void {
    this.code.assign(this.isDoubtful, TRUE);
    addAt(this.code, () => this.code.choose(target, ranges));
  }
}
