// A short loop whose tests are all known is unrolled, which lets it build threads and objects. Any
// other stays a loop, and is translated again until what its variables may hold at its head settles.
import { TRUE } from '../../../ir/expressions.js';
import { copiesInto, copyAll, covers, shapeOf } from '../values/merging.js';
import { DEAD_END, type Edge, type EvaluationState, type Target } from '../values/state.js';
import { LOST, optionsOf, same, type Scalar, type Slot, type Value } from '../values/values.js';
import { branch, changedSlots, join, jump, takeEdges, valueOn } from './control.js';

/** How far a loop is unrolled: in iterations if it leaves no code, else in iterations and statements. */
const UNROLLING = { silent: 100_000, iterations: 64, statements: 2000 };

export interface Loop {
  /** Whether it has no test of its own, like `while (true)`. */
  readonly endless: boolean;
  /** Gives a function that writes the next iteration, calling `test` with the loop's condition. */
  start(exit: Target, unrolled: boolean): (test: (condition: Scalar) => void) => void;
}

/** Gives a function that takes the state back to this point. */
function checkpoint(state: EvaluationState): () => void {
  const [mark, edges, effects] = [state.mark(), state.edges.length, state.effects];
  return () => {
    state.rewind(mark);
    [state.edges.length, state.effects] = [edges, effects];
  };
}

function tryUnrolling(state: EvaluationState, loop: Loop, exit: Target): boolean {
  const [restore, effects, iterate] = [checkpoint(state), state.effects, loop.start(exit, true)];
  let abandoned = false;
  const test = ({ expr }: Scalar): void => {
    abandoned = expr.kind !== 'constant';
    if (expr.kind !== 'constant') throw DEAD_END;
    if (!expr.value) jump(state, exit);
  };
  const statements = state.code.block(() => {
    for (let count = 1; !abandoned && state.reaches(() => iterate(test)); count++) {
      const size = state.effects - effects;
      abandoned =
        size === 0
          ? count > UNROLLING.silent
          : loop.endless || count > UNROLLING.iterations || size > UNROLLING.statements;
    }
  });
  if (abandoned) restore();
  else state.code.append(statements);
  return !abandoned;
}

/** Widens `shapes` to cover what the back edges bring, and tells whether they did so already. */
function settle(
  state: EvaluationState,
  shapes: Map<Slot, Value>,
  edges: readonly Edge[],
  born: number,
): boolean {
  let settled = true;
  for (const slot of changedSlots(edges).filter((each) => each.born < born)) {
    const [shape, head] = [shapes.get(slot), state.peek(slot)];
    const values = edges.flatMap((edge) => valueOn(state, edge, slot) ?? []);
    if (values.every((value) => (shape ? covers(shape, value) : head && same(head, value)))) continue;
    const young = values.flatMap(optionsOf).some(([, option]) => 'born' in option && option.born > born);
    shapes.set(slot, young ? LOST : shapeOf(state, slot.name, head ? [head, ...values] : values, true));
    settled = false;
  }
  return settled;
}

function keepRolled(state: EvaluationState, loop: Loop, exit: Target): void {
  const [restore, born, first] = [checkpoint(state), state.tick(), state.edges.length];
  const shapes = new Map<Slot, Value>();
  for (;;) {
    const entry = [...shapes].flatMap(([slot, shape]) => {
      const value = state.peek(slot);
      return copiesInto(shape, value && state.refine(value));
    });
    for (const [slot, shape] of shapes) state.values.set(slot, shape);
    const head: Target = { label: state.code.freshLabel('again'), mark: state.mark() };
    const body = state.code.block(() => {
      state.reaches(() => {
        const test = (condition: Scalar): void =>
          branch(state, condition, undefined, () => jump(state, exit));
        state.deeper('loops', () => loop.start(exit, false)(test));
        jump(state, head);
      });
      state.code.label(head.label);
    });
    const edges = takeEdges(state, head, first);
    state.rewind(head.mark);
    if (settle(state, shapes, edges, born)) {
      for (const edge of edges) {
        const copies = [...shapes].flatMap(([slot, shape]) => copiesInto(shape, valueOn(state, edge, slot)));
        for (const copy of copyAll(state, copies)) edge.copies.push(copy);
      }
      state.code.append(copyAll(state, entry));
      return state.emit.add({ kind: 'while', condition: TRUE, body });
    }
    restore();
  }
}

export function writeLoop(state: EvaluationState, loop: Loop): void {
  join(state, 'done', (exit) => {
    if (!tryUnrolling(state, loop, exit)) keepRolled(state, loop, exit);
    throw DEAD_END;
  });
}
