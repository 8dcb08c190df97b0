// The values that are tried for a choice, or for a cell that starts as anything.
import { wrap, type IntType, type Range } from '../../../ir/integers.js';
import { isComparison } from '../../../ir/operators.js';
import type { Bound, Expr, Program } from '../../../ir/program.js';
import { bodiesOf, childrenOf, forEachStatement, operandsOf } from '../../../ir/walk.js';
import type { Codes } from '../states/codes.js';

/** A choice among more values than this is only sampled. */
export const CHOICE_BOUND: Bound = { name: 'choice', limit: 4096 };
const MOST_SAMPLES = 12;

export interface Domain {
  readonly type: IntType;
  readonly codes: readonly number[];
  readonly isSampled: boolean;
}

function comparedConstants(program: Program): bigint[] {
  const found = new Set<bigint>();
  const visit = (expr: Expr): void => {
    for (const child of childrenOf(expr)) {
      if (child.kind !== 'constant') visit(child);
      else if (expr.kind === 'binary' && isComparison(expr.operator)) found.add(child.value);
    }
  };
  for (const { statements } of bodiesOf(program))
    forEachStatement(statements, (statement) => operandsOf(statement).forEach(visit));
  return [...found];
}

/** Domains are numbered from 1, which leaves 0 for a value that is settled. */
export class Domains {
  private readonly numbers = new Map<string, number>();
  private readonly wanted: { type: IntType; ranges: readonly Range[]; domain?: Domain }[] = [];
  private constants?: bigint[];

  constructor(
    private readonly program: Program,
    private readonly codes: Codes,
  ) {}

  get count(): number {
    return this.wanted.length;
  }

  numberOf(type: IntType, ranges: readonly Range[]): number {
    const key = `${type} ${ranges.map(({ low, high }) => `${low}..${high}`).join()}`;
    const number = this.numbers.get(key) ?? this.wanted.push({ type, ranges });
    this.numbers.set(key, number);
    return number;
  }

  get(number: number): Domain {
    const wanted = this.wanted[number - 1];
    return (wanted.domain ??= this.list(wanted.type, wanted.ranges));
  }

  private list(type: IntType, ranges: readonly Range[]): Domain {
    const isSampled = ranges.reduce((size, { low, high }) => size + high - low + 1n, 0n) > CHOICE_BOUND.limit;
    const values = isSampled
      ? this.samples(type, ranges)
      : ranges.flatMap(({ low, high }) =>
          Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i)),
        );
    return { type, isSampled, codes: values.map((value) => this.codes.encode(value, type)) };
  }

  /** Zero and one, the ends, and whatever the program compares anything with, and its neighbours. */
  private samples(type: IntType, ranges: readonly Range[]): bigint[] {
    const constants = (this.constants ??= comparedConstants(this.program));
    const ends = [ranges[0].low, ranges[ranges.length - 1].high];
    const neighbours = constants.flatMap((value) => [value + 1n, value - 1n]);
    const candidates = new Set(
      [0n, 1n, ...ends, ...constants, ...neighbours, -1n, 2n].map((value) => wrap(value, type)),
    );
    const allowed = (value: bigint): boolean => ranges.some(({ low, high }) => low <= value && value <= high);
    return [...candidates].filter(allowed).slice(0, MOST_SAMPLES);
  }
}
