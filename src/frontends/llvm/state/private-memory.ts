// The objects that live in registers. Their loads and stores never reach the output.
import { element } from '../../../ir/expressions.js';
import type { RegisterRef } from '../../../ir/program.js';
import { convert, fold, plainType } from './arithmetic.js';
import type { Emitter } from './emitter.js';
import { TEMPORARY } from './join-point.js';
import type { Entry } from './objects.js';
import { Bytes, entryAt } from './path.js';
import { indexRange } from './pointers.js';
import { isInteger, pointerTo, type Index, type Pointer, type Value } from './values.js';
import type { World } from './world.js';

/** A longer local array with a computed index is kept in memory. */
export const MAX_REGISTER_ARRAY = 64;

type Field = readonly [distance: number, entry: Entry];

const sizeOf = (fields: readonly Field[]): number => fields.reduce((sum, [, { size }]) => sum + size, 0);

export class PrivateMemory {
  private readonly bytes: Bytes;
  /**
   * Clang passes and returns a small struct as one word. The word is taken apart again when it is stored,
   * so that no field comes to depend on its neighbour.
   */
  private readonly fields = new WeakMap<Value, readonly Field[]>();

  constructor(
    private readonly world: World,
    private readonly code: Emitter,
  ) {
    this.bytes = new Bytes(world);
  }

  load(at: Pointer, size: number): Value {
    const { code } = this;
    const { object, offset, index } = at;
    if (index) return code.hold(this.spread(at, index, size).chosen, object.name);
    const read = (): Value | undefined => this.bytes.read(object, code.path.memory.get(object), offset, size);
    const known = read();
    if (known) return this.noteFields(code.compact(known), at, size);
    // Bytes that were never written hold anything, and the same each time.
    const entries = code.path.entriesToChange(object);
    for (let start = offset, end = start; start < offset + size; start = end = Math.max(end, start + 1)) {
      while (end < offset + size && !entryAt(entries, end)) end++;
      if (end > start)
        entries.set(start, { size: end - start, value: code.anyBits(8 * (end - start), object.name) });
    }
    return this.noteFields(code.compact(read() ?? code.anyBits(8 * size, object.name)), at, size);
  }

  store(at: Pointer, value: Value, size: number): void {
    const { code } = this;
    const { object, offset, index } = at;
    if (index) {
      const { chosen, cells } = this.spread(at, index, size);
      code.add({ kind: 'assign', target: chosen, value: convert(code.integer(value), chosen.type) });
      cells.forEach((cell, i) =>
        this.bytes.write(code.path.entriesToChange(object), cell, size, element(chosen, i)),
      );
      return;
    }
    const fields = this.fields.get(value);
    if (fields && sizeOf(fields) === size) {
      for (const [distance, field] of fields)
        this.bytes.write(code.path.entriesToChange(object), offset + distance, field.size, field.value);
      return;
    }
    let kept = value;
    if (object.name !== TEMPORARY && isInteger(value) && value.kind !== 'constant') {
      const name = object.name + (this.world.leafAt(at)?.suffix ?? '');
      if (!this.world.nameRegister(value, name))
        this.world.nameRegister((kept = code.hold(value, name)), name);
    }
    this.bytes.write(code.path.entriesToChange(object), offset, size, kept);
  }

  private noteFields(word: Value, { object, offset }: Pointer, size: number): Value {
    const entries = this.code.path.memory.get(object)?.entries;
    if (word.kind === 'constant' || entries?.get(offset)?.size === size) return word;
    const fields = Array.from({ length: size }, (_, i): Field[] => {
      const entry = entries?.get(offset + i);
      return entry && i + entry.size <= size ? [[i, entry]] : [];
    }).flat();
    if (sizeOf(fields) === size) this.fields.set(word, fields);
    return word;
  }

  /** Copies the cells that a computed index can reach into a register array of their own. */
  private spread(at: Pointer, index: Index, size: number): { chosen: RegisterRef; cells: number[] } {
    const { code } = this;
    const [low, high] = indexRange(at, index, size);
    if (index.stride < size) this.world.escape(at.object);
    const cells = Array.from(
      { length: Math.min(high - low + 1, MAX_REGISTER_ARRAY) },
      (_, i) => at.offset + (low + i) * index.stride,
    );
    const leaf = this.world.leafAt(pointerTo(at.object, cells[0]));
    const array = this.world.register(
      leaf?.scalar.size === size ? leaf.scalar.type : plainType(size * 8),
      at.object.name,
      cells.length,
    );
    cells.forEach((cell, i) => {
      const value = convert(code.integer(this.load(pointerTo(at.object, cell), size)), array.type);
      code.add({ kind: 'assign', target: element(array, i), value });
    });
    return { chosen: element(array, low ? fold('-', convert(index.expr, 'i64'), low) : index.expr), cells };
  }
}
