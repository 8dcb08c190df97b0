// Where paths meet, a variable gets a shape: a value in fresh registers that can stand for what each
// path brings. Each path then copies its own value into those registers.
import { cast, constant } from '../../../ir/expressions.js';
import { rangeOf, type Range } from '../../../ir/integers.js';
import type { Expr, RegisterRef, Statement } from '../../../ir/program.js';
import { forEachRegister } from '../../../ir/walk.js';
import { pick } from './logic.js';
import { compare, SAFE } from './numbers.js';
import type { EvaluationState } from './state.js';
import {
  contains,
  hull,
  int,
  isScalar,
  LOST,
  optionsOf,
  same,
  span,
  typeFor,
  type Scalar,
  type Value,
} from './values.js';

export type Copy = readonly [target: RegisterRef, value: Expr];

const alike = (a: Value, b: Value): boolean => (isScalar(a) ? a.kind === b.kind : same(a, b));

const STEPS = [
  span(0, 1),
  span(-1, 2 ** 31 - 1),
  rangeOf('i32'),
  rangeOf('u32'),
  SAFE,
  rangeOf('i64'),
  rangeOf('u64'),
];

/** Moves each end that has grown to one of a few values, so that a loop's ranges soon settle. */
function widen(before: Range, now: Range): Range {
  const low = STEPS.find((step) => step.low <= now.low)?.low ?? now.low;
  const high = STEPS.find((step) => step.high >= now.high)?.high ?? now.high;
  const wider = span(now.low < before.low ? low : now.low, now.high > before.high ? high : now.high);
  return typeFor(wider) ? wider : now;
}

function scalarShape(
  state: EvaluationState,
  name: string,
  values: readonly Scalar[],
  widening: boolean,
): Scalar {
  const [{ kind, range: first }] = values;
  const all = values.map(({ range }) => range).reduce(hull);
  const range = widening ? widen(first, all) : all;
  const type = kind === 'boolean' ? 'bool' : typeFor(range);
  if (!type) state.unsupported(`a bigint that may be negative or 2^63 and above, as "${name}" may,`);
  return { kind, range, expr: state.register(name, type) };
}

/** With `widening`, the first value is the shape so far. */
export function shapeOf(
  state: EvaluationState,
  name: string,
  values: readonly Value[],
  widening = false,
): Value {
  const groups: Value[][] = [];
  for (const [, option] of values.flatMap(optionsOf)) {
    if (option.kind === 'lost') return LOST;
    const group = groups.find(([first]) => alike(first, option));
    if (group) group.push(option);
    else groups.push([option]);
  }
  const options = groups.map((group) =>
    isScalar(group[0]) ? scalarShape(state, name, group.filter(isScalar), widening) : group[0],
  );
  if (options.length === 1) return options[0];
  const range = span(0, options.length - 1);
  return {
    kind: 'choice',
    options,
    tag: { kind: 'number', range, expr: state.register(`${name}_kind`, 'i32') },
  };
}

export function covers(shape: Value, value: Value): boolean {
  if (shape.kind === 'lost') return true;
  return optionsOf(value).every(([, option]) =>
    optionsOf(shape).some(
      ([, room]) =>
        alike(room, option) && (!isScalar(room) || !isScalar(option) || contains(room.range, option.range)),
    ),
  );
}

function tagIn(options: readonly Value[], value: Value): Scalar {
  const tags = optionsOf(value).map(([from, option]) => ({
    from,
    to: options.findIndex((room) => alike(room, option)),
  }));
  if (value.kind !== 'choice') return int(tags[0].to);
  if (tags.every(({ from, to }) => from === to)) return value.tag;
  return tags
    .slice(1)
    .reduce(
      (rest, { from, to }) => pick(compare('==', value.tag, int(from)), int(to), rest),
      int(tags[0].to),
    );
}

/**
 * What a path that brings `value` copies into `shape`. Registers that it has nothing for are zeroed:
 * left alone they would seem live round the enclosing loop, which would then be no spin loop.
 */
export function copiesInto(shape: Value, value: Value | undefined): Copy[] {
  const brought = value ? optionsOf(value).map(([, option]) => option) : [];
  const pairs = optionsOf(shape).map(([, room]) => [room, brought.find((each) => alike(room, each))]);
  if (shape.kind === 'choice') pairs.push([shape.tag, value && tagIn(shape.options, value)]);
  return pairs.flatMap(([room, source]): Copy[] => {
    if (!room || !isScalar(room) || room.expr.kind !== 'register') return [];
    const { type } = room.expr;
    const expr = source && isScalar(source) ? cast(source.expr, type) : constant(type, 0);
    return expr === room.expr ? [] : [[room.expr, expr]];
  });
}

/** Statements that make the copies as if all at once. */
export function copyAll(state: EvaluationState, copies: readonly Copy[]): Statement[] {
  const overwritten = new Set<string>();
  return state.code.block(() => {
    const ready = copies.map(([target, value]): Copy => {
      let stale = false;
      forEachRegister(value, ({ name }) => (stale ||= overwritten.has(name)));
      overwritten.add(target.name);
      return [target, stale ? state.hold('next', value) : value];
    });
    for (const [target, value] of ready) state.code.assign(target, value);
  });
}
