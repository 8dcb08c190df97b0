// Where and at what sizes the finished code accesses each shared object.
import { InputError } from '../../../ir/diagnostic.js';
import { bytesOf, type IntType } from '../../../ir/integers.js';
import type { Expr, Statement } from '../../../ir/program.js';
import { forEachStatement, isAccess } from '../../../ir/walk.js';
import { repeated, scalarOf, scalarsOf, type Shape } from '../shapes.js';
import { FLAG_OFFSET, type MemoryObject } from '../state/objects.js';
import type { Pointer } from '../state/values.js';
import type { World } from '../state/world.js';
import { extentOf, Footprint, touchesOf, type Touch } from './accesses.js';

export interface Use {
  /** By offset, the type of the first access there. */
  readonly fixed: Map<number, IntType>;
  /** Likewise where only the shadow may be loaded, as the value is known. Any cell there will do. */
  readonly shadowed: Map<number, IntType>;
  /** The sizes of accesses that may be anywhere in the object. */
  readonly roaming: Set<number>;
  isIndexed: boolean;
}

export const wordOf = (size: number): Shape => scalarOf(size, size === 8 ? 'unsigned' : 'signed');

function displacementOf(address: Expr): number {
  if (address.kind !== 'binary' || address.operator !== '+') return 0;
  return displacementOf(address.left) + (address.right.kind === 'constant' ? Number(address.right.value) : 0);
}

/** Divides a word as `accesses` do, and the rest of it into bytes. */
function fieldsOf(size: number, accesses: readonly Touch[]): Shape {
  const fields = [];
  for (let offset = 0, width = 1; offset < size; offset += width) {
    const startsHere = ({ pointer, size: own }: Touch): boolean =>
      offset % own === 0 && (!!pointer?.index || pointer?.offset === offset);
    width = accesses.find(startsHere)?.size ?? 1;
    fields.push({ suffix: `+${offset}`, offset, shape: wordOf(width) });
  }
  return { kind: 'record', size, fields };
}

/** Finds the objects in which an optimiser has made one access of the copy of a small struct. */
export function noteWideAccesses(world: World, statements: readonly Statement[]): void {
  const touches = touchesOf(world, statements).filter(({ role }) => !role);
  const footprint = new Footprint(world, touches);
  const canSplit = ({ isAlone, statement }: Touch): boolean => isAlone && statement.order === 'plain';
  const words = new Map<object, Shape>();
  for (const touch of touches.filter(canSplit)) {
    const { pointer, size } = touch;
    if (!pointer) continue;
    const { kind, site, size: whole } = pointer.object;
    const declared = world.leafAt(pointer)?.scalar.size ?? size;
    const isWord = kind === 'local' && declared === size && whole === size;
    if (declared >= size && !isWord) continue;
    const others = footprint.overlapping(touch);
    // An unknown pointer is no reason to doubt a declared type.
    const narrower = others.filter((other) => other.size < size && (other.pointer ?? !isWord));
    if (!narrower.length || others.some((other) => other.pointer && other.size === size && !canSplit(other)))
      continue;
    world.facts.learn(world.facts.piecewise, site);
    if (isWord) words.set(site, fieldsOf(size, narrower));
  }
  for (const [site, shape] of words) world.facts.wordFields.set(site, shape);
}

export class Uses {
  readonly byObject: ReadonlyMap<MemoryObject, Use>;
  /** The types of accesses at a constant distance from an unknown pointer. */
  private readonly displacements = new Map<number, IntType>();

  constructor(
    private readonly world: World,
    statements: readonly Statement[],
  ) {
    this.byObject = this.usesIn(statements);
  }

  private usesIn(statements: readonly Statement[]): Map<MemoryObject, Use> {
    const { world } = this;
    const uses = new Map<MemoryObject, Use>();
    const useOf = (object: MemoryObject): Use => {
      const use = uses.get(object) ?? {
        fixed: new Map(),
        shadowed: new Map(),
        roaming: new Set(),
        isIndexed: false,
      };
      uses.set(object, use);
      return use;
    };
    const unknown = new Set<number>();
    const indexed: [Pointer, IntType][] = [];
    let readsFlags = false;
    forEachStatement(statements, (statement) => {
      if (!isAccess(statement)) return;
      const { pointer, size = 0, role } = world.sites.get(statement.place) ?? {};
      // A flag that nothing loads is left out.
      if (role && statement.kind === 'store') return;
      if (role === 'shadow') {
        if (pointer && !pointer.index)
          useOf(pointer.object).shadowed.set(pointer.offset, statement.place.type);
      } else if (!pointer && role) readsFlags = true;
      else if (!pointer) {
        unknown.add(size);
        const { place } = statement;
        if (place.kind === 'pointer') this.displacements.set(displacementOf(place.address), place.type);
      } else if (pointer.index) {
        useOf(pointer.object).roaming.add(size);
        useOf(pointer.object).isIndexed = true;
        indexed.push([pointer, statement.place.type]);
      } else if (!useOf(pointer.object).fixed.has(pointer.offset))
        useOf(pointer.object).fixed.set(pointer.offset, statement.place.type);
    });
    for (const [pointer, type] of indexed) this.overruleShape(pointer, type, useOf(pointer.object));
    for (const object of world.leaked) {
      if (object.kind === 'function' || object.isPrivate) continue;
      if (unknown.size && object.unusable)
        throw new InputError(`${object.unusable} is not modelled`, object.position);
      for (const size of unknown) useOf(object).roaming.add(size);
      if (readsFlags) useOf(object).fixed.set(FLAG_OFFSET, 'i8');
    }
    return uses;
  }

  /**
   * An array of unions, or of bytes that serve as storage, is divided as its indexed accesses need. So is
   * padding, which an optimiser stores to when it copies a struct.
   */
  private overruleShape(pointer: Pointer, type: IntType, { fixed }: Use): void {
    const { object, offset, index } = pointer;
    const [shape, size] = [this.world.shapeOf(object), bytesOf(type)];
    const differs = (at: number): boolean =>
      !!shape && !fixed.has(at) && scalarsOf(shape, object.size, at, at + 1).at(0)?.scalar.size !== size;
    if (!index || !differs(offset)) return;
    const [start, end] = extentOf(pointer, size);
    const step = index.stride % size ? size : index.stride;
    for (let at = offset - Math.floor((offset - start) / step) * step; at + size <= end; at += step)
      if (differs(at)) fixed.set(at, type);
  }

  /** For an allocation that was never used as a struct: one of its size, an array, or its accesses. */
  guessShape(object: MemoryObject, { fixed, roaming, isIndexed }: Use): Shape {
    const { size, stride } = object;
    if (stride) return repeated(this.world.facts.soleShapeOfSize(stride) ?? wordOf(stride), size);
    const struct = this.world.facts.soleShapeOfSize(size);
    if (struct && !isIndexed) return struct;
    const seen = [...fixed, ...(isIndexed ? [] : this.displacements)].filter(
      ([offset]) => offset >= 0 && offset < size,
    );
    const widths = new Set([
      ...seen.map(([, type]) => bytesOf(type)),
      ...(isIndexed || !seen.length ? roaming : []),
    ]);
    if (widths.size <= 1) return repeated(wordOf([...widths].at(0) ?? 1), size);
    const fields = [...new Map(seen.toReversed())].map(([offset, type]) => ({
      suffix: `+${offset}`,
      offset,
      shape: wordOf(bytesOf(type)),
    }));
    return { kind: 'record', size, fields: fields.sort((a, b) => a.offset - b.offset) };
  }
}
