// Jumps, branches and the points where their paths meet again.
import type { Statement } from '../../../ir/program.js';
import { pick } from '../values/logic.js';
import { copiesInto, copyAll, shapeOf, type Copy } from '../values/merging.js';
import { compare } from '../values/numbers.js';
import { DEAD_END, type Edge, type EvaluationState, type Target } from '../values/state.js';
import {
  constantOf,
  hull,
  int,
  isScalar,
  optionsOf,
  same,
  typeFor,
  UNDEFINED,
  type Scalar,
  type Slot,
  type Value,
} from '../values/values.js';
import { straightLine, writeAsSelects } from './if-conversion.js';

export function jump(state: EvaluationState, target: Target): never {
  const values = state.values.changesSince(target.mark.values);
  const edge: Edge = { target, values, facts: state.facts.changesSince(target.mark.facts), copies: [] };
  state.edges.push(edge);
  state.placeholder(edge.copies);
  state.code.goto(target.label);
  throw DEAD_END;
}

/** Removes the jumps to `target` from those that are pending. None is older than `first`. */
export function takeEdges(state: EvaluationState, target: Target, first: number): Edge[] {
  const recent = state.edges.splice(first);
  for (const edge of recent) if (edge.target !== target) state.edges.push(edge);
  return recent.filter((edge) => edge.target === target);
}

export const changedSlots = (edges: readonly Edge[]): Slot[] =>
  [...new Set(edges.flatMap(({ values }) => [...values.keys()]))].filter(({ scope }) => !scope?.dead);

/** What `slot` holds at the end of `edge`. The state must be back at the target's mark. */
export function valueOn(state: EvaluationState, edge: Edge, slot: Slot): Value | undefined {
  const value = edge.values.get(slot) ?? state.peek(slot);
  return value && state.refine(value, edge);
}

function mergeFacts(state: EvaluationState, edges: readonly Edge[]): void {
  for (const name of edges[0].facts.keys()) {
    const ranges = edges.flatMap(({ facts }) => facts.get(name) ?? []);
    if (ranges.length === edges.length) state.facts.set(name, ranges.reduce(hull));
  }
}

function merge(state: EvaluationState, edges: readonly Edge[]): void {
  const copies = edges.map((): Copy[] => []);
  for (const slot of changedSlots(edges)) {
    state.step();
    const values = edges.map((edge) => valueOn(state, edge, slot));
    const present = values.filter((value) => value !== undefined);
    const [first] = present;
    const inRegisters = first.kind === 'choice' || (isScalar(first) && !constantOf(first));
    if (edges.length === 1 || (!inRegisters && present.every((value) => same(value, first)))) {
      state.values.set(slot, first);
      continue;
    }
    const shape = shapeOf(state, slot.name, present);
    values.forEach((value, i) => copies[i].push(...copiesInto(shape, value)));
    state.values.set(slot, shape);
  }
  edges.forEach((edge, i) => copyAll(state, copies[i]).forEach((copy) => edge.copies.push(copy)));
  mergeFacts(state, edges);
}

/** Runs `write`, which may jump to its end, and goes on from there with every path that arrives. */
export function join(state: EvaluationState, label: string, write: (end: Target) => void): void {
  const first = state.edges.length;
  const end: Target = { label: state.code.freshLabel(label), mark: state.mark() };
  if (state.reaches(() => write(end))) {
    if (!state.edges.slice(first).some(({ target }) => target === end)) return;
    state.reaches(() => jump(state, end));
  }
  const edges = takeEdges(state, end, first);
  if (edges.length === 0) throw DEAD_END;
  state.rewind(end.mark);
  state.code.label(end.label);
  merge(state, edges);
}

const selectable = (a: Value, b: Value): boolean =>
  isScalar(a) && isScalar(b) && a.kind === b.kind && typeFor(hull(a.range, b.range)) !== undefined;

/**
 * How one of two arms is reached: by a branch of the source; by an operator, which a compiler may make
 * into a select; or by an index or a reference, on which only the thing that it reaches depends.
 */
