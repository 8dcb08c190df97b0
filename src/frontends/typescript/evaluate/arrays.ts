// Ordinary arrays. Each element is a variable of its own, and a run-time index selects among them.
import { select } from '../../../ir/expressions.js';
import { LIMITS } from '../../../ir/limits.js';
import { both } from '../values/logic.js';
import { compare, ring } from '../values/numbers.js';
import { integer } from '../values/operators.js';
import type { EvaluationState } from '../values/state.js';
import {
  bool,
  int,
  isScalar,
  meet,
  span,
  UNDEFINED,
  type List,
  type Scalar,
  type Slot,
  type Value,
} from '../values/values.js';
import { conditional, dispatch } from './control.js';

/** How long an array may be if its length, or an index into it, is known only at run time. */
const MAX_DYNAMIC_LENGTH = 256;
/** How long an array may grow in a run-time loop that does not itself bound the length. */
const MAX_GROWTH = 32;

export function checkLength(state: EvaluationState, length: number): number {
  if (length < 0) state.fail('RangeError: invalid length');
  const limit = LIMITS['elements in an array'];
  if (length > limit) state.reject(`too many elements in an array: the limit is ${limit}`);
  return length;
}

function slotAt(list: List, index: number): Slot {
  while (list.elements.length <= index)
    list.elements.push({ name: 'element', born: list.born, anonymous: true });
  return list.elements[index];
}

export function newList(state: EvaluationState, values: readonly Value[]): List {
  const born = state.tick();
  const list: List = { kind: 'array', born, length: { name: 'length', born }, elements: [] };
  state.write(list.length, int(checkLength(state, values.length)));
  values.forEach((value, i) => state.write(slotAt(list, i), value));
  return list;
}

/** Its range goes no further than the elements that some path has set. */
export function lengthOf(state: EvaluationState, list: List): Scalar {
  const length = integer(state, state.read(list.length));
  if (length.expr.kind === 'constant') return length;
  const most = list.elements.findLastIndex((slot) => state.peek(slot) !== undefined) + 1;
  return { ...length, range: meet(length.range, span(0, most)) };
}

/** Fails unless 0 <= index < length, and gives the index with what that tells of it. */
export function checkIndex(state: EvaluationState, index: Scalar, length: Scalar, of: string): Scalar {
  const message = `index out of bounds of ${of}`;
  if (index.range.high < 0n || index.range.low >= length.range.high) state.fail(message);
  const held = state.held('index', index);
  const fromBelow = held.range.low < 0n ? compare('>=', held, int(0)) : bool(true);
  const fromAbove = held.range.high >= length.range.low ? compare('<', held, length) : bool(true);
  state.require(both(fromBelow, fromAbove), message);
  return { ...held, range: meet(held.range, span(0, length.range.high - 1n)) };
}

function indicesIn(state: EvaluationState, { range }: Scalar): number[] {
  const count = Number(range.high - range.low) + 1;
  if (count > MAX_DYNAMIC_LENGTH) {
    state.unsupported(`a run-time index into an ordinary array of more than ${MAX_DYNAMIC_LENGTH} elements`);
  }
  return Array.from({ length: count }, (_, i) => Number(range.low) + i);
}

export function readElement(state: EvaluationState, list: List, index: Scalar): Value {
  const checked = checkIndex(state, index, lengthOf(state, list), 'the array');
  return dispatch(state, checked, indicesIn(state, checked), (i) => state.read(slotAt(list, i)));
}

/** `value`, with the dependency on `index` that a select has. */
const onlyAfter = (index: Scalar, value: Scalar): Scalar => ({
  ...value,
  expr: select(compare('>=', index, int(0)).expr, value.expr, value.expr),
});

function put(state: EvaluationState, list: List, index: Scalar, value: Value): void {
  if (list.frozen) state.unsupported('changing a frozen array');
  const indices = indicesIn(state, index);
  if (indices.length === 1) return state.write(slotAt(list, indices[0]), value);
  // Only the element that is written depends on the index.
  const written = isScalar(value) ? onlyAfter(index, state.held('value', state.exact(value))) : value;
  const at = state.detached('index', index);
  for (const i of indices) {
    const slot = slotAt(list, i);
    const isNew = state.peek(slot) === undefined;
    state.write(
      slot,
      isNew
        ? value
        : conditional(
            state,
            compare('==', at, int(i)),
            () => written,
            () => state.read(slot),
          ),
    );
  }
}

export function push(state: EvaluationState, list: List, value: Value): Scalar {
  let length = integer(state, state.read(list.length));
  if (length.expr.kind === 'constant') checkLength(state, Number(length.expr.value) + 1);
  else if (length.range.high >= MAX_DYNAMIC_LENGTH) {
    const reason = `an array that grows past ${MAX_GROWTH} elements in a run-time loop is not supported`;
    state.refuseIf(compare('>=', length, int(MAX_GROWTH)).expr, reason);
    length = { ...length, range: meet(length.range, span(0, MAX_GROWTH - 1)) };
  }
  put(state, list, length, value);
  state.write(list.length, ring(state, '+', length, int(1)));
  return lengthOf(state, list);
}

export function writeElement(state: EvaluationState, list: List, index: Scalar, value: Value): void {
  const length = lengthOf(state, list);
  if (index.range.high < length.range.low && index.range.low >= 0n)
    return put(state, list, state.held('index', index), value);
  if (index.expr.kind === 'constant' && length.expr.kind === 'constant' && index.expr.value >= 0n) {
    list.sparse ||= index.expr.value > length.expr.value;
    for (let i = length.expr.value; i < index.expr.value; i++) push(state, list, UNDEFINED);
    push(state, list, value);
    return;
  }
  const reason = 'a run-time index that would make an array longer is not supported; use push';
  const held = state.held('index', index);
  state.refuseIf(compare('>=', held, length).expr, reason);
  put(state, list, checkIndex(state, held, length, 'the array'), value);
}

/** `pop`, or with `first` set `shift`. */
export function remove(state: EvaluationState, list: List, first: boolean): Value {
  if (list.frozen) state.unsupported('changing a frozen array');
  const length = lengthOf(state, list);
  if (length.range.high === 0n) return UNDEFINED;
  const take = (): Value => {
    const last = state.held(
      'last',
      ring(state, '-', { ...length, range: meet(length.range, span(1, length.range.high)) }, int(1)),
    );
    const value = first
      ? state.read(slotAt(list, 0))
      : dispatch(state, last, indicesIn(state, last), (i) => state.read(slotAt(list, i)));
    for (let i = 0; first && i < last.range.high; i++)
      state.write(slotAt(list, i), state.read(slotAt(list, i + 1)));
    state.write(list.length, last);
    return value;
  };
  return conditional(state, compare('>', length, int(0)), take, () => UNDEFINED);
}
