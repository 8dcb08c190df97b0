// A set of tuples of words, numbered in the order in which they came, by open addressing.
import { OutOfResources } from '../../../ir/budget.js';
import type { Allowance } from './allowance.js';
import { bitsFor, copyWords, sameWords } from './bits.js';

/** Tuples lie in pages of about 2 to this power words, so that growing never copies much. */
const PAGE_BITS = 20;
const FIRST_SLOTS = 16;
const MOST_SLOTS = 2 ** 30;
/** Fewer slots than this stay in the processor's cache. */
const LEAST_PREFETCHED_SLOTS = 2 ** 17;
const PREFETCHES = 128;

function hashOf(words: Int32Array, start: number, count: number): number {
  let hash = 0;
  for (let i = 0; i < count; i++) {
    hash = Math.imul(hash ^ words[start + i], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash, 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

export class TupleTable {
  size = 0;
  /**
   * Zero if free. The bits that index a slot hold its tuple's number plus one, and the others hold
   * those of its hash, so a probe seldom looks at the wrong tuple.
   */
  private slots: Int32Array;
  /** Each tuple is followed by its remark. */
  private readonly pages: Int32Array[];
  private readonly pageShift: number;
  private readonly hashes: number[] = [];
  /** Takes what is read only to have it cached, so that the compiler keeps those reads. */
  protected fetched = 0;

  constructor(
    readonly width: number,
    private readonly allowance: Allowance,
  ) {
    this.slots = allowance.words(FIRST_SLOTS);
    this.pageShift = Math.max(0, PAGE_BITS - bitsFor(width));
    this.pages = [allowance.words((width + 1) << Math.min(2, this.pageShift))];
  }

  /** The number of the tuple at `start` in `words`. If it is new, `remark` is kept with it. */
  add(words: Int32Array, start: number, remark = 0): number {
    const { slots, width } = this;
    const mask = slots.length - 1;
    const hash = hashOf(words, start, width);
    let at = hash & mask;
    for (let slot = slots[at]; slot !== 0; slot = slots[(at = (at + 1) & mask)]) {
      if (((slot ^ hash) & ~mask) !== 0) continue;
      const known = (slot & mask) - 1;
      if (sameWords(words, start, this.pageOf(known), this.startOf(known), width)) return known;
    }
    const number = this.size++;
    const page = this.pageWithRoom(number);
    copyWords(words, start, page, this.startOf(number), width);
    page[this.startOf(number) + width] = remark;
    slots[at] = (hash & ~mask) | this.size;
    if (this.size > mask - (mask >> 2)) this.rehash();
    return number;
  }

  /**
   * Brings into the cache what adding `count` tuples, `stride` words apart, will look at. A miss takes
   * longer than all else that is done for a state, and in short loops many are under way at once.
   */
  prefetch(words: Int32Array, stride: number, count: number): void {
    const { slots, hashes } = this;
    if (slots.length < LEAST_PREFETCHED_SLOTS) return;
    const mask = slots.length - 1;
    const most = Math.min(count, PREFETCHES);
    for (let i = 0; i < most; i++) hashes[i] = hashOf(words, i * stride, this.width);
    this.fetchSlots(slots, most);
    let fetched = 0;
    for (let i = 0; i < most; i++) {
      const slot = slots[hashes[i] & mask];
      // With no branch to guess wrongly: tuple 0 stands in where the slot holds another hash or none.
      const known = Math.max(0, (slot & mask) - 1) & (((((slot ^ hashes[i]) & ~mask) >>> 1) - 1) >> 31);
      fetched ^= this.pageOf(known)[this.startOf(known)];
    }
    this.fetched ^= fetched;
  }

  read(number: number, into: Int32Array): Int32Array {
    copyWords(this.pageOf(number), this.startOf(number), into, 0, this.width);
    return into;
  }

  remark(number: number): number {
    return this.pageOf(number)[this.startOf(number) + this.width];
  }

  private pageOf(number: number): Int32Array {
    return this.pages[number >> this.pageShift];
  }

  private startOf(number: number): number {
    return (number & ~(-1 << this.pageShift)) * (this.width + 1);
  }

  /** The first page starts small, for small searches. */
  private pageWithRoom(number: number): Int32Array {
    const { pages, allowance } = this;
    if (number >> this.pageShift === pages.length) pages.push(allowance.words(pages[0].length));
    else if (this.startOf(number) === pages[0].length) pages[0] = allowance.doubled(pages[0]);
    return this.pageOf(number);
  }

  private fetchSlots(slots: Int32Array, count: number): void {
    const { hashes } = this;
    const mask = slots.length - 1;
    let fetched = 0;
    for (let i = 0; i < count; i++) fetched ^= slots[hashes[i] & mask];
    this.fetched ^= fetched;
  }

  private rehash(): void {
    const { length } = this.slots;
    if (length === MOST_SLOTS) throw new OutOfResources('memory');
    const slots = this.allowance.words(length * (length < 2 ** 20 ? 4 : 2));
    const mask = slots.length - 1;
    const { hashes } = this;
    for (let first = 0; first < this.size; first += PREFETCHES) {
      const count = Math.min(PREFETCHES, this.size - first);
      for (let i = 0; i < count; i++)
        hashes[i] = hashOf(this.pageOf(first + i), this.startOf(first + i), this.width);
      this.fetchSlots(slots, count);
      for (let i = 0; i < count; i++) {
        let at = hashes[i] & mask;
        while (slots[at] !== 0) at = (at + 1) & mask;
        slots[at] = (hashes[i] & ~mask) | (first + i + 1);
      }
    }
    this.allowance.release(this.slots);
    this.slots = slots;
  }
}
