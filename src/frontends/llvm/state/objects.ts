// Every variable, stack slot and allocation of a run, and the addresses that they are given.
import { InputError } from '../../../ir/diagnostic.js';
import type { Position } from '../../../ir/program.js';
import type { Shape } from '../shapes.js';
import type { FunctionDefinition } from '../syntax/module.js';
import type { Value } from './values.js';

/** Some bytes of an object. Without a value, nothing is known of them. */
export interface Entry {
  readonly size: number;
  readonly value?: Value;
}

export interface MemoryObject {
  readonly kind: 'global' | 'local' | 'heap' | 'function';
  /** What declares or allocates it. Facts about a site outlast a pass, as objects do not. */
  readonly site: object;
  readonly name: string;
  readonly position: Position;
  readonly size: number;
  /** What is promised of its address, if that is known. */
  readonly alignment?: number;
  /** How far past the margin of its slot it starts, so that it has no more alignment than that. */
  readonly skew?: number;
  /** If its size was computed, what seemed to be the size of an element. */
  readonly stride?: number;
  /** An allocation has none: see `Facts.heapShapes`. */
  readonly shape?: Shape;
  /** What it holds at first, by offset, with zeros elsewhere. Missing if it may hold anything. */
  initial?: ReadonlyMap<number, Entry>;
  /** Only one thread reaches it, and only by known pointers, so it lives in registers. */
  readonly isPrivate: boolean;
  readonly readOnly?: boolean;
  readonly definition?: FunctionDefinition;
  /** Why it cannot be used, if its first contents are not modelled. */
  unusable?: string;
  /** The thread whose stack or thread-local storage it lies in, and which ends its lifetime. */
  readonly owner?: number;
  /** Its function has returned. */
  dead?: boolean;
  address?: number;
}

// Each object has a slot of the address space to itself, with empty space on both sides. Pointer
// arithmetic that leaves its slot is a failure, so no overrun reaches another object.
export const SLOT_BITS = 20;
export const SLOT_SIZE = 2 ** SLOT_BITS;
export const MARGIN = SLOT_SIZE / 4;
export const MAX_OBJECT_SIZE = SLOT_SIZE - 2 * MARGIN;
/** Where the flag lies that says whether an object is alive: too far before it for a small overrun. */
export const FLAG_OFFSET = -MARGIN;
/** How far after a cell its shadow lies. Those of a large object take up a second slot. */
export const SHADOW_OFFSET = MAX_OBJECT_SIZE;
/** Keeps addresses below 2^31. */
export const SLOTS = 2 ** (31 - SLOT_BITS);

export class AddressSpace {
  private readonly slots: (MemoryObject | undefined)[] = [undefined];

  /** A flag lies at the very start of its slot, where any pointer into the object leads to it. */
  addressOf(object: MemoryObject, offset = 0): number {
    const { skew = 0 } = object;
    if (object.address === undefined) {
      if (object.size > MAX_OBJECT_SIZE)
        throw new InputError(
          `${object.name} is too large: the limit is ${MAX_OBJECT_SIZE} bytes`,
          object.position,
        );
      const isLarge = skew + object.size > MARGIN;
      const vacant = isLarge ? -1 : this.slots.indexOf(undefined, 1);
      const slot = vacant < 0 ? this.slots.length : vacant;
      if (slot + Number(isLarge) >= SLOTS)
        throw new InputError(`too many objects in memory: the limit is ${SLOTS - 1}`, object.position);
      this.slots[slot] = this.slots[slot + Number(isLarge)] = object;
      object.address = slot * SLOT_SIZE + MARGIN + skew;
    }
    return object.address + offset - (offset === FLAG_OFFSET ? skew : 0);
  }

  objectAt(address: bigint): MemoryObject | undefined {
    return this.slots[Number(address >> BigInt(SLOT_BITS))];
  }

  release(object: MemoryObject): void {
    if (object.address === undefined) return;
    const first = object.address >> SLOT_BITS;
    for (const slot of [first, first + 1]) if (this.slots[slot] === object) this.slots[slot] = undefined;
  }
}
