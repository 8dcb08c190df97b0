// What ordinary and typed arrays have in common: iteration, and the methods that are built on it.
import { lengthOf, newList, push, readElement, remove, writeElement } from './arrays.js';
import type { Implementation } from './builtins.js';
import { branch, conditional, join, jump } from './control.js';
import { call } from './functions.js';
import { both, equals, negate, truthy } from './logic.js';
import type { Machine, Target } from './machine.js';
import { optionsOf } from './merging.js';
import { compare, ring } from './numbers.js';
import { concatenate, integer } from './operators.js';
import {
  bool,
  describe,
  int,
  isUndefined,
  TEXT,
  UNDEFINED,
  type List,
  type Scalar,
  type Value,
  type View,
} from './values.js';
import { boundary, load, store, subarray } from './views.js';

type Sequence = List | View;

export function sequence(m: Machine, value: Value): Sequence {
  if (value.kind === 'array' || value.kind === 'view') return value;
  m.unsupported(`iterating over ${describe(value)}`);
}

export const sizeOf = (m: Machine, items: Sequence): Scalar =>
  items.kind === 'array' ? lengthOf(m, items) : m.narrow(items.length);

export const getItem = (m: Machine, items: Sequence, index: Value): Value =>
  items.kind === 'array' ? readElement(m, items, integer(m, index)) : load(m, items, index);

export function setItem(m: Machine, items: Sequence, index: Value, value: Value): void {
  if (items.kind === 'array') writeElement(m, items, integer(m, index), value);
  else store(m, items, index, value);
}

/** Visits each index below `size()`, in code that is unrolled. */
function count(m: Machine, size: () => Scalar, visit: (index: Scalar, exit: Target) => void): void {
  join(m, 'done', (exit) => {
    for (let i = 0; i < size().range.high; i++) {
      m.step();
      const length = size();
      if (i >= length.range.low) branch(m, compare('<=', length, int(i)), () => jump(m, exit));
      visit(int(i), exit);
    }
  });
}

export function forEachItem(
  m: Machine,
  items: Sequence,
  visit: (item: Value, index: Scalar, exit: Target) => void,
): void {
  count(
    m,
    () => sizeOf(m, items),
    (index, exit) => visit(getItem(m, items, index), index, exit),
  );
}

/** As `forEachItem`, but like an array's own methods it leaves out what is added meanwhile. */
function forEachPresent(
  m: Machine,
  items: Sequence,
  visit: (item: Value, index: Scalar, exit: Target) => void,
): void {
  const length = sizeOf(m, items);
  count(
    m,
    () => length,
    (index, exit) => {
      const item = getItem(m, items, index);
      if (items.kind === 'array' && items.sparse) {
        m.refuseIf(
          equals(m, item, UNDEFINED).expr,
          'this method on an array with holes is not supported; fill it first',
        );
      }
      visit(item, index, exit);
    },
  );
}

export function valuesOf(m: Machine, value: Value): Value[] {
  const items = sequence(m, value);
  const { low, high } = sizeOf(m, items).range;
  if (low !== high) m.unsupported('spreading or copying an array whose length is known only at run time');
  return Array.from({ length: Number(low) }, (_, i) => getItem(m, items, int(i)));
}

/** What `for…of` takes from `items.keys()`, `values()` or `entries()`. */
export function forEachOf(
  m: Machine,
  items: Sequence,
  method: string,
  visit: (item: Value, exit: Target) => void,
): void {
  if (method === 'keys') return count(m, () => sizeOf(m, items), visit);
  forEachItem(m, items, (item, index, exit) =>
    visit(method === 'entries' ? newList(m, [index, item]) : item, exit),
  );
}

/** A new array of what `add` puts in it for each item. */
function collect(m: Machine, items: Sequence, add: (item: Value, index: Scalar, into: List) => void): List {
  const result = newList(m, []);
  forEachPresent(m, items, (item, index) => add(item, index, result));
  return result;
}

/** What `found` gives for the first item that passes `test`, else `otherwise`. */
function search(
  m: Machine,
  items: Sequence,
  test: (item: Value, index: Scalar) => Scalar,
  found: (item: Value, index: Scalar) => Value,
  otherwise: Value,
): Value {
  const result = m.slot('found');
  m.write(result, otherwise);
  forEachPresent(m, items, (item, index, exit) =>
    branch(m, test(item, index), () => {
      m.write(result, found(item, index));
      jump(m, exit);
    }),
  );
  return m.read(result);
}

function stretch(m: Machine, items: Sequence, from?: Value, to?: Value): [begin: Scalar, length: Scalar] {
  const size = sizeOf(m, items);
  const begin = m.held('begin', boundary(m, from, size, int(0)));
  const length = ring(m, '-', boundary(m, to, size, size), begin);
  return [begin, m.held('length', length)];
}

type Method = (m: Machine, items: Sequence, args: Value[]) => Value;

const callback =
  (m: Machine, items: Sequence, [callee, self = UNDEFINED]: Value[]) =>
  (item: Value, index: Scalar): Value =>
    call(m, callee, [item, index, items], self);

const predicate =
  (m: Machine, items: Sequence, args: Value[]) =>
  (item: Value, index: Scalar): Scalar =>
    truthy(m, callback(m, items, args)(item, index));

function equalTo(m: Machine, [wanted, from]: Value[]): (item: Value) => Scalar {
  if (from) m.unsupported('searching from an index');
  if (wanted.kind === 'primitive' && Number.isNaN(wanted.value)) m.unsupported('searching for NaN');
  return (item) => equals(m, item, wanted);
}

