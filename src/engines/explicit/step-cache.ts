// Remembers what steps did. A thread's step depends only on its own part of the state, on the cells
// that it looks at and on what the other threads may still access, and a large search meets the same
// few of those again and again. So a step is kept as the bits that it looked at and those that it flips.
import type { Allowance } from './states/allowance.js';
import type { Packing } from './packing.js';
import type { Successors } from './successors.js';

/** Wider states cost more to look up than their steps do to run. */
export const WIDEST_CACHED_STATE = 24;
const MASK_BITS = 14;
const ENTRY_BITS = 15;
const MOST_SUCCESSORS = 3;
/** A miss costs about as much as this many hits save. */
const HITS_PER_MISS = 2;
/** Once the cache has lost this many hits' worth, it sits out this many states. */
const MOST_LOSS = 50_000;
const STATES_IDLE = 500_000;

/** The words of an entry. The key follows, then for each successor its way and the bits that it flips. */
const BODY = 0;
const OUTLOOK = 1;
const CONFLICTING = 2;
const ADVANCES = 3;
const COUNT = 4;
const KEY = 5;

const MIXER = 0x9e3779b1 | 0;

export class StepCache {
  /** For the runtime to mark the cells that a step looks at. */
  readonly looked: Int32Array;
  private readonly words: number;
  private readonly entryWords: number;
  /** By body, the bits that its steps always depend on. */
  private readonly own: Int32Array;
  /**
   * By a hash of those bits, all that any such step has looked at. Masks only grow, so a state whose
   * masked bits equal an old key agrees with that key's state on all that the step looked at.
   */
  private readonly masks: Int32Array;
  /** By a hash of the key. A new entry takes the place of an old one. */
  private readonly entries: Int32Array;

  private loss = 0;
  private idle = 0;

  constructor(packing: Packing, bodies: number, allowance: Allowance) {
    const { words } = packing;
    this.words = words;
    this.looked = allowance.words(words);
    this.entryWords = KEY + words + MOST_SUCCESSORS * (1 + words);
    this.own = allowance.words(bodies * words);
    for (let body = 0; body < bodies; body++) packing.markBody(this.own.subarray(body * words), body);
    this.masks = allowance.words(words << MASK_BITS);
    this.entries = allowance.words(this.entryWords << ENTRY_BITS);
  }

  /** Asked once for each state. Where threads have very many local states, the cache only gets in the way. */
  isWorthUsing(): boolean {
    if (this.loss > MOST_LOSS) [this.loss, this.idle] = [0, STATES_IDLE];
    if (this.idle === 0) return true;
    this.idle--;
    return false;
  }

  /** Adds what follows `state` by the thread `body`, if that is known. */
  recall(state: Int32Array, body: number, outlook: number, successors: Successors): boolean {
    const { words, masks, entries } = this;
    const mask = this.maskOf(state, body);
    const entry = this.entryOf(state, body, outlook, mask);
    let difference = (entries[entry + BODY] ^ body) | (entries[entry + OUTLOOK] ^ outlook);
    for (let i = 0; i < words; i++) difference |= entries[entry + KEY + i] ^ (state[i] & masks[mask + i]);
    this.loss = Math.max(0, this.loss + (difference === 0 ? -1 : HITS_PER_MISS));
    if (difference !== 0) return false;
    let at = entry + KEY + words;
    for (let left = entries[entry + COUNT]; left > 0; left--) {
      const start = successors.append(body, entries[at++]);
      const { records } = successors;
      for (let i = 0; i < words; i++) records[start + i] = state[i] ^ entries[at++];
    }
    successors.conflicting[body] = entries[entry + CONFLICTING];
    successors.advances[body] = entries[entry + ADVANCES];
    return true;
  }

  /** The last of `successors` are those of `body`, whose step has looked at the cells in `looked`. */
  remember(state: Int32Array, body: number, outlook: number, successors: Successors): void {
    const { words, masks, entries, own, looked } = this;
    const count = successors.counts[body];
    if (count > MOST_SUCCESSORS) return;
    const mask = this.maskOf(state, body);
    for (let i = 0; i < words; i++) masks[mask + i] |= looked[i] | own[body * words + i];
    const entry = this.entryOf(state, body, outlook, mask);
    entries[entry + BODY] = body;
    entries[entry + OUTLOOK] = outlook;
    entries[entry + CONFLICTING] = successors.conflicting[body];
    entries[entry + ADVANCES] = successors.advances[body];
    entries[entry + COUNT] = count;
    let at = entry + KEY;
    for (let i = 0; i < words; i++) entries[at++] = state[i] & masks[mask + i];
    for (let successor = successors.size - count; successor < successors.size; successor++) {
      entries[at++] = successors.moveTo(successor).way;
      for (let i = 0; i < words; i++)
        entries[at++] = state[i] ^ successors.records[successors.startOf(successor) + i];
    }
  }

  private maskOf(state: Int32Array, body: number): number {
    const { words, own } = this;
    let hash = Math.imul(body, MIXER);
    for (let i = 0; i < words; i++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ (state[i] & own[body * words + i]), MIXER);
    return (hash >>> (32 - MASK_BITS)) * words;
  }

  private entryOf(state: Int32Array, body: number, outlook: number, mask: number): number {
    const { words, masks } = this;
    let hash = Math.imul(outlook + Math.imul(body, MIXER), MIXER);
    for (let i = 0; i < words; i++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ (state[i] & masks[mask + i]), MIXER);
    return (hash >>> (32 - ENTRY_BITS)) * this.entryWords;
  }
}
