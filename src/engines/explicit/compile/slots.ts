// Numbers every register element and every shared cell, so that no name reaches generated code.
import { lengthOf } from '../../../ir/layout.js';
import type { Expr, Place, Register, Shared } from '../../../ir/program.js';

export interface Numbered<T> {
  readonly declared: T;
  /** The number of its first element. */
  readonly first: number;
  readonly length: number;
}

export class Numbering<T extends Register | Shared> {
  readonly all: readonly Numbered<T>[];
  /** The first number that is left free. */
  readonly end: number;
  private readonly byName = new Map<string, Numbered<T>>();

  constructor(declarations: readonly T[], start: number) {
    let end = start;
    this.all = declarations.map((declared) => {
      const numbered = { declared, first: end, length: lengthOf(declared) };
      end += numbered.length;
      this.byName.set(declared.name, numbered);
      return numbered;
    });
    this.end = end;
  }

  named(name: string): Numbered<T> {
    const numbered = this.byName.get(name);
    if (!numbered) throw new Error(`"${name}" is not declared`);
    return numbered;
  }
}

export function variableOf(place: Place): { readonly name: string; readonly index?: Expr } {
  if (place.kind === 'pointer') throw new Error('a core program has no pointers');
  return place;
}

/** The element that an index picks, if that is plain from its text and within bounds. */
export function fixedIndex(index: Expr | undefined, length: number): number | undefined {
  if (!index) return 0;
  return index.kind === 'constant' && index.value >= 0n && index.value < length
    ? Number(index.value)
    : undefined;
}
