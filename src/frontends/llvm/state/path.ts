// What is known at one point of one thread, for some of the ways of getting there.
import { constant } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { convert, fold, resize, typeFor } from './arithmetic.js';
import type { Block } from './flow.js';
import { FLAG_OFFSET, type Entry, type MemoryObject } from './objects.js';
import { isInteger, type Value } from './values.js';
import type { World } from './world.js';

/** What has been stored in an object. Paths share it until one of them writes. */
export interface Contents {
  readonly owner: object;
  readonly entries: Map<number, Entry>;
  /** Bytes without an entry are unknown, and no longer as they were at first. */
  readonly forgotten: boolean;
}

const WIDEST = 8;

export class Path {
  /** The current function's values that are used outside the block that defines them. */
  locals = new Map<string, Value>();
  /**
   * The contents of private objects, and what this thread and its creator have stored in shared ones.
   * A private local is here for as long as it lives.
   */
  memory = new Map<MemoryObject, Contents>();
  /** Another thread may have been created. */
  concurrent = false;
  joined: ReadonlySet<number> = new Set();
  atomicDepth = 0;
  private owner = {};

  constructor(public block: Block) {}

  copy(block: Block): Path {
    const copy = new Path(block);
    [copy.locals, copy.memory] = [new Map(this.locals), new Map(this.memory)];
    [copy.concurrent, copy.joined, copy.atomicDepth] = [this.concurrent, this.joined, this.atomicDepth];
    this.owner = {};
    return copy;
  }

  entriesToChange(object: MemoryObject): Map<number, Entry> {
    let contents = this.memory.get(object);
    if (contents?.owner !== this.owner) {
      contents = {
        owner: this.owner,
        entries: new Map(contents?.entries),
        forgotten: contents?.forgotten ?? false,
      };
      this.memory.set(object, contents);
    }
    return contents.entries;
  }

  /** Keeps only its flag. */
  forget(object: MemoryObject): void {
    const flag = this.memory.get(object)?.entries.get(FLAG_OFFSET);
    const entries = new Map(flag && [[FLAG_OFFSET, flag]]);
    this.memory.set(object, { owner: this.owner, entries, forgotten: true });
  }
}

/** The entry that holds the byte at `offset`, and where it starts. */
export function entryAt(
  entries: ReadonlyMap<number, Entry> | undefined,
  offset: number,
): [number, Entry] | undefined {
  for (let start = offset; entries && start > offset - WIDEST; start--) {
    const entry = entries.get(start);
    if (entry) return start + entry.size > offset ? [start, entry] : undefined;
  }
  return undefined;
}

/** Reads and writes entries byte by byte, so that accesses of different sizes agree. */
export class Bytes {
  constructor(private readonly world: World) {}

  /** Nothing if any of the bytes is unknown. Before an object lies only its flag, which starts at 0. */
  read(
    object: MemoryObject,
    contents: Contents | undefined,
    offset: number,
    size: number,
  ): Value | undefined {
    const exact = contents?.entries.get(offset);
    if (exact?.size === size) return exact.value;
    let result: Expr | undefined;
    for (let at = offset; at < offset + size;) {
      const stored = entryAt(contents?.entries, at);
      if (!stored && at >= 0 && (contents?.forgotten || !object.initial)) return undefined;
      const [start, entry] = stored ??
        entryAt(object.initial, at) ?? [at, { size: 1, value: constant('u8', 0) }];
      if (!entry.value) return undefined;
      let end = Math.min(start + entry.size, offset + size);
      for (let next = at + 1; !stored && next < end; next++) if (contents?.entries.has(next)) end = next;
      if (start === offset && entry.size === size && end === start + size) return entry.value;
      const part = convert(
        resize(this.slice(entry.value, entry.size, at - start, end - at), (end - at) * 8, size * 8, false),
        typeFor(size * 8),
      );
      const placed = fold('<<', part, this.shift(size, at - offset, end - at));
      result = result ? fold('|', result, placed) : placed;
      at = end;
    }
    return result;
  }

  write(entries: Map<number, Entry>, offset: number, size: number, value: Value | undefined): void {
    const end = offset + size;
    for (let at = offset; at < end && entries.get(offset)?.size !== size; at++) {
      const [start, old] = entryAt(entries, at) ?? [];
      if (start === undefined || !old) continue;
      entries.delete(start);
      for (const [from, to] of [
        [start, offset],
        [end, start + old.size],
      ]) {
        if (from < to)
          entries.set(from, {
            size: to - from,
            value: old.value && this.slice(old.value, old.size, from - start, to - from),
          });
      }
    }
    entries.set(offset, { size, value });
  }

  private shift(whole: number, offset: number, size: number): number {
    return 8 * (this.world.settings.module.bigEndian ? whole - offset - size : offset);
  }

  private slice(value: Value, whole: number, offset: number, size: number): Expr {
    if (value.kind === 'pointer') this.world.leak(value.object);
    const bits = value.kind === 'pointer' ? this.world.addressOf(value) : value;
    if (!isInteger(bits)) throw new Error('an entry holds an aggregate');
    return resize(
      fold('>>', convert(bits, typeFor(whole * 8)), this.shift(whole, offset, size)),
      whole * 8,
      size * 8,
      false,
    );
  }
}
