// An object is given no more alignment than it is promised, which is the worst for most programs. Where one
// looks at higher bits of an address, either its other places are tried too, or the verdict has a bound.
import type { Bound } from '../../../ir/program.js';
import type { Storage } from './allocator.js';
import type { MemoryObject } from './objects.js';
import type { Value } from './values.js';
import type { World } from './world.js';

/** What `malloc` and `new` promise. */
export const BASIC_ALIGNMENT = 16;
/** An object with more alignment than this is not skewed. */
export const PAGE = 4096;
const WIDEST_CELL = 8;

/** How many consecutive multiples of its alignment an allocation is tried at, if its address is tested. */
export const PLACES = 4;

export const ONE_PLACEMENT: Bound = { name: 'placements', limit: 1 };

/** Chosen once for the whole run: whether objects compare in the opposite order to their slots. */
export const ADDRESS_ORDER: Storage = { name: 'objects reversed', cellSize: 1, cells: 1 };

interface Placement {
  readonly alignment?: number;
  readonly skew: number;
}

/** `place` counts from 0, which is the least aligned. */
export const placeAllocation = (alignment: number | undefined, place: number): Placement => ({
  alignment,
  skew: alignment && alignment <= PAGE ? alignment * (place + 1) : 0,
});

/** An array of bytes may serve as storage for wider cells, and those must be aligned. */
export function placeVariable(alignment: number, size: number): Placement {
  const widest = Math.min(WIDEST_CELL, 2 ** Math.floor(Math.log2(size)));
  return { alignment, skew: placeAllocation(Math.max(alignment, widest), 0).skew };
}

/** A mask with a higher bit than this keeps the pointer, and only clears some of its bits. */
const LOW_BITS = 2n ** 32n;

interface Look {
  /** The result depends on the address modulo this. */
  readonly modulus: number;
  /** The result is a small number, and no pointer. */
  readonly isTest: boolean;
}

export function lookOf(operator: string, operand: bigint): Look | undefined {
  const bits = BigInt.asUintN(64, operand);
  if (/^[us]rem$/.test(operator))
    return { modulus: bits & (bits - 1n) ? Infinity : Number(bits), isTest: true };
  if (operator !== 'and' || !bits) return undefined;
  if (bits < LOW_BITS) return { modulus: 2 ** bits.toString(2).length, isTest: true };
  const lowest = bits & -bits;
  return lowest < LOW_BITS ? { modulus: Number(lowest), isTest: false } : undefined;
}

/** `realloc` needs to know which object it is given. */
const canMove = ({ settings }: World, { kind, skew }: MemoryObject): boolean =>
  kind === 'heap' && !!skew && !settings.module.globals.has('realloc');

/** Notes what an operation of 64 bits asks of the alignment of the object that `left` points into. */
export function noteAlignmentUse(world: World, operator: string, left: Value, right: Value): void {
  const look = right.kind === 'constant' ? lookOf(operator, right.value) : undefined;
  if (!look) return;
  const { facts } = world;
  for (const object of left.kind === 'pointer' ? [left.object] : world.allocationsAt(left)) {
    const { alignment = 1, site } = object;
    if (look.modulus <= alignment) continue;
    const isCovered = look.modulus <= PLACES * alignment && canMove(world, object);
    if (isCovered && (look.isTest || facts.testedAllocations.has(site)))
      facts.learn(facts.testedAllocations, site);
    else world.restsOnPlacement = true;
  }
}
