// Buffers and the typed arrays over them. An element access is a relaxed load or store.
import { bitsOf, bytesOf, rangeOf, type IntType } from '../../ir/integers.js';
import type { Order, RegisterRef, VariablePlace } from '../../ir/program.js';
import { checkIndex, checkLength } from './arrays.js';
import { pick } from './logic.js';
import type { Machine } from './machine.js';
import { compare, convert, extreme, ring, wrapTo } from './numbers.js';
import { fixed, integer, lowBits } from './operators.js';
import { valuesOf } from './sequences.js';
import {
  int,
  isUndefined,
  UNDEFINED,
  type Buffer,
  type Region,
  type Scalar,
  type Value,
  type View,
} from './values.js';

export const VIEW_TYPES: ReadonlyMap<string, IntType> = new Map([
  ['Int8Array', 'i8'],
  ['Uint8Array', 'u8'],
  ['Int16Array', 'i16'],
  ['Uint16Array', 'u16'],
  ['Int32Array', 'i32'],
  ['Uint32Array', 'u32'],
  ['BigInt64Array', 'i64'],
  ['BigUint64Array', 'u64'],
]);

const kindOf = (type: IntType): Scalar['kind'] => (bitsOf(type) === 64 ? 'bigint' : 'number');

export function newBuffer(m: Machine, bytes: number, shared: boolean): Buffer {
  // Every iteration would get the same memory.
  if (m.depth.loops > 0) m.unsupported('making a buffer inside a run-time loop');
  if (bytes < 0) m.fail('RangeError: invalid buffer length');
  return { kind: 'buffer', born: m.tick(), bytes, contents: shared ? undefined : m.slot('an ArrayBuffer') };
}

export function newRegion(
  m: Machine,
  buffer: Buffer,
  byteOffset: number,
  type: IntType,
  length: number,
): Region {
  const region = {
    key: `m${m.regions.size}`,
    buffer,
    byteOffset,
    type,
    length,
    position: m.code.position,
    reach: 0,
  };
  m.regions.set(region.key, region);
  return region;
}

function viewOf(m: Machine, region: Region, length: Scalar, start = int(0)): View {
  return { kind: 'view', born: m.tick(), region, start, length };
}

function viewOfBuffer(m: Machine, type: IntType, buffer: Buffer, offset: Value, count: Value): View {
  const size = bytesOf(type);
  const byteOffset = isUndefined(offset) ? 0 : fixed(m, offset, "a typed array's offset");
  if (byteOffset % size !== 0) m.fail(`RangeError: the offset is no multiple of ${size}`);
  const length = isUndefined(count)
    ? (buffer.bytes - byteOffset) / size
    : fixed(m, count, "a typed array's length");
  if (!Number.isInteger(length)) m.fail(`RangeError: the buffer's length is no multiple of ${size}`);
  if (byteOffset < 0 || length < 0 || byteOffset + length * size > buffer.bytes) {
    m.fail('RangeError: the typed array does not fit in its buffer');
  }
  return viewOf(m, newRegion(m, buffer, byteOffset, type, length), int(length));
}

export function newView(
  m: Machine,
  type: IntType,
  [source = int(0), offset = UNDEFINED, count = UNDEFINED]: Value[],
): View {
  if (source.kind === 'buffer') return viewOfBuffer(m, type, source, offset, count);
  const values = source.kind === 'array' || source.kind === 'view' ? valuesOf(m, source) : undefined;
  const length = checkLength(m, values?.length ?? fixed(m, source, "a typed array's length"));
  const view = viewOfBuffer(m, type, newBuffer(m, length * bytesOf(type), false), UNDEFINED, UNDEFINED);
  values?.forEach((value, i) => store(m, view, int(i), value));
  return view;
}

/** An argument of `subarray`, `slice` or `fill`, which counts from the end if it is negative. */
export function boundary(m: Machine, given: Value | undefined, length: Scalar, otherwise: Scalar): Scalar {
  if (!given || isUndefined(given)) return otherwise;
  const at = m.held('at', integer(m, given));
  const fromStart = (): Scalar => (at.range.high <= length.range.low ? at : extreme('min', at, length));
  if (at.range.low >= 0n) return fromStart();
  const fromEnd = extreme('max', ring(m, '+', length, at), int(0));
  const chosen = pick(compare('<', at, int(0)), fromEnd, fromStart());
  return chosen.expr.kind === 'constant'
    ? chosen
    : { ...chosen, range: { low: 0n, high: length.range.high } };
}

export function subarray(m: Machine, view: View, [from, to]: Value[]): View {
  const begin = m.held('begin', boundary(m, from, view.length, int(0)));
  const end = boundary(m, to, view.length, view.length);
  const length = m.held('length', extreme('max', ring(m, '-', end, begin), int(0)));
  const start = m.held('start', ring(m, '+', view.start, begin));
  if (start.expr.kind !== 'constant') return viewOf(m, view.region, length, start);
  const { buffer, byteOffset, type } = view.region;
  const offset = byteOffset + Number(start.expr.value) * bytesOf(type);
  const room = Math.min(Number(length.range.high), view.region.length - Number(start.expr.value));
  return viewOf(m, newRegion(m, buffer, offset, type, room), length);
}

/** The cell at an index, which is checked. */
export function placeOf(m: Machine, view: View, index: Value, writes: boolean): VariablePlace {
  const { region, start, length } = view;
  if (region.buffer.contents) m.use(region.buffer.contents, writes);
  const checked = checkIndex(m, integer(m, index), length, region.name ?? 'the typed array');
  const cell =
    start.range.high === 0n && start.expr.kind === 'constant' ? checked : ring(m, '+', start, checked);
  region.reach = checkLength(m, Math.max(region.reach, Math.min(region.length, Number(cell.range.high) + 1)));
  return { kind: 'variable', type: region.type, name: region.key, index: convert(cell.expr, 'i32') };
}

/** A register for what is read from `view`, and the value that it stands for. */
export function resultOf(m: Machine, { region }: View): Scalar & { readonly expr: RegisterRef } {
  const expr = m.register(m.hint ?? `${region.name ?? 'memory'}_value`, region.type);
  return { kind: kindOf(region.type), expr, range: rangeOf(region.type) };
}

/** What `view` would keep of `value`. */
export function storable(m: Machine, { region }: View, value: Value): Scalar {
  const scalar = lowBits(m, value);
  if (scalar.kind !== kindOf(region.type))
    m.fail(`TypeError: cannot store a ${scalar.kind} in this typed array`);
  return wrapTo(scalar, region.type);
}

export function load(m: Machine, view: View, index: Value, order: Order = 'relaxed'): Scalar {
  const [place, result] = [placeOf(m, view, index, false), resultOf(m, view)];
  m.emit.load(result.expr, place, order);
  return result;
}

export function store(m: Machine, view: View, index: Value, value: Value, order: Order = 'relaxed'): void {
  const place = placeOf(m, view, index, true);
  m.emit.store(place, convert(storable(m, view, value).expr, place.type), order);
}
