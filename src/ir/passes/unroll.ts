// Removes every loop, and propagates constants on the way. A run of the result is a run of the
// original, with the same accesses, choices and dependencies.
//
// A loop that constants count is unrolled fully, unless it only retries. Any other gets `limit` iterations, then as much of
// one more as writes no memory, so that its last test can still leave it, and then a `cut`.
import { Constants, meet, type Known } from '../analyses/constants.js';
import { nodesOf, orderLoops, type Loop, type Part } from '../analyses/loops.js';
import { OutOfResources, type Budget } from '../budget.js';
import { buildCfg, type Cfg, type NodeKind } from '../cfg.js';
import { FALSE, isConstant } from '../expressions.js';
import { flatten } from '../flatten.js';
import { LIMITS } from '../limits.js';
import type { Body, Position, Program } from '../program.js';
import { isAccess, isDeadEnd, mapBodies, mapOperands } from '../walk.js';

const MOST_NODES = 2 * LIMITS.statements;
/** A counted loop that takes more steps than this is far beyond any solver, and is treated as uncounted. */
const MOST_COUNTED_STEPS = 200_000;
/** A loop that makes one attempt more often than this, until it succeeds, is treated as uncounted too. */
export const MOST_RETRIES = 16;

type Copy = NodeKind & { position: Position; next: number[]; atomic: boolean };

/** Paths that have come to a node which has not been copied for them yet. */
interface Arrival {
  readonly known: Known;
  /** Where to put the copy's number: a list of successors, and the place in it. */
  readonly edges: [number[], number][];
}

interface OpenLoop {
  readonly members: ReadonlySet<number>;
  /** Whether constants decided, in this iteration, a test that could have left the loop. */
  decided: boolean;
  /** Whether a run could leave it in this iteration, and go on, by a test that they did not decide. */
  mayLeave: boolean;
}

/** What the copies do, apart from counting. */
const workOf = (copies: readonly Copy[]): string =>
  JSON.stringify(
    copies.filter(
      (copy) =>
        !(copy.kind === 'action' && copy.action.kind === 'assign' && copy.action.value.kind === 'constant'),
    ),
    (key, value: unknown) => (key === 'next' ? undefined : typeof value === 'bigint' ? String(value) : value),
  );

class Unroller {
  private readonly copies: Copy[] = [];
  private readonly constants: Constants;
  private readonly open: OpenLoop[] = [];
  private readonly members = new Map<Loop, ReadonlySet<number>>();
  private readonly tooLong = new Set<Loop>();
  private arrivals = new Map<number, Arrival>();
  private visits = 0;

  constructor(
    private readonly body: Body,
    private readonly cfg: Cfg,
    private readonly limit: number,
    private readonly budget: Budget | undefined,
    private readonly keepsAssertions: boolean,
  ) {
    this.constants = new Constants(body.registers);
  }

  run(): Body {
    const entry = [0];
    this.arrive(this.cfg.entry, { known: this.constants.initial(), edges: [[entry, 0]] });
    this.parts(orderLoops(this.cfg), false);
    return { ...this.body, statements: flatten(this.copies, entry[0]) };
  }

  private arrive(id: number, arrival: Arrival): void {
    const earlier = this.arrivals.get(id);
    if (!earlier) return void this.arrivals.set(id, arrival);
    meet(earlier.known, arrival.known);
    for (const edge of arrival.edges) earlier.edges.push(edge);
  }

  private take(id: number): Arrival | undefined {
    const arrival = this.arrivals.get(id);
    this.arrivals.delete(id);
    return arrival;
  }

  private emit(kind: NodeKind, id: number, { known, edges }: Arrival, successors: readonly number[]): void {
    const { position, atomic } = this.cfg.nodes[id];
    for (const [list, place] of edges) list[place] = this.copies.length;
    const next = successors.map(() => 0);
    if (this.copies.push({ ...kind, position, atomic, next }) > MOST_NODES)
      throw new OutOfResources('memory');
    successors.forEach((to, i) =>
      this.arrive(to, { known: i + 1 < next.length ? known.slice() : known, edges: [[next, i]] }),
    );
  }

  private cut(id: number, arrival: Arrival): void {
    const { position } = this.cfg.nodes[id];
    this.emit(
      { kind: 'action', action: { kind: 'cut', bound: { name: 'unroll', limit: this.limit }, position } },
      id,
      arrival,
      [],
    );
  }

  /** An empty endless loop never does anything more. */
  private block(id: number, arrival: Arrival): void {
    const { position } = this.cfg.nodes[id];
    this.emit({ kind: 'action', action: { kind: 'assume', condition: FALSE, position } }, id, arrival, []);
  }

