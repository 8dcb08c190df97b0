// memset, memcpy and their kin, as plain accesses to the scalars that they cover.
import { outOfBounds } from '../../../ir/passes/faults.js';
import type { Expr } from '../../../ir/program.js';
import { choice, compute, convert, fold, typeFor } from '../evaluate/arithmetic.js';
import type { Machine } from '../evaluate/machine.js';
import { shapeOf } from '../evaluate/memory.js';
import { MAX_OBJECT_SIZE } from '../evaluate/objects.js';
import { entryAt } from '../evaluate/path.js';
import { offsetBy, resolve } from '../evaluate/pointers.js';
import type { Value } from '../evaluate/values.js';
import { repeated, scalarsOf, type Shape } from '../shapes.js';
import type { Operand } from '../syntax/module.js';
import { int, type Call, type Model, type Models } from './model.js';
import { withSize } from './sizes.js';

interface Piece {
  readonly offset: number;
  readonly size: number;
  readonly isPointer?: boolean;
}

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
      : { offset: from, size: scalar.size, isPointer: scalar.type === 'u64' };
  });
}

/** What a typed pointer pointed to before it was cast to bytes. */
function shapeBeforeCast(machine: Machine, operand: Operand | undefined): Shape | undefined {
  const source =
    operand?.kind === 'local' ? machine.frames.at(-1)?.outline.definitions.get(operand.name) : undefined;
  const type = source?.kind === 'convert' ? source.operands[0].type : undefined;
  return type?.kind === 'pointer' && type.pointee
    ? machine.world.settings.debug.shapeOfType(type.pointee)
    : undefined;
}

/**
 * How to split `length` bytes at all of these addresses. Shared memory has fixed cells, so it decides.
 * Where they are unknown, a wrong guess is refused as a mixed-size access.
 */
function split(
  machine: Machine,
  addresses: readonly Value[],
  length: number,
  operands: readonly Operand[],
): Piece[] {
  const { world, code } = machine;
  const pointers = addresses.filter((address) => address.kind === 'pointer');
  for (const { object, offset, index } of pointers) {
    if (!index && length && (offset < 0 || offset + length > object.size))
      code.fail(outOfBounds(object.name));
  }
  if (length < 0 || length > MAX_OBJECT_SIZE) code.refuse(`copying or filling ${length} bytes`);
  const isFlexible = ({ object, index }: (typeof pointers)[number]): boolean =>
    !index && (object.isPrivate || !!object.readOnly);
  if (pointers.length === addresses.length && pointers.every(isFlexible))
    return piecesAsStored(machine, pointers[pointers.length - 1], length);
  for (const pointer of pointers.toSorted((a, b) => Number(isFlexible(a)) - Number(isFlexible(b)))) {
    const { object, offset, index } = pointer;
    const shape = shapeOf(world, object);
    const start =
      index && (offset < 0 || offset + length > object.size)
        ? offset - Math.floor(offset / index.stride) * index.stride
        : offset;
    if (!shape) world.guessedShapes.add(object.site);
    else if (start + length <= object.size) return piecesOfShape(shape, object.size, start, length);
  }
  const written = operands
    .map((operand) => shapeBeforeCast(machine, operand))
    .find((shape) => shape && shape.size > 0 && length % shape.size === 0);
  const shape = written ?? world.facts.soleShapeOfSize(length);
  if (shape) return piecesOfShape(repeated(shape, length), length, 0, length);
  return length % 2 ? singleBytes(0, length) : chunks(0, length);
}

/** Follows the values that a private or constant object holds, so that pointers stay whole. */
function piecesAsStored(
  { code }: Machine,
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
  machine: Machine,
  target: Value,
  source: Value,
  length: number,
  operands: readonly Operand[] = [],
): void {
  const { world, code, memory } = machine;
  const [to, from] = [resolve(world, target), resolve(world, source)];
  const pieces = split(machine, [to, from], length, operands);
  const values = pieces.map((piece) => memory.load(offsetBy(code, from, piece.offset), piece));
  pieces.forEach((piece, i) => memory.store(offsetBy(code, to, piece.offset), values[i], piece));
}

/** The model of a function whose argument at `at` is a length. */
const ofLength =
  (at: number, work: (machine: Machine, call: Call, length: number) => Value): Model =>
  (machine, call) =>
    withSize(machine, call.arg(at), `a length for ${/mem[a-z]+|b[a-z]+/.exec(call.name)?.[0]}`, (length) =>
      work(machine, call, length),
    );

function fill(machine: Machine, call: Call, byte: Value, length: number): Value {
  const { world, code, memory } = machine;
  const target = resolve(world, call.arg(0));
  const low = convert(code.integer(byte), 'u8');
  for (const piece of split(machine, [target], length, call.operands.slice(0, 1))) {
    const value = fold('*', convert(low, typeFor(piece.size * 8)), BigInt(`0x${'01'.repeat(piece.size)}`));
    memory.store(offsetBy(code, target, piece.offset), value, piece);
  }
  return target;
}

function compareBytes(machine: Machine, call: Call, length: number): Value {
  const { world, code, memory } = machine;
  const sides = [call.arg(0), call.arg(1)].map((side) => resolve(world, side));
  const differences = split(machine, sides, length, call.operands.slice(0, 2)).flatMap((piece) => {
    const values = sides.map((side) =>
      convert(code.integer(memory.load(offsetBy(code, side, piece.offset), piece)), typeFor(piece.size * 8)),
    );
    return Array.from({ length: piece.size }, (_, i) => {
      const shift = 8 * (world.settings.module.bigEndian ? piece.size - 1 - i : i);
      const [a, b] = values.map((value) => convert(convert(fold('>>', value, shift), 'u8'), 'i32'));
      return compute('sub', a, b, 32);
    });
  });
  return differences.reduceRight(
    (rest: Expr, own) => code.integer(code.compact(choice(convert(own, 'bool'), own, rest))),
    int(0),
  );
}

export const BYTES: Models = [
  [
    /^(?:(?:llvm\.)?mem(?:cpy|move)(?:$|\.(?!element))|__mem(?:cpy|move)_chk$)/,
    ofLength(2, (machine, { arg, operands }, length) => {
      copyBytes(machine, arg(0), arg(1), length, operands.slice(0, 2));
      return arg(0);
    }),
  ],
  [
    /^(?:(?:llvm\.)?memset(?:$|\.(?!element))|__memset_chk$)/,
    ofLength(2, (machine, call, length) => fill(machine, call, call.arg(1), length)),
  ],
  ['bzero', ofLength(1, (machine, call, length) => fill(machine, call, int(0), length))],
  ['memcmp bcmp', ofLength(2, compareBytes)],
];
