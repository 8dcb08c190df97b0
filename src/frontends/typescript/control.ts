// Jumps, branches and the points where their paths meet again.
import type { Statement } from '../../ir/program.js';
import { pick } from './logic.js';
import { DEAD_END, type Edge, type Machine, type Target } from './machine.js';
import { copiesInto, copyAll, optionsOf, shapeOf, type Copy } from './merging.js';
import { compare } from './numbers.js';
import {
  constantOf,
  hull,
  int,
  isScalar,
  same,
  typeFor,
  UNDEFINED,
  type Scalar,
  type Slot,
  type Value,
} from './values.js';

export function jump(m: Machine, target: Target): never {
  const values = m.values.changesSince(target.mark.values);
  const edge: Edge = { target, values, facts: m.facts.changesSince(target.mark.facts), copies: [] };
  m.edges.push(edge);
  m.placeholder(edge.copies);
  m.code.goto(target.label);
  throw DEAD_END;
}

/** Removes the jumps to `target` from those that are pending. None is older than `first`. */
export function takeEdges(m: Machine, target: Target, first: number): Edge[] {
  const recent = m.edges.splice(first);
  for (const edge of recent) if (edge.target !== target) m.edges.push(edge);
  return recent.filter((edge) => edge.target === target);
}

export const changedSlots = (edges: readonly Edge[]): Slot[] =>
  [...new Set(edges.flatMap(({ values }) => [...values.keys()]))].filter(({ scope }) => !scope?.dead);

/** What `slot` holds at the end of `edge`. The machine must be back at the target's mark. */
export function valueOn(m: Machine, edge: Edge, slot: Slot): Value | undefined {
  const value = edge.values.get(slot) ?? m.peek(slot);
  return value && m.refine(value, edge);
}

function mergeFacts(m: Machine, edges: readonly Edge[]): void {
  for (const name of edges[0].facts.keys()) {
    const ranges = edges.flatMap(({ facts }) => facts.get(name) ?? []);
    if (ranges.length === edges.length) m.facts.set(name, ranges.reduce(hull));
  }
}

function merge(m: Machine, edges: readonly Edge[]): void {
  const copies = edges.map((): Copy[] => []);
  for (const slot of changedSlots(edges)) {
    m.step();
    const values = edges.map((edge) => valueOn(m, edge, slot));
    const present = values.filter((value) => value !== undefined);
    const [first] = present;
    const inRegisters = first.kind === 'choice' || (isScalar(first) && !constantOf(first));
    if (edges.length === 1 || (!inRegisters && present.every((value) => same(value, first)))) {
      m.values.set(slot, first);
      continue;
    }
    const shape = shapeOf(m, slot.name, present);
    values.forEach((value, i) => copies[i].push(...copiesInto(shape, value)));
    m.values.set(slot, shape);
  }
  edges.forEach((edge, i) => copyAll(m, copies[i]).forEach((copy) => edge.copies.push(copy)));
  mergeFacts(m, edges);
}

/** Runs `write`, which may jump to its end, and goes on from there with every path that arrives. */
export function join(m: Machine, label: string, write: (end: Target) => void): void {
  const first = m.edges.length;
  const end: Target = { label: m.code.freshLabel(label), mark: m.mark() };
  if (m.reaches(() => write(end))) {
    if (!m.edges.slice(first).some(({ target }) => target === end)) return;
    m.reaches(() => jump(m, end));
  }
  const edges = takeEdges(m, end, first);
  if (edges.length === 0) throw DEAD_END;
  m.rewind(end.mark);
  m.code.label(end.label);
  merge(m, edges);
}

const selectable = (a: Value, b: Value): boolean =>
  isScalar(a) && isScalar(b) && a.kind === b.kind && typeFor(hull(a.range, b.range)) !== undefined;

/**
 * The value of one of two arms. If both merely compute an integer or boolean it is a select, which
 * orders less than a branch does, so no reordering is hidden whichever a compiler would use.
 */
export function conditional(m: Machine, test: Scalar, ifTrue: () => Value, ifFalse: () => Value): Value {
  if (test.expr.kind === 'constant') return test.expr.value ? ifTrue() : ifFalse();
  const result = m.slot(m.hint ?? 'value');
  join(m, 'end', (end) => {
    const [effects, first] = [m.effects, m.edges.length];
    const arm = (write: () => Value, side: 0 | 1): Statement[] =>
      m.code.block(() => {
        m.learn(test.implies?.[side]);
        m.reaches(() => {
          const value = m.deeper('branches', write);
          m.values.set(result, isScalar(value) ? m.exact(value) : value);
          jump(m, end);
        });
        m.rewind(end.mark);
      });
    const blocks = { ifTrue: arm(ifTrue, 0), ifFalse: arm(ifFalse, 1) };
    const edges = m.edges.slice(first);
    const [a, b] = edges.map(({ values }) => values.get(result) ?? UNDEFINED);
    const pure = m.effects === effects && edges.length === 2 && edges.every(({ target }) => target === end);
    if (
      pure &&
      isScalar(a) &&
      isScalar(b) &&
      selectable(a, b) &&
      changedSlots(edges).every(({ born }) => born >= result.born)
    ) {
      m.edges.length = first;
      return m.values.set(result, pick(test, a, b));
    }
    m.emit.add({ kind: 'if', condition: test.expr, ...blocks });
    throw DEAD_END;
  });
  return m.read(result);
}

export function branch(m: Machine, test: Scalar, ifTrue?: () => void, ifFalse?: () => void): void {
  const arm = (write?: () => void) => (): Value => {
    write?.();
    return UNDEFINED;
  };
  conditional(m, test, arm(ifTrue), arm(ifFalse));
}

/** What `use` gives for the one of `keys` that `selector` equals, which must be one of them. */
export function dispatch(
  m: Machine,
  selector: Scalar,
  keys: readonly number[],
  use: (key: number) => Value,
): Value {
  if (keys.length === 1) return use(keys[0]);
  const half = keys.length >> 1;
  return conditional(
    m,
    compare('<', selector, int(keys[half])),
    () => dispatch(m, selector, keys.slice(0, half), use),
    () => dispatch(m, selector, keys.slice(half), use),
  );
}

/** What `use` gives for whichever option `value` turns out to be. */
export function cases(m: Machine, value: Value, use: (option: Value) => Value): Value {
  const refined = m.refine(value);
  if (refined.kind !== 'choice') return use(refined);
  const tags = optionsOf(refined).map(([tag]) => tag);
  return dispatch(m, refined.tag, tags, (tag) => use(m.refine(refined.options[tag])));
}