const COMMON: Record<string, Method> = {
  forEach(m, items, args) {
    forEachPresent(m, items, callback(m, items, args));
    return UNDEFINED;
  },
  reduce(m, items, [callee, initial]) {
    if (!initial) m.require(compare('>', sizeOf(m, items), int(0)), 'TypeError: reduce of an empty array');
    const total = m.slot('total');
    m.write(total, initial ?? UNDEFINED);
    forEachPresent(m, items, (item, index) => {
      const first = !initial && index.range.low === 0n;
      m.write(total, first ? item : call(m, callee, [m.read(total), item, index, items]));
    });
    return m.read(total);
  },
  some: (m, items, args) => search(m, items, predicate(m, items, args), () => bool(true), bool(false)),
  every: (m, items, args) =>
    search(
      m,
      items,
      (item, index) => negate(predicate(m, items, args)(item, index)),
      () => bool(false),
      bool(true),
    ),
  find: (m, items, args) => search(m, items, predicate(m, items, args), (item) => item, UNDEFINED),
  findIndex: (m, items, args) => search(m, items, predicate(m, items, args), (_, index) => index, int(-1)),
  includes: (m, items, args) => search(m, items, equalTo(m, args), () => bool(true), bool(false)),
  indexOf: (m, items, args) => search(m, items, equalTo(m, args), (_, index) => index, int(-1)),
  at(m, items, [given]) {
    const index = m.held('index', integer(m, given));
    const fromEnd = (): Value => ring(m, '+', sizeOf(m, items), index);
    const at = m.held(
      'index',
      integer(
        m,
        conditional(m, compare('<', index, int(0)), fromEnd, () => index),
      ),
    );
    const inside = both(compare('>=', at, int(0)), compare('<', at, sizeOf(m, items)));
    return conditional(
      m,
      inside,
      () => getItem(m, items, m.refine(at)),
      () => UNDEFINED,
    );
  },
  fill(m, items, [value, from, to]) {
    const [begin, length] = stretch(m, items, from, to);
    count(
      m,
      () => length,
      (i) => setItem(m, items, ring(m, '+', begin, i), value),
    );
    return items;
  },
  join(m, items) {
    forEachPresent(m, items, (item) => concatenate(m, [item]));
    return TEXT;
  },
};

const list = (m: Machine, items: Sequence): List =>
  items.kind === 'array' ? items : m.unsupported('this method on a typed array');

const FOR_ARRAYS: Record<string, Method> = {
  push: (m, items, args) => args.reduce((_, value) => push(m, list(m, items), value), sizeOf(m, items)),
  pop: (m, items) => remove(m, list(m, items), false),
  shift: (m, items) => remove(m, list(m, items), true),
  map: (m, items, args) =>
    collect(m, items, (item, index, into) => push(m, into, callback(m, items, args)(item, index))),
  filter: (m, items, args) =>
    collect(m, items, (item, index, into) =>
      branch(m, predicate(m, items, args)(item, index), () => push(m, into, item)),
    ),
  sort(m, items, [order]) {
    if (!order) m.unsupported('sorting without a comparison function');
    // Bubble sort is stable, and its comparisons do not depend on one another's outcomes.
    forEachPresent(m, items, () =>
      count(
        m,
        () => ring(m, '-', sizeOf(m, items), int(1)),
        (i) => {
          const next = ring(m, '+', i, int(1));
          const [a, b] = [getItem(m, items, i), getItem(m, items, next)];
          if (
            optionsOf(a)
              .concat(optionsOf(b))
              .some(([, each]) => isUndefined(each))
          )
            m.unsupported('sorting undefined');
          branch(m, compare('>', integer(m, call(m, order, [a, b])), int(0)), () => {
            setItem(m, items, i, b);
            setItem(m, items, next, a);
          });
        },
      ),
    );
    return items;
  },
  slice(m, items, [from, to]) {
    const [[begin, length], result] = [stretch(m, items, from, to), newList(m, [])];
    result.sparse = list(m, items).sparse;
    count(
      m,
      () => length,
      (i) => push(m, result, getItem(m, items, ring(m, '+', begin, i))),
    );
    return result;
  },
};

const view = (m: Machine, items: Sequence): View =>
  items.kind === 'view' ? items : m.unsupported('this method on an ordinary array');

const FOR_VIEWS: Record<string, Method> = {
  subarray: (m, items, args) => subarray(m, view(m, items), args),
  set(m, items, [from, offset = int(0)]) {
    const [source, begin] = [sequence(m, from), m.held('offset', integer(m, offset))];
    const message = 'RangeError: offset is out of bounds';
    m.require(compare('>=', begin, int(0)), message);
    m.require(compare('<=', ring(m, '+', begin, sizeOf(m, source)), sizeOf(m, items)), message);
    // Where the two share a buffer, the source is read in full first.
    const aliased = source.kind === 'view' && source.region.buffer === view(m, items).region.buffer;
    const copy = aliased ? collect(m, source, (item, _, into) => push(m, into, item)) : source;
    forEachPresent(m, copy, (item, i) => setItem(m, items, ring(m, '+', begin, i), item));
    return UNDEFINED;
  },
};

function methodsOf(owner: string, methods: Record<string, Method>): [string, Implementation][] {
  return Object.entries({ ...COMMON, ...methods }).map(([name, method]) => [
    `${owner}.prototype.${name}`,
    (m, args, self) => method(m, sequence(m, self), args),
  ]);
}

export const sequenceMethods = (): [string, Implementation][] => [
  ...methodsOf('Array', FOR_ARRAYS),
  ...methodsOf('TypedArray', FOR_VIEWS),
];
