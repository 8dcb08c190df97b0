// Buffers and the typed arrays over them. An element access is a relaxed load or store.
import { bitsOf, bytesOf, rangeOf, type IntType } from '../../../ir/integers.js';
import type { Order, RegisterRef, VariablePlace } from '../../../ir/program.js';
import { pick } from '../values/logic.js';
import { compare, convert, extreme, ring, wrapTo } from '../values/numbers.js';
import { fixed, integer, lowBits } from '../values/operators.js';
import type { EvaluationState } from '../values/state.js';
import {
  int,
  isUndefined,
  UNDEFINED,
  type Buffer,
  type Region,
  type Scalar,
  type Value,
  type View,
} from '../values/values.js';
import { checkIndex, checkLength } from './arrays.js';
import { valuesOf } from './sequences.js';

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

export function newBuffer(state: EvaluationState, bytes: number, shared: boolean): Buffer {
  // Every iteration would get the same memory.
  if (state.depth.loops > 0) state.unsupported('making a buffer inside a run-time loop');
  if (bytes < 0) state.fail('RangeError: invalid buffer length');
  return {
    kind: 'buffer',
    born: state.tick(),
    bytes,
    contents: shared ? undefined : state.slot('an ArrayBuffer'),
  };
}

export function newRegion(
  state: EvaluationState,
  buffer: Buffer,
  byteOffset: number,
  type: IntType,
  length: number,
): Region {
  const region = {
    key: `m${state.regions.size}`,
    buffer,
    byteOffset,
    type,
    length,
    position: state.code.position,
    reach: 0,
  };
  state.regions.set(region.key, region);
  return region;
}

function viewOf(state: EvaluationState, region: Region, length: Scalar, start = int(0)): View {
  return { kind: 'view', born: state.tick(), region, start, length };
}

function viewOfBuffer(
  state: EvaluationState,
  type: IntType,
  buffer: Buffer,
  offset: Value,
  count: Value,
): View {
  const size = bytesOf(type);
  const byteOffset = isUndefined(offset) ? 0 : fixed(state, offset, "a typed array's offset");
  if (byteOffset % size !== 0) state.fail(`RangeError: the offset is no multiple of ${size}`);
  const length = isUndefined(count)
    ? (buffer.bytes - byteOffset) / size
    : fixed(state, count, "a typed array's length");
  if (!Number.isInteger(length)) state.fail(`RangeError: the buffer's length is no multiple of ${size}`);
  if (byteOffset < 0 || length < 0 || byteOffset + length * size > buffer.bytes) {
    state.fail('RangeError: the typed array does not fit in its buffer');
  }
  return viewOf(state, newRegion(state, buffer, byteOffset, type, length), int(length));
}

export function newView(
  state: EvaluationState,
  type: IntType,
  [source = int(0), offset = UNDEFINED, count = UNDEFINED]: Value[],
): View {
  if (source.kind === 'buffer') return viewOfBuffer(state, type, source, offset, count);
  const values = source.kind === 'array' || source.kind === 'view' ? valuesOf(state, source) : undefined;
  const length = checkLength(state, values?.length ?? fixed(state, source, "a typed array's length"));
  const view = viewOfBuffer(
    state,
    type,
    newBuffer(state, length * bytesOf(type), false),
    UNDEFINED,
    UNDEFINED,
  );
  values?.forEach((value, i) => store(state, view, int(i), value));
  return view;
}

/** An argument of `subarray`, `slice` or `fill`, which counts from the end if it is negative. */
export function boundary(
  state: EvaluationState,
  given: Value | undefined,
  length: Scalar,
  otherwise: Scalar,
): Scalar {
  if (!given || isUndefined(given)) return otherwise;
  const at = state.held('at', integer(state, given));
  const fromStart = (): Scalar =>
    at.range.high <= length.range.low ? at : extreme(state, 'min', at, length);
  if (at.range.low >= 0n) return fromStart();
  const fromEnd = extreme(state, 'max', ring(state, '+', length, at), int(0));
  const chosen = pick(compare('<', at, int(0)), fromEnd, fromStart());
  return chosen.expr.kind === 'constant'
    ? chosen
    : { ...chosen, range: { low: 0n, high: length.range.high } };
}

export function subarray(state: EvaluationState, view: View, [from, to]: Value[]): View {
  const begin = state.held('begin', boundary(state, from, view.length, int(0)));
  const end = boundary(state, to, view.length, view.length);
  const length = state.held('length', extreme(state, 'max', ring(state, '-', end, begin), int(0)));
  const start = state.held('start', ring(state, '+', view.start, begin));
  if (start.expr.kind !== 'constant') return viewOf(state, view.region, length, start);
  const { buffer, byteOffset, type } = view.region;
  const offset = byteOffset + Number(start.expr.value) * bytesOf(type);
  const room = Math.min(Number(length.range.high), view.region.length - Number(start.expr.value));
  return viewOf(state, newRegion(state, buffer, offset, type, room), length);
}

/** The cell at an index, which is checked. */
export function placeOf(state: EvaluationState, view: View, index: Value, writes: boolean): VariablePlace {
  const { region, start, length } = view;
  if (region.buffer.contents) state.use(region.buffer.contents, writes);
  const checked = checkIndex(state, integer(state, index), length, region.name ?? 'the typed array');
  const cell =
    start.range.high === 0n && start.expr.kind === 'constant' ? checked : ring(state, '+', start, checked);
  region.reach = checkLength(
    state,
    Math.max(region.reach, Math.min(region.length, Number(cell.range.high) + 1)),
  );
  return { kind: 'variable', type: region.type, name: region.key, index: convert(cell.expr, 'i32') };
}

/** A register for what is read from `view`, and the value that it stands for. */
export function resultOf(state: EvaluationState, { region }: View): Scalar & { readonly expr: RegisterRef } {
  const expr = state.register(state.hint ?? `${region.name ?? 'memory'}_value`, region.type);
  return { kind: kindOf(region.type), expr, range: rangeOf(region.type) };
}

/** What `view` would keep of `value`. */
export function storable(state: EvaluationState, { region }: View, value: Value): Scalar {
  const scalar = lowBits(state, value);
  if (scalar.kind !== kindOf(region.type))
    state.fail(`TypeError: cannot store a ${scalar.kind} in this typed array`);
  return wrapTo(scalar, region.type);
}

export function load(state: EvaluationState, view: View, index: Value, order: Order = 'relaxed'): Scalar {
  const [place, result] = [placeOf(state, view, index, false), resultOf(state, view)];
  state.emit.load(result.expr, place, order);
  return result;
}

export function store(
  state: EvaluationState,
  view: View,
  index: Value,
  value: Value,
  order: Order = 'relaxed',
): void {
  const place = placeOf(state, view, index, true);
  state.emit.store(place, convert(storable(state, view, value).expr, place.type), order);
}
