// A short loop whose tests are all known is unrolled, which lets it build threads and objects. Any
// other stays a loop, and is translated again until what its variables may hold at its head settles.
import { TRUE } from '../../ir/expressions.js';
import { branch, changedSlots, join, jump, takeEdges, valueOn } from './control.js';
import { DEAD_END, type Edge, type Machine, type Target } from './machine.js';
import { copiesInto, copyAll, covers, optionsOf, shapeOf } from './merging.js';
import { LOST, same, type Scalar, type Slot, type Value } from './values.js';

/** How far a loop is unrolled: in iterations if it leaves no code, else in iterations and statements. */
const UNROLLING = { silent: 100_000, iterations: 64, statements: 2000 };

export interface Loop {
  /** Whether it has no test of its own, like `while (true)`. */
  readonly endless: boolean;
  /** Gives a function that writes the next iteration, calling `test` with the loop's condition. */
  start(exit: Target, unrolled: boolean): (test: (condition: Scalar) => void) => void;
}

/** Gives a function that takes the machine back to this point. */
function checkpoint(m: Machine): () => void {
  const [mark, edges, effects] = [m.mark(), m.edges.length, m.effects];
  return () => {
    m.rewind(mark);
    [m.edges.length, m.effects] = [edges, effects];
  };
}

function tryUnrolling(m: Machine, loop: Loop, exit: Target): boolean {
  const [restore, effects, iterate] = [checkpoint(m), m.effects, loop.start(exit, true)];
  let abandoned = false;
  const test = ({ expr }: Scalar): void => {
    abandoned = expr.kind !== 'constant';
    if (expr.kind !== 'constant') throw DEAD_END;
    if (!expr.value) jump(m, exit);
  };
  const statements = m.code.block(() => {
    for (let count = 1; !abandoned && m.reaches(() => iterate(test)); count++) {
      const size = m.effects - effects;
      abandoned =
        size === 0
          ? count > UNROLLING.silent
          : loop.endless || count > UNROLLING.iterations || size > UNROLLING.statements;
    }
  });
  if (abandoned) restore();
  else m.code.append(statements);
  return !abandoned;
}

/** Widens `shapes` to cover what the back edges bring, and tells whether they did so already. */
function settle(m: Machine, shapes: Map<Slot, Value>, edges: readonly Edge[], born: number): boolean {
  let settled = true;
  for (const slot of changedSlots(edges).filter((each) => each.born < born)) {
    const [shape, head] = [shapes.get(slot), m.peek(slot)];
    const values = edges.flatMap((edge) => valueOn(m, edge, slot) ?? []);
    if (values.every((value) => (shape ? covers(shape, value) : head && same(head, value)))) continue;
    const young = values.flatMap(optionsOf).some(([, option]) => 'born' in option && option.born > born);
    shapes.set(slot, young ? LOST : shapeOf(m, slot.name, head ? [head, ...values] : values, true));
    settled = false;
  }
  return settled;
}

function keepRolled(m: Machine, loop: Loop, exit: Target): void {
  const [restore, born, first] = [checkpoint(m), m.tick(), m.edges.length];
  const shapes = new Map<Slot, Value>();
  for (;;) {
    const entry = [...shapes].flatMap(([slot, shape]) => {
      const value = m.peek(slot);
      return copiesInto(shape, value && m.refine(value));
    });
    for (const [slot, shape] of shapes) m.values.set(slot, shape);
    const head: Target = { label: m.code.freshLabel('again'), mark: m.mark() };
    const body = m.code.block(() => {
      m.reaches(() => {
        const test = (condition: Scalar): void => branch(m, condition, undefined, () => jump(m, exit));
        m.deeper('loops', () => loop.start(exit, false)(test));
        jump(m, head);
      });
      m.code.label(head.label);
    });
    const edges = takeEdges(m, head, first);
    m.rewind(head.mark);
    if (settle(m, shapes, edges, born)) {
      for (const edge of edges) {
        const copies = [...shapes].flatMap(([slot, shape]) => copiesInto(shape, valueOn(m, edge, slot)));
        for (const copy of copyAll(m, copies)) edge.copies.push(copy);
      }
      m.code.append(copyAll(m, entry));
      return m.emit.add({ kind: 'while', condition: TRUE, body });
    }
    restore();
  }
}

export function writeLoop(m: Machine, loop: Loop): void {
  join(m, 'done', (exit) => {
    if (!tryUnrolling(m, loop, exit)) keepRolled(m, loop, exit);
    throw DEAD_END;
  });
}
