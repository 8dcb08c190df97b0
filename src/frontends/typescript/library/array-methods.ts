// The methods of ordinary and typed arrays.
import { newList, push, remove } from '../evaluate/arrays.js';
import { branch, conditional, jump } from '../evaluate/control.js';
import { call } from '../evaluate/functions.js';
import { count, getItem, sequence, setItem, sizeOf, type Sequence } from '../evaluate/sequences.js';
import { boundary, subarray } from '../evaluate/views.js';
import { both, equals, negate, truthy } from '../values/logic.js';
import { compare, ring } from '../values/numbers.js';
import { concatenate, integer } from '../values/operators.js';
import type { EvaluationState, Target } from '../values/state.js';
import {
  bool,
  int,
  isUndefined,
  optionsOf,
  same,
  TEXT,
  UNDEFINED,
  type List,
  type Scalar,
  type Value,
  type View,
} from '../values/values.js';
import type { Implementation } from './builtins.js';

type Visit = (item: Value, index: Scalar, exit: Target) => void;

/** Visits each index that `items` has now. One that a callback removes meanwhile goes to `removed`. */
function forEachIndex(
  state: EvaluationState,
  items: Sequence,
  visit: Visit,
  removed: (index: Scalar, exit: Target) => void,
): void {
  const length = sizeOf(state, items);
  count(
    state,
    () => length,
    (index, exit) => {
      const now = sizeOf(state, items);
      const present = (): void => visit(getItem(state, items, index), index, exit);
      if (same(now, length) || index.range.low < now.range.low) present();
      else if (index.range.low >= now.range.high) removed(index, exit);
      else branch(state, compare('<', index, now), present, () => removed(index, exit));
    },
  );
}

/** For the methods that skip an element that is missing. A hole cannot be told from `undefined`, so it is refused. */
function forEachPresent(
  state: EvaluationState,
  items: Sequence,
  visit: Visit,
  removed: (index: Scalar) => void = () => undefined,
): void {
  const checked: Visit = (item, index, exit) => {
    if (items.kind === 'array' && items.sparse)
      state.refuseIf(
        equals(state, item, UNDEFINED).expr,
        'this method on an array with holes is not supported; fill it first',
      );
    visit(item, index, exit);
  };
  forEachIndex(state, items, checked, removed);
}

/** For the methods that take an element that is missing for `undefined`. */
const forEachOrUndefined = (state: EvaluationState, items: Sequence, visit: Visit): void =>
  forEachIndex(state, items, visit, (index, exit) => visit(UNDEFINED, index, exit));

/** An ordinary array of what `items` holds now. */
export function copyOf(state: EvaluationState, items: Sequence): List {
  const copy = newList(state, []);
  forEachOrUndefined(state, items, (item) => push(state, copy, item));
  return copy;
}

interface Search {
  readonly visit: typeof forEachOrUndefined;
  readonly test: (
    state: EvaluationState,
    items: Sequence,
    args: Value[],
  ) => (item: Value, index: Scalar) => Scalar;
  /** The result for the first item that passes the test. */
  readonly found: (item: Value, index: Scalar) => Value;
  readonly otherwise: Value;
}

const search =
  ({ visit, test, found, otherwise }: Search): Method =>
  (state, items, args) => {
    const [passes, result] = [test(state, items, args), state.slot('found')];
    state.write(result, otherwise);
    visit(state, items, (item, index, exit) =>
      branch(state, passes(item, index), () => {
        state.write(result, found(item, index));
        jump(state, exit);
      }),
    );
    return state.read(result);
  };

function stretch(
  state: EvaluationState,
  items: Sequence,
  from?: Value,
  to?: Value,
): [begin: Scalar, length: Scalar] {
  const size = sizeOf(state, items);
  const begin = state.held('begin', boundary(state, from, size, int(0)));
  const length = ring(state, '-', boundary(state, to, size, size), begin);
  return [begin, state.held('length', length)];
}

type Method = (state: EvaluationState, items: Sequence, args: Value[]) => Value;

const callback =
  (state: EvaluationState, items: Sequence, [callee, self = UNDEFINED]: Value[]) =>
  (item: Value, index: Scalar): Value =>
    call(state, callee, [item, index, items], self);

const predicate =
  (state: EvaluationState, items: Sequence, args: Value[]) =>
  (item: Value, index: Scalar): Scalar =>
    truthy(state, callback(state, items, args)(item, index));

function equalTo(state: EvaluationState, _: Sequence, [wanted, from]: Value[]): (item: Value) => Scalar {
  if (from) state.unsupported('searching from an index');
  if (wanted.kind === 'primitive' && Number.isNaN(wanted.value)) state.unsupported('searching for NaN');
  return (item) => equals(state, item, wanted);
}

