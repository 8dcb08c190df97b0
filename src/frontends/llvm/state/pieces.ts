// Cuts a range of bytes into the scalars by which it is copied, filled or compared.
import { outOfBounds } from '../../../ir/passes/faults.js';
import { repeated, scalarsOf, type Shape } from '../shapes.js';
import type { ThreadState } from './memory.js';
import { MAX_OBJECT_SIZE } from './objects.js';
import { entryAt } from './path.js';
import { offsetBy } from './pointers.js';
import type { Value } from './values.js';

export interface Piece {
  readonly offset: number;
  readonly size: number;
  readonly isPointer?: boolean;
  readonly isFlag?: boolean;
}

// A copy may take any order. The worst writes a flag before the data that it speaks for, and reads it after.
const flagsAfter = (a: Piece, b: Piece): number => Number(!!a.isFlag) - Number(!!b.isFlag);
export const inStoreOrder = (pieces: readonly Piece[]): Piece[] =>
  pieces.toSorted((a, b) => flagsAfter(b, a));

/** The widest aligned pieces. */
function chunks(start: number, end: number): Piece[] {
  const pieces: Piece[] = [];
  for (let offset = start, size = 8; offset < end; offset += size, size = 8) {
    while (offset % size !== 0 || offset + size > end) size /= 2;
    pieces.push({ offset, size });
  }
  return pieces;
}

const singleBytes = (start: number, end: number): Piece[] =>
  Array.from({ length: end - start }, (_, i) => ({ offset: start + i, size: 1 }));

function piecesOfShape(shape: Shape, size: number, start: number, length: number): Piece[] {
  return scalarsOf(shape, size, start, start + length).flatMap(({ offset, scalar }) => {
    const [from, to] = [Math.max(offset - start, 0), Math.min(offset + scalar.size - start, length)];
    return to - from < scalar.size
      ? singleBytes(from, to)
      : { offset: from, size: scalar.size, isPointer: scalar.type === 'u64', isFlag: scalar.isFlag };
  });
}

/**
 * How to split `length` bytes at all of these addresses. Shared memory has fixed cells, so it decides.
 * Where they are unknown, a wrong guess is refused as a mixed-size access. `declared` is what the
 * source says that they point to.
 */
export function splitBytes(
  state: ThreadState,
  addresses: readonly Value[],
  length: number,
  declared: readonly Shape[],
): Piece[] {
  const { world, code } = state;
  const pointers = addresses.filter((address) => address.kind === 'pointer');
  for (const { object, offset, index } of pointers) {
    if (!index && length && (offset < 0 || offset + length > object.size))
      code.fail(outOfBounds(object.name));
  }
  if (length < 0 || length > MAX_OBJECT_SIZE) code.refuse(`copying or filling ${length} bytes`);
  const isFlexible = ({ object, index }: (typeof pointers)[number]): boolean =>
    !index && (object.isPrivate || !!object.readOnly);
  if (pointers.length === addresses.length && pointers.every(isFlexible))
    return piecesAsStored(state, pointers[pointers.length - 1], length);
  for (const pointer of pointers.toSorted((a, b) => Number(isFlexible(a)) - Number(isFlexible(b)))) {
    const { object, offset, index } = pointer;
    const shape = world.shapeOf(object);
    const start =
      index && (offset < 0 || offset + length > object.size)
        ? offset - Math.floor(offset / index.stride) * index.stride
        : offset;
    if (!shape) world.guessedShapes.add(object.site);
    else if (start + length <= object.size) return piecesOfShape(shape, object.size, start, length);
  }
  const written = declared.find((shape) => shape.size > 0 && length % shape.size === 0);
  const shape = written ?? world.facts.soleShapeOfSize(length);
  if (shape) return piecesOfShape(repeated(shape, length), length, 0, length);
  return length % 2 ? singleBytes(0, length) : chunks(0, length);
}

/** Follows the values that a private or constant object holds, so that pointers stay whole. */
function piecesAsStored(
  { code }: ThreadState,
  { object, offset }: Value & { kind: 'pointer' },
  length: number,
): Piece[] {
  const entries = code.path.memory.get(object)?.entries ?? object.initial;
  const pieces: Piece[] = [];
  let done = 0;
  for (let at = 0; at < length; at++) {
    const [start, entry] = entryAt(entries, offset + at) ?? [];
    if (!entry || start !== offset + at || at + entry.size > length) continue;
    for (const piece of [...chunks(done, at), { offset: at, size: entry.size }]) pieces.push(piece);
    done = at + entry.size;
  }
  return [...pieces, ...chunks(done, length)];
}

export function copyBytes(
  state: ThreadState,
  target: Value,
  source: Value,
  length: number,
  declared: readonly Shape[] = [],
): void {
  const { code, memory } = state;
  const [to, from] = [memory.resolve(target), memory.resolve(source)];
  const pieces = splitBytes(state, [to, from], length, declared);
  const values = new Map(
    pieces
      .toSorted(flagsAfter)
      .map((piece) => [piece, memory.load(offsetBy(code, from, piece.offset), piece)]),
  );
  for (const [piece, value] of [...values].sort(([a], [b]) => flagsAfter(b, a)))
    memory.store(offsetBy(code, to, piece.offset), value, piece);
}
