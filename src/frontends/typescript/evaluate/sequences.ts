// What ordinary and typed arrays have in common: a length, items, and iteration.
import { compare } from '../values/numbers.js';
import { integer } from '../values/operators.js';
import type { EvaluationState, Target } from '../values/state.js';
import { describe, int, type List, type Scalar, type Value, type View } from '../values/values.js';
import { lengthOf, newList, readElement, writeElement } from './arrays.js';
import { branch, join, jump } from './control.js';
import { load, store } from './views.js';

export type Sequence = List | View;

export function sequence(state: EvaluationState, value: Value): Sequence {
  if (value.kind === 'array' || value.kind === 'view') return value;
  state.unsupported(`iterating over ${describe(value)}`);
}

export const sizeOf = (state: EvaluationState, items: Sequence): Scalar =>
  items.kind === 'array' ? lengthOf(state, items) : state.narrow(items.length);

export const getItem = (state: EvaluationState, items: Sequence, index: Value): Value =>
  items.kind === 'array' ? readElement(state, items, integer(state, index)) : load(state, items, index);

export function setItem(state: EvaluationState, items: Sequence, index: Value, value: Value): void {
  if (items.kind === 'array') writeElement(state, items, integer(state, index), value);
  else store(state, items, index, value);
}

/** Visits each index below `size()`, in code that is unrolled. */
export function count(
  state: EvaluationState,
  size: () => Scalar,
  visit: (index: Scalar, exit: Target) => void,
): void {
  join(state, 'done', (exit) => {
    for (let i = 0; i < size().range.high; i++) {
      state.step();
      const length = size();
      if (i >= length.range.low) branch(state, compare('<=', length, int(i)), () => jump(state, exit));
      visit(int(i), exit);
    }
  });
}

export function forEachItem(
  state: EvaluationState,
  items: Sequence,
  visit: (item: Value, index: Scalar, exit: Target) => void,
): void {
  count(
    state,
    () => sizeOf(state, items),
    (index, exit) => visit(getItem(state, items, index), index, exit),
  );
}

export function valuesOf(state: EvaluationState, value: Value): Value[] {
  const items = sequence(state, value);
  const { low, high } = sizeOf(state, items).range;
  if (low !== high) state.unsupported('spreading or copying an array whose length is known only at run time');
  return Array.from({ length: Number(low) }, (_, i) => getItem(state, items, int(i)));
}

/** What `for…of` takes from `items.keys()`, `values()` or `entries()`. */
export function forEachOf(
  state: EvaluationState,
  items: Sequence,
  method: string,
  visit: (item: Value, exit: Target) => void,
): void {
  if (method === 'keys') return count(state, () => sizeOf(state, items), visit);
  forEachItem(state, items, (item, index, exit) =>
    visit(method === 'entries' ? newList(state, [index, item]) : item, exit),
  );
}
