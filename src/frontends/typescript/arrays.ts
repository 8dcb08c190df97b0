// Ordinary arrays. Each element is a variable of its own, and a run-time index selects among them.
import { LIMITS } from '../../ir/limits.js';
import { conditional, dispatch } from './control.js';
import { both } from './logic.js';
import type { Machine } from './machine.js';
import { compare, ring } from './numbers.js';
import { integer } from './operators.js';
import { bool, int, meet, span, UNDEFINED, type List, type Scalar, type Slot, type Value } from './values.js';

/** How long an array may be if its length, or an index into it, is known only at run time. */
const MAX_DYNAMIC_LENGTH = 256;
/** How long an array may grow in a run-time loop that does not itself bound the length. */
const MAX_GROWTH = 32;

export function checkLength(m: Machine, length: number): number {
  if (length < 0) m.fail('RangeError: invalid length');
  const limit = LIMITS['elements in an array'];
  if (length > limit) m.reject(`too many elements in an array: the limit is ${limit}`);
  return length;
}

function slotAt(list: List, index: number): Slot {
  while (list.elements.length <= index)
    list.elements.push({ name: 'element', born: list.born, anonymous: true });
  return list.elements[index];
}

export function newList(m: Machine, values: readonly Value[]): List {
  const born = m.tick();
  const list: List = { kind: 'array', born, length: { name: 'length', born }, elements: [] };
  m.write(list.length, int(checkLength(m, values.length)));
  values.forEach((value, i) => m.write(slotAt(list, i), value));
  return list;
}

/** Its range goes no further than the elements that some path has set. */
export function lengthOf(m: Machine, list: List): Scalar {
  const length = integer(m, m.read(list.length));
  if (length.expr.kind === 'constant') return length;
  const most = list.elements.findLastIndex((slot) => m.peek(slot) !== undefined) + 1;
  return { ...length, range: meet(length.range, span(0, most)) };
}

/** Fails unless 0 <= index < length, and gives the index with what that tells of it. */
export function checkIndex(m: Machine, index: Scalar, length: Scalar, of: string): Scalar {
  const message = `index out of bounds of ${of}`;
  if (index.range.high < 0n || index.range.low >= length.range.high) m.fail(message);
  const held = m.held('index', index);
  const fromBelow = held.range.low < 0n ? compare('>=', held, int(0)) : bool(true);
  const fromAbove = held.range.high >= length.range.low ? compare('<', held, length) : bool(true);
  m.require(both(fromBelow, fromAbove), message);
  return { ...held, range: meet(held.range, span(0, length.range.high - 1n)) };
}

function indicesIn(m: Machine, { range }: Scalar): number[] {
  const count = Number(range.high - range.low) + 1;
  if (count > MAX_DYNAMIC_LENGTH) {
    m.unsupported(`a run-time index into an ordinary array of more than ${MAX_DYNAMIC_LENGTH} elements`);
  }
  return Array.from({ length: count }, (_, i) => Number(range.low) + i);
}

export function readElement(m: Machine, list: List, index: Scalar): Value {
  const checked = checkIndex(m, index, lengthOf(m, list), 'the array');
  return dispatch(m, checked, indicesIn(m, checked), (i) => m.read(slotAt(list, i)));
}

function put(m: Machine, list: List, index: Scalar, value: Value): void {
  if (list.frozen) m.unsupported('changing a frozen array');
  const indices = indicesIn(m, index);
  for (const i of indices) {
    const slot = slotAt(list, i);
    const replace = indices.length === 1 || m.peek(slot) === undefined;
    m.write(
      slot,
      replace
        ? value
        : conditional(
            m,
            compare('==', index, int(i)),
            () => value,
            () => m.read(slot),
          ),
    );
  }
}

export function push(m: Machine, list: List, value: Value): Scalar {
  let length = integer(m, m.read(list.length));
  if (length.expr.kind === 'constant') checkLength(m, Number(length.expr.value) + 1);
  else if (length.range.high >= MAX_DYNAMIC_LENGTH) {
    const reason = `an array that grows past ${MAX_GROWTH} elements in a run-time loop is not supported`;
    m.refuseIf(compare('>=', length, int(MAX_GROWTH)).expr, reason);
    length = { ...length, range: meet(length.range, span(0, MAX_GROWTH - 1)) };
  }
  put(m, list, length, value);
  m.write(list.length, ring(m, '+', length, int(1)));
  return lengthOf(m, list);
}

export function writeElement(m: Machine, list: List, index: Scalar, value: Value): void {
  const length = lengthOf(m, list);
  if (index.range.high < length.range.low && index.range.low >= 0n)
    return put(m, list, m.held('index', index), value);
  if (index.expr.kind === 'constant' && length.expr.kind === 'constant' && index.expr.value >= 0n) {
    list.sparse ||= index.expr.value > length.expr.value;
    for (let i = length.expr.value; i < index.expr.value; i++) push(m, list, UNDEFINED);
    push(m, list, value);
    return;
  }
  const reason = 'a run-time index that would make an array longer is not supported; use push';
  const held = m.held('index', index);
  m.refuseIf(compare('>=', held, length).expr, reason);
  put(m, list, checkIndex(m, held, length, 'the array'), value);
}

/** `pop`, or with `first` set `shift`. */
export function remove(m: Machine, list: List, first: boolean): Value {
  if (list.frozen) m.unsupported('changing a frozen array');
  const length = lengthOf(m, list);
  if (length.range.high === 0n) return UNDEFINED;
  const take = (): Value => {
    const last = m.held(
      'last',
      ring(m, '-', { ...length, range: meet(length.range, span(1, length.range.high)) }, int(1)),
    );
    const value = first
      ? m.read(slotAt(list, 0))
      : dispatch(m, last, indicesIn(m, last), (i) => m.read(slotAt(list, i)));
    for (let i = 0; first && i < last.range.high; i++) m.write(slotAt(list, i), m.read(slotAt(list, i + 1)));
    m.write(list.length, last);
    return value;
  };
  return conditional(m, compare('>', length, int(0)), take, () => UNDEFINED);
}