  private parts(parts: readonly Part[], readOnly: boolean): void {
    for (const part of parts) {
      if (typeof part === 'number') this.node(part, readOnly);
      else if (part.kind === 'atomic') this.parts(part.parts, readOnly);
      else this.loop(part, readOnly);
    }
  }

  private node(id: number, readOnly: boolean): void {
    const arrival = this.take(id);
    if (!arrival) return;
    if (++this.visits % 4096 === 0) this.budget?.checkpoint();
    const [node, { known }] = [this.cfg.nodes[id], arrival];
    if (node.kind === 'branch') {
      const condition = this.constants.fold(node.condition, known);
      if (condition.kind !== 'constant') {
        for (const loop of this.open)
          loop.mayLeave ||= node.next.some((next) => !loop.members.has(next) && !this.isDeadEnd(next));
        return this.emit({ kind: 'branch', condition }, id, arrival, node.next);
      }
      for (const loop of this.open) loop.decided ||= node.next.some((next) => !loop.members.has(next));
      return this.arrive(node.next[condition.value ? 0 : 1], arrival);
    }
    if (node.kind === 'skip') return this.block(id, arrival);
    if (node.kind !== 'action') return this.emit({ kind: node.kind }, id, arrival, node.next);
    if (readOnly && isAccess(node.action) && node.action.kind !== 'load') return this.cut(id, arrival);
    const action = mapOperands(node.action, (expr) => this.constants.fold(expr, known));
    const isKept = this.keepsAssertions && action.kind === 'assert';
    if ('condition' in action && isConstant(action.condition, 1n) && !isKept)
      return this.arrive(node.next[0], arrival);
    this.constants.step(action, known);
    this.emit({ kind: 'action', action }, id, arrival, isDeadEnd(action) ? [] : node.next);
  }

  private isDeadEnd(id: number): boolean {
    const node = this.cfg.nodes[id];
    return node.kind === 'action' && isDeadEnd(node.action);
  }

  private loop(loop: Loop, readOnly: boolean): void {
    if (!this.tooLong.has(loop)) {
      const { length } = this.copies;
      const saved = [...this.arrivals].map(([id, { known, edges }]): [number, Arrival] => [
        id,
        { known: [...known], edges: [...edges] },
      ]);
      if (this.iterate(loop, readOnly)) return;
      this.tooLong.add(loop);
      this.copies.length = length;
      this.arrivals = new Map(saved);
    }
    this.iterate(loop, readOnly);
  }

  /** Gives up, with false, on a loop whose constants count for too long, count retries or go round in a circle. */
  private iterate(loop: Loop, readOnly: boolean): boolean {
    const members = this.members.get(loop) ?? new Set(nodesOf(loop.parts));
    this.members.set(loop, members);
    const [mayBeCounted, counts, start] = [!this.tooLong.has(loop), new Set<string>(), this.visits];
    const starts: number[] = [];
    // A jump into the middle of the loop does only part of an iteration, which is free.
    const isEnteredMidway = [...this.arrivals.keys()].some((id) => id !== loop.head && members.has(id));
    for (let paid = readOnly ? this.limit : isEnteredMidway ? -1 : 0; ;) {
      const before = this.arrivals.get(loop.head)?.known.slice();
      const state = { members, decided: false, mayLeave: false };
      starts.push(this.copies.length);
      this.open.push(state);
      this.parts(loop.parts, paid >= this.limit);
      this.open.pop();
      const again = this.arrivals.get(loop.head);
      if (!again) return true;
      const advanced = before?.some((value, i) => value !== undefined && (again.known[i] ?? value) !== value);
      if (mayBeCounted && state.decided && advanced) {
        const count = again.known.join();
        if (counts.has(count) || counts.add(count).size > LIMITS['unrolled iterations']) return false;
        if (this.visits - start > MOST_COUNTED_STEPS) return false;
        if (counts.size === MOST_RETRIES + 1 && state.mayLeave) {
          const [previous, last] = starts.slice(-2);
          if (workOf(this.copies.slice(previous, last)) === workOf(this.copies.slice(last))) return false;
        }
      } else if (paid++ >= this.limit) {
        this.arrivals.delete(loop.head);
        this.cut(loop.head, again);
        return true;
      }
    }
  }
}

/** `limit` is at least 1. With `keepsAssertions`, those that are sure to hold stay, so that they are seen to be reached. */
export function unrollLoops(
  program: Program,
  limit: number,
  budget?: Budget,
  keepsAssertions = false,
): Program {
  return mapBodies(program, (body) =>
    body.statements.length
      ? new Unroller(body, buildCfg(body.statements), limit, budget, keepsAssertions).run()
      : body,
  );
}
