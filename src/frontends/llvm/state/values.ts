// What the evaluator knows of a value. An integer is an expression over registers that are never
// assigned again while it is in use, so only what depends on no load or choice is a constant.
import type { Expr } from '../../../ir/program.js';
import { childrenOf } from '../../../ir/walk.js';
import type { MemoryObject } from './objects.js';

/** Adds `expr * stride` bytes. It must be below `limit`, the length of the array that it indexes. */
export interface Index {
  readonly expr: Expr;
  readonly stride: number;
  readonly limit?: number;
}

/** An address within a known object. Any other pointer is just an integer. */
export interface Pointer {
  readonly kind: 'pointer';
  readonly object: MemoryObject;
  readonly offset: number;
  readonly index?: Index;
  /** A constant index has left its array, though perhaps not the object. */
  readonly overruns?: boolean;
  /** It was kept from an earlier time that the block of its local ran. */
  readonly dangles?: boolean;
  /** Zero, which makes the address depend on a load. */
  readonly after?: Expr;
}

export interface Aggregate {
  readonly kind: 'aggregate';
  readonly elements: readonly Value[];
}

export type Value = Expr | Pointer | Aggregate;

export const pointerTo = (object: MemoryObject, offset = 0): Pointer => ({ kind: 'pointer', object, offset });

export const isInteger = (value: Value): value is Expr =>
  value.kind !== 'pointer' && value.kind !== 'aggregate';

/** Whether it is the same in every run. */
export const isStatic = (value: Value): boolean =>
  value.kind === 'constant' || (value.kind === 'pointer' && !value.index && !value.after);

export const isNull = (value: Value): boolean => value.kind === 'constant' && value.value === 0n;

export const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));

function sameExpr(a: Expr, b: Expr): boolean {
  if (a.kind === 'constant' && b.kind === 'constant') return a.value === b.value;
  if (a.kind !== b.kind || a.type !== b.type) return false;
  if ('name' in a && 'name' in b && a.name !== b.name) return false;
  if ('operator' in a && 'operator' in b && a.operator !== b.operator) return false;
  const others = childrenOf(b);
  return childrenOf(a).every((child, i) => sameExpr(child, others[i]));
}

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b) return true;
  if (!a || !b) return false;
  if (a.kind === 'aggregate' && b.kind === 'aggregate')
    return (
      a.elements.length === b.elements.length && a.elements.every((each, i) => sameValue(each, b.elements[i]))
    );
  if (a.kind === 'pointer' && b.kind === 'pointer') {
    const sameIndex =
      a.index?.stride === b.index?.stride &&
      a.index?.limit === b.index?.limit &&
      sameValue(a.index?.expr, b.index?.expr);
    return (
      a.object === b.object &&
      a.offset === b.offset &&
      !a.overruns === !b.overruns &&
      !a.dangles === !b.dangles &&
      sameIndex &&
      sameValue(a.after, b.after)
    );
  }
  return isInteger(a) && isInteger(b) && sameExpr(a, b);
}