type Selection = 'branch' | 'operator' | 'address';

function oneOf(
  state: EvaluationState,
  selection: Selection,
  test: Scalar,
  ifTrue: () => Value,
  ifFalse: () => Value,
): Value {
  if (test.expr.kind === 'constant') return test.expr.value ? ifTrue() : ifFalse();
  const result = state.slot(state.hint ?? 'value');
  let convert: (() => void) | undefined;
  join(state, 'end', (end) => {
    const [effects, marks, first] = [state.effects, state.marks, state.edges.length];
    const arm = (write: () => Value, side: 0 | 1): Statement[] =>
      state.code.block(() => {
        state.learn(test.implies?.[side]);
        state.reaches(() => {
          const value = state.deeper('branches', write);
          state.values.set(result, isScalar(value) ? state.exact(value) : value);
          jump(state, end);
        });
        state.rewind(end.mark);
      });
    const blocks = { ifTrue: arm(ifTrue, 0), ifFalse: arm(ifFalse, 1) };
    const edges = state.edges.slice(first);
    const [a, b] = edges.map(({ values }) => values.get(result) ?? UNDEFINED);
    const mayBeSelect =
      selection !== 'branch' && edges.length === 2 && edges.every(({ target }) => target === end);
    const changesOthers = mayBeSelect && changedSlots(edges).some(({ born }) => born < result.born);
    if (
      mayBeSelect &&
      !changesOthers &&
      state.effects === effects &&
      state.marks === marks &&
      isScalar(a) &&
      isScalar(b) &&
      selectable(a, b)
    ) {
      state.edges.length = first;
      return state.values.set(result, pick(test, a, b));
    }
    const written = state.code.block(() => state.emit.add({ kind: 'if', condition: test.expr, ...blocks }));
    const marker = state.placeholder(written);
    // The arms are complete only once the join has given them their copies.
    convert = () => {
      const [one, other] = mayBeSelect
        ? [blocks.ifTrue, blocks.ifFalse].map((each) => straightLine(state, each, end.label))
        : [];
      if (!one || !other) return;
      const selects = state.code.block(() => {
        const held = state.held(
          'test',
          selection === 'address' && changesOthers ? state.detached('test', test) : test,
        );
        writeAsSelects(state, held.expr, one, other);
      });
      state.placeholders.set(marker, selects);
    };
    throw DEAD_END;
  });
  convert?.();
  return state.read(result);
}

/**
 * The value of one of two arms. If neither touches memory it is a select, which orders only what both
 * a conditional move and a branch do, so no reordering is hidden whichever a compiler would use.
 */
export const conditional = (
  state: EvaluationState,
  test: Scalar,
  ifTrue: () => Value,
  ifFalse: () => Value,
): Value => oneOf(state, 'operator', test, ifTrue, ifFalse);

export function branch(
  state: EvaluationState,
  test: Scalar,
  ifTrue?: () => void,
  ifFalse?: () => void,
): void {
  const arm = (write?: () => void) => (): Value => {
    write?.();
    return UNDEFINED;
  };
  oneOf(state, 'branch', test, arm(ifTrue), arm(ifFalse));
}

/** What `use` gives for the one of `keys` that `selector` equals, which must be one of them. */
export function dispatch(
  state: EvaluationState,
  selector: Scalar,
  keys: readonly number[],
  use: (key: number) => Value,
): Value {
  if (keys.length === 1) return use(keys[0]);
  const half = keys.length >> 1;
  return oneOf(
    state,
    'address',
    compare('<', selector, int(keys[half])),
    () => dispatch(state, selector, keys.slice(0, half), use),
    () => dispatch(state, selector, keys.slice(half), use),
  );
}

/** What `use` gives for whichever option `value` turns out to be. */
export function cases(state: EvaluationState, value: Value, use: (option: Value) => Value): Value {
  const refined = state.refine(value);
  if (refined.kind !== 'choice') return use(refined);
  const tags = optionsOf(refined).map(([tag]) => tag);
  return dispatch(state, refined.tag, tags, (tag) => use(state.refine(refined.options[tag])));
}