const COMMON: Record<string, Method> = {
  forEach(state, items, args) {
    forEachPresent(state, items, callback(state, items, args));
    return UNDEFINED;
  },
  reduce(state, items, [callee, initial]) {
    if (!initial)
      state.require(compare('>', sizeOf(state, items), int(0)), 'TypeError: reduce of an empty array');
    const total = state.slot('total');
    state.write(total, initial ?? UNDEFINED);
    forEachPresent(state, items, (item, index) => {
      const first = !initial && index.range.low === 0n;
      state.write(total, first ? item : call(state, callee, [state.read(total), item, index, items]));
    });
    return state.read(total);
  },
  some: search({ visit: forEachPresent, test: predicate, found: () => bool(true), otherwise: bool(false) }),
  every: search({
    visit: forEachPresent,
    test: (state, items, args) => (item, index) => negate(predicate(state, items, args)(item, index)),
    found: () => bool(false),
    otherwise: bool(true),
  }),
  find: search({ visit: forEachOrUndefined, test: predicate, found: (item) => item, otherwise: UNDEFINED }),
  findIndex: search({ visit: forEachOrUndefined, test: predicate, found: (_, at) => at, otherwise: int(-1) }),
  includes: search({
    visit: forEachOrUndefined,
    test: equalTo,
    found: () => bool(true),
    otherwise: bool(false),
  }),
  indexOf: search({ visit: forEachPresent, test: equalTo, found: (_, at) => at, otherwise: int(-1) }),
  at(state, items, [given]) {
    const index = state.held('index', integer(state, given));
    const fromEnd = (): Value => ring(state, '+', sizeOf(state, items), index);
    const at = state.held(
      'index',
      integer(
        state,
        conditional(state, compare('<', index, int(0)), fromEnd, () => index),
      ),
    );
    const inside = both(compare('>=', at, int(0)), compare('<', at, sizeOf(state, items)));
    return conditional(
      state,
      inside,
      () => getItem(state, items, state.refine(at)),
      () => UNDEFINED,
    );
  },
  fill(state, items, [value, from, to]) {
    const [begin, length] = stretch(state, items, from, to);
    count(
      state,
      () => length,
      (i) => setItem(state, items, ring(state, '+', begin, i), value),
    );
    return items;
  },
  join(state, items) {
    forEachOrUndefined(state, items, (item) => concatenate(state, [item]));
    return TEXT;
  },
};

const list = (state: EvaluationState, items: Sequence): List =>
  items.kind === 'array' ? items : state.unsupported('this method on a typed array');

const FOR_ARRAYS: Record<string, Method> = {
  push: (state, items, args) =>
    args.reduce((_, value) => push(state, list(state, items), value), sizeOf(state, items)),
  pop: (state, items) => remove(state, list(state, items), false),
  shift: (state, items) => remove(state, list(state, items), true),
  map(state, items, args) {
    const result = newList(state, []);
    const leaveHole = (): void => {
      result.sparse = true;
      push(state, result, UNDEFINED);
    };
    forEachPresent(
      state,
      items,
      (item, index) => push(state, result, callback(state, items, args)(item, index)),
      leaveHole,
    );
    return result;
  },
  filter(state, items, args) {
    const result = newList(state, []);
    forEachPresent(state, items, (item, index) =>
      branch(state, predicate(state, items, args)(item, index), () => push(state, result, item)),
    );
    return result;
  },
  sort(state, items, [order = UNDEFINED]) {
    if (isUndefined(order)) state.unsupported('sorting without a comparison function');
    // A copy is sorted and then written back, whatever the comparisons do to the array.
    const sorted = copyOf(state, items);
    const size = sizeOf(state, sorted);
    const orderNeighbours = (i: Scalar): void => {
      const next = ring(state, '+', i, int(1));
      const [a, b] = [getItem(state, sorted, i), getItem(state, sorted, next)];
      if ([a, b].flatMap(optionsOf).some(([, each]) => isUndefined(each)))
        state.unsupported('sorting undefined');
      branch(state, compare('>', integer(state, call(state, order, [a, b])), int(0)), () => {
        setItem(state, sorted, i, b);
        setItem(state, sorted, next, a);
      });
    };
    // Bubble sort is stable, and its comparisons do not depend on one another's outcomes.
    count(
      state,
      () => size,
      () => count(state, () => ring(state, '-', size, int(1)), orderNeighbours),
    );
    forEachOrUndefined(state, sorted, (item, index) => setItem(state, items, index, item));
    return items;
  },
  slice(state, items, [from, to]) {
    const [[begin, length], result] = [stretch(state, items, from, to), newList(state, [])];
    result.sparse = list(state, items).sparse;
    count(
      state,
      () => length,
      (i) => push(state, result, getItem(state, items, ring(state, '+', begin, i))),
    );
    return result;
  },
};

const view = (state: EvaluationState, items: Sequence): View =>
  items.kind === 'view' ? items : state.unsupported('this method on an ordinary array');

const FOR_VIEWS: Record<string, Method> = {
  subarray: (state, items, args) => subarray(state, view(state, items), args),
  set(state, items, [from, offset = int(0)]) {
    const [source, begin] = [sequence(state, from), state.held('offset', integer(state, offset))];
    const message = 'RangeError: offset is out of bounds';
    state.require(compare('>=', begin, int(0)), message);
    state.require(
      compare('<=', ring(state, '+', begin, sizeOf(state, source)), sizeOf(state, items)),
      message,
    );
    // Where the two share a buffer, the source is read in full first.
    const aliased = source.kind === 'view' && source.region.buffer === view(state, items).region.buffer;
    const copy = aliased ? copyOf(state, source) : source;
    forEachPresent(state, copy, (item, i) => setItem(state, items, ring(state, '+', begin, i), item));
    return UNDEFINED;
  },
};

function methodsOf(owner: string, methods: Record<string, Method>): [string, Implementation][] {
  return Object.entries({ ...COMMON, ...methods }).map(([name, method]) => [
    `${owner}.prototype.${name}`,
    (state, args, self) => method(state, sequence(state, self), args),
  ]);
}

export const ARRAY_METHODS: [string, Implementation][] = [
  ...methodsOf('Array', FOR_ARRAYS),
  ...methodsOf('TypedArray', FOR_VIEWS),
];
