// The values that registers, cells and expressions can take, and so the cells that accesses can reach.
//
// A load may see any value that any store can write, so the answer holds under every memory model.
// Memory grows in rounds from its initial values, which is sound because no model lets a value
// depend on itself. Without loops, a value is at most as many stores deep as the program has, so
// that many rounds are enough and even counters get small ranges.
import type { Budget } from '../budget.js';
import { Layout } from '../layout.js';
import type { Expr, Place, Program, Shared } from '../program.js';
import { bodiesOf, isAccess } from '../walk.js';
import { AbstractMemory } from './abstract-memory.js';
import { BodyValues, type Surroundings } from './body-values.js';
import { hasBackwardEdge } from './loops.js';
import { NO_REACH, reachOf, type Reach } from './reach.js';
import { anyOfType, only, type Values } from './value-sets.js';

const ROUNDS_BEFORE_WIDENING = 20;
const MOST_COUNTED_ROUNDS = 200;

export interface ValueOptions {
  /** Set it for weak models, where a later store can overtake an `assume` or `assert`. */
  readonly speculative?: boolean;
  readonly budget?: Budget;
}

/** Places and expressions are known by identity, so they must be those of the analysed program. */
export interface ValueAnalysis {
  /** All that it ever holds, its initial zero included. An array's elements are taken together. */
  register(body: number, name: string): Values;
  /** All that it ever holds. */
  cell(variable: Shared, index: number): Values;
  /** All that is stored to it, if anything is. */
  stored(variable: Shared, index: number): Values | undefined;
  /** Wherever it is evaluated. Anything of its type if that is nowhere. */
  expr(expr: Expr): Values;
  reach(place: Place): Reach;
}

function storeDepth(bodies: readonly BodyValues[]): number {
  if (bodies.some(({ cfg }) => hasBackwardEdge(cfg))) return Infinity;
  let stores = 0;
  for (const { cfg } of bodies) {
    for (const node of cfg.nodes)
      if (node.kind === 'action' && isAccess(node.action) && node.action.kind !== 'load') stores++;
  }
  return stores > MOST_COUNTED_ROUNDS ? Infinity : stores;
}

export function analyseValues(
  program: Program,
  { speculative = false, budget }: ValueOptions = {},
): ValueAnalysis {
  const [layout, memory] = [new Layout(program.shared), new AbstractMemory()];
  const world: Surroundings = { layout, memory, speculative, selectors: new Map() };
  const bodies = bodiesOf(program).map((body) => new BodyValues(body, world));
  const [threads, final] = [bodies.slice(1, -1), bodies[bodies.length - 1]];
  const checkpoint = (): void => budget?.checkpoint();

  const grow = (together: readonly BodyValues[]): void => {
    const depth = storeDepth(together);
    for (let round = 0; ; round++) {
      checkpoint();
      for (const body of together) body.run(checkpoint);
      if (!memory.settle(depth === Infinity && round >= ROUNDS_BEFORE_WIDENING) || round >= depth) return;
    }
  };
  grow([bodies[0]]);
  grow(threads);
  for (const { name, from } of program.final.registers) {
    if (from)
      final.startWith(
        name,
        threads[program.threads.findIndex((each) => each.name === from.thread)].register(from.register),
      );
  }
  grow([final]);

  const reaches = new Map<Place, Reach>();
  return {
    register: (body, name) => bodies[body].register(name),
    cell: (variable, index) => memory.cell(variable, index),
    stored: (variable, index) => memory.storedTo(variable, index),
    expr(expr) {
      if (expr.kind === 'constant') return only(expr.value);
      if (!world.expressions) {
        world.expressions = new Map();
        for (const body of bodies) body.run(checkpoint);
      }
      return world.expressions.get(expr) ?? anyOfType(expr.type);
    },
    reach(place) {
      const selector = world.selectors.get(place);
      const reach = reaches.get(place) ?? (selector ? reachOf(place, selector, layout) : NO_REACH);
      reaches.set(place, reach);
      return reach;
    },
  };
}
