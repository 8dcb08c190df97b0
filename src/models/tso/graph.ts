// The store-buffer graph of Wehrheim and Travkin's "TSO to SC via Symbolic Execution". Its points
// pair a place in the thread with a symbolic buffer: a store is a local step, a flush is the real
// write, a load that hits the buffer is an assignment, and a fence waits for the empty buffer.
import type { BodyBuilder } from '../../ir/builder.js';
import { FALSE } from '../../ir/expressions.js';
import type { TranslationBounds } from '../model.js';
import { actionAt, isStoreFence, type Plan } from './plan.js';
import { unchanged, type Edge, type Fork, type Point } from './points.js';
import { BARRIER, BufferCode, nameOf, storesIn, tidy, type Buffer } from './symbolic-buffer.js';

/** A graph may have this many points, and `POINTS_PER_NODE` more for each node of its thread. */
const MOST_POINTS = 1000;
const POINTS_PER_NODE = 4;
/** A load compares its address with each entry in nested branches, which this keeps shallow. */
const LONGEST_BUFFER = 64;

interface State {
  readonly at: number;
  readonly buffer: Buffer;
  /** The assumption at `at` was false, and all that is left to do is to flush. */
  readonly blocked: boolean;
}

class GraphBuilder {
  readonly states: State[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly buffers: BufferCode;

  constructor(
    private readonly plan: Plan,
    private readonly code: BodyBuilder,
    private readonly bound: number,
  ) {
    this.buffers = new BufferCode(plan, code);
    this.pointOf(plan.cfg.entry, []);
  }

  point(state: State): Point {
    const { at, buffer, blocked } = state;
    const { position } = this.plan.cfg.nodes[at];
    this.code.position = position;
    const { condition, edges } = this.fork(state);
    return {
      condition,
      edges,
      position,
      buffer: buffer.map((id) => (id === BARRIER ? 'sfence' : nameOf(this.buffers.source(id).place))),
      rank: [blocked ? at + 0.5 : at, -buffer.length],
    };
  }

  private pointOf(at: number, buffer: Buffer, blocked = false): number {
    const key = `${at} ${blocked} ${buffer.join()}`;
    const number = this.numbers.get(key) ?? this.states.push({ at, buffer, blocked }) - 1;
    this.numbers.set(key, number);
    return number;
  }

  private fork(state: State): Fork {
    const { plan, code } = this;
    const { at, buffer, blocked } = state;
    if (buffer.length && this.mustDrain(state)) return { edges: this.flushes(state) };
    if (blocked) return { edges: [{ code: code.block(() => code.assume(FALSE)) }] };
    if (plan.unbounded.has(at) && storesIn(buffer) >= this.bound) {
      const cut = code.block(() => code.add({ kind: 'cut', bound: { name: 'buffer', limit: this.bound } }));
      return { edges: [{ code: cut }, ...this.flushes(state)] };
    }
    const step = this.step(state);
    if (!buffer.length || !plan.flushPoints.has(at)) return step;
    return { edges: [...step.edges, ...this.flushes(state)] };
  }

  private mustDrain({ at, buffer, blocked }: State): boolean {
    const { holding, beforeLoad } = this.plan;
    return blocked || !holding.has(at) || (buffer.at(-1) === BARRIER && !beforeLoad.has(at));
  }

  private flushes({ at, buffer, blocked }: State): Edge[] {
    return this.buffers.flushable(buffer).map((i) => {
      let rest = buffer;
      const code = this.code.block(() => (rest = this.buffers.flush(buffer, i)));
      const caption = `flush ${nameOf(this.buffers.source(buffer[i]).place)}`;
      return { code, to: this.pointOf(at, rest, blocked), caption };
    });
  }

  /** The thread's own next instruction. */
  private step({ at, buffer }: State): Fork {
    const { plan, buffers } = this;
    const node = plan.cfg.nodes[at];
    const [action, [next]] = [actionAt(node), node.next];
    const onwards = (after: Buffer, write?: () => void, caption?: string): Fork => ({
      edges: [{ code: this.code.block(write), to: this.pointOf(next, after), caption }],
    });
    if (action?.kind === 'store' && plan.buffered.has(at) && (buffer.length || plan.holding.has(next)))
      return onwards([...buffer, at], () => buffers.issue(at, buffer), `buffer ${nameOf(action.place)}`);
    if (action?.kind === 'load')
      return onwards(buffer, () => buffers.load(action, buffer), `load ${nameOf(action.place)}`);
    if (isStoreFence(node)) return onwards(tidy([...buffer, BARRIER]), undefined, 'sfence');
    if (action?.kind === 'assume' && buffer.length) {
      const blocked = { code: [], to: this.pointOf(at, buffer, true) };
      return { condition: action.condition, edges: [...onwards(buffer).edges, blocked] };
    }
    return unchanged(plan, at, (to) => this.pointOf(to, buffer));
  }
}

/** Missing if the graph is too large. Point 0 is the entry. */
export function buildGraph(plan: Plan, code: BodyBuilder, bounds: TranslationBounds): Point[] | undefined {
  const builder = new GraphBuilder(plan, code, bounds.buffer);
  const most = MOST_POINTS + POINTS_PER_NODE * plan.cfg.nodes.length;
  const points: Point[] = [];
  for (const state of builder.states) {
    if (builder.states.length > most || state.buffer.length > LONGEST_BUFFER) return undefined;
    if (points.push(builder.point(state)) % 256 === 0) bounds.budget.checkpoint();
  }
  return points;
}
