// Keeps only the last iteration of a spin loop. An iteration that writes no memory and changes no
// live register can be dropped from any execution, on any model, since that only removes constraints.
// So a thread that would go round again after such an iteration is blocked there instead.
import { Constants, type Known } from '../analyses/constants.js';
import { analyseLiveness, type Liveness } from '../analyses/liveness.js';
import { hasBackwardEdge, loopsOf, nodesOf, orderLoops, type Loop } from '../analyses/loops.js';
import { buildCfg, predecessorsOf, type Cfg, type Node } from '../cfg.js';
import { FALSE } from '../expressions.js';
import { flatten } from '../flatten.js';
import type { Action, Body, Program } from '../program.js';
import { exportedRegisters, isAccess, mapBodies, targetsOf } from '../walk.js';

/** A loop that needs more path states than this to judge is left alone. */
const MOST_PATH_STATES = 2000;
/** Bounds the tables of facts, which have an entry for each node and register. */
const MOST_FACTS = 2 ** 24;

interface Path {
  readonly at: number;
  readonly known: Known;
  readonly hasEffect: boolean;
}

/** Whether a store-exclusive can follow `start` before a load-exclusive does, `within` these nodes if given. */
export function usesReservationFrom(cfg: Cfg, start: number, within?: ReadonlySet<number>): boolean {
  const reached = new Set([start]);
  for (const id of reached) {
    const node = cfg.nodes[id];
    if (node.kind === 'action' && node.action.kind === 'store-exclusive') return true;
    if (node.kind === 'action' && node.action.kind === 'load' && node.action.exclusive) continue;
    for (const next of node.next) if (within?.has(next) ?? true) reached.add(next);
  }
  return false;
}

const isTooLargeForFacts = ({ nodes }: Cfg, { registers }: Body): boolean =>
  nodes.length * registers.length > MOST_FACTS;

export class SpinAnalysis {
  readonly constants: Constants;
  readonly known: readonly (Known | undefined)[];
  readonly liveness: Liveness;
  readonly predecessors: readonly (readonly number[])[];

  constructor(
    private readonly cfg: Cfg,
    body: Body,
    liveAtExit: readonly string[],
  ) {
    this.constants = new Constants(body.registers);
    this.known = isTooLargeForFacts(cfg, body) ? [] : this.constants.analyse(cfg);
    this.liveness = analyseLiveness(cfg, body.registers, liveAtExit);
    this.predecessors = predecessorsOf(cfg);
  }

  /** Those of `members` that a jump from elsewhere can land on. */
  entrances(members: ReadonlySet<number>): number[] {
    return [...members].filter((id) => this.predecessors[id].some((earlier) => !members.has(earlier)));
  }

  /**
   * The nodes from which a path through `members` can come back to `pivot` after having had an
   * effect. Paths keep their constants, so that a retry is known to follow only a failed write.
   * A path from one of `entrances` is coming to `pivot` for the first time, so it counts as well.
   */
  busyReturns(
    pivot: number,
    members: ReadonlySet<number>,
    entrances: readonly number[] = [],
  ): ReadonlySet<number> {
    const [busy, seen] = [new Set<number>(), new Set<string>()];
    const keepsReservation = usesReservationFrom(this.cfg, pivot);
    const pending: Path[] = [...new Set([pivot, ...entrances])].map((at) => ({
      at,
      known: this.known[at] ?? [],
      hasEffect: at !== pivot,
    }));
    for (let path = pending.pop(); path; path = pending.pop()) {
      for (const next of this.successors(path, pivot, keepsReservation)) {
        if (next.at === pivot && next.hasEffect) busy.add(path.at);
        if (next.at === pivot || !members.has(next.at)) continue;
        const relevant = next.known.map((value, i) => (this.liveness.isLive(next.at, i) ? value : undefined));
        const key = `${next.at} ${next.hasEffect} ${relevant.join()}`;
        if (seen.has(key)) continue;
        if (seen.add(key).size > MOST_PATH_STATES) return members;
        pending.push(next);
      }
    }
    return busy;
  }

  private successors({ at, known, hasEffect }: Path, pivot: number, keepsReservation: boolean): Path[] {
    const node = this.cfg.nodes[at];
    if (node.kind !== 'action') {
      const decided = node.kind === 'branch' ? this.constants.valueOf(node.condition, known) : undefined;
      const next = decided === undefined ? node.next : [node.next[decided ? 0 : 1]];
      return next.map((to) => ({ at: to, known, hasEffect }));
    }
    const { action } = node;
    if (
      !node.next.length ||
      ('condition' in action && this.constants.valueOf(action.condition, known) === 0n)
    )
      return [];
    const after = known.slice();
    this.constants.step(action, after);
    const changes = hasEffect || this.changesLiveRegister(action, pivot);
    if ('succeeded' in action && action.succeeded) {
      const flag = this.constants.numberOf(action.succeeded.name);
      return [0n, 1n].map((wrote) => ({
        at: node.next[0],
        known: after.with(flag, wrote),
        hasEffect: changes || wrote === 1n,
      }));
    }
    const writes = action.kind === 'load' ? action.exclusive && keepsReservation : isAccess(action);
    return [{ at: node.next[0], known: after, hasEffect: changes || writes }];
  }

  private changesLiveRegister(action: Action, pivot: number): boolean {
    return targetsOf(action).some(({ name }) => {
      const register = this.constants.numberOf(name);
      return this.liveness.isLive(pivot, register) && this.known[pivot]?.[register] === undefined;
    });
  }
}

/** A graph under change. Nodes are only added; `finish` puts each blocking point beside its source. */
class Editor {
  private readonly nodes: Node[];
  private readonly blockedFrom = new Map<number, number[]>();
  changed = false;

  constructor(private readonly cfg: Cfg) {
    this.nodes = [...cfg.nodes];
  }

  redirect(id: number, change: (next: number) => number): void {
    this.nodes[id] = { ...this.nodes[id], next: this.nodes[id].next.map(change) };
    this.changed = true;
  }

  copy(id: number): number {
    return this.nodes.push(this.nodes[id]) - 1;
  }

  block(from: number, to: number): void {
    const { position, kind, atomic, next } = this.nodes[from];
    if (!next.includes(to)) return;
    const action: Action = { kind: 'assume', condition: FALSE, position };
    const stop =
      this.nodes.push({ kind: 'action', action, position, next: [], atomic: atomic && kind !== 'leave' }) - 1;
    this.blockedFrom.set(from, [...(this.blockedFrom.get(from) ?? []), stop]);
    this.redirect(from, (each) => (each === to ? stop : each));
  }

  finish(body: Body): Body {
    const stops = new Set([...this.blockedFrom.values()].flat());
    const order = this.nodes.flatMap((_, id) =>
      stops.has(id) ? [] : [id, ...(this.blockedFrom.get(id) ?? [])],
    );
    const numbers = new Int32Array(order.length);
    order.forEach((id, number) => (numbers[id] = number));
    const nodes = order.map((id) => ({
      ...this.nodes[id],
      next: this.nodes[id].next.map((next) => numbers[next]),
    }));
    return { ...body, statements: flatten(nodes, numbers[this.cfg.entry]) };
  }
}

type Reduction = (loop: Loop, cfg: Cfg, analysis: SpinAnalysis, editor: Editor) => void;

const blockIdleReturns: Reduction = ({ head, parts }, _, analysis, editor) => {
  const members = new Set(nodesOf(parts));
  const busy = analysis.busyReturns(head, members, analysis.entrances(members));
  for (const id of members) if (!busy.has(id)) editor.block(id, head);
};

/**
 * In `r = x; while (r) r = x;` the loop's head sees `r` change, but its load does not. The loop gets a
 * second copy for after that load, in which coming to it again blocks.
 */
const blockSecondVisits: Reduction = ({ head, parts }, { nodes }, analysis, editor) => {
  const members = new Set(nodesOf(parts));
  if (loopsOf(parts).length || nodes[head].atomic) return;
  if (!analysis.busyReturns(head, members, analysis.entrances(members)).size) return;
  const pivot = [...members].find((id) => {
    const node = nodes[id];
    return (
      node.kind === 'action' &&
      !node.atomic &&
      isAccess(node.action) &&
      !analysis.busyReturns(id, members).size
    );
  });
  if (pivot === undefined) return;
  members.delete(pivot);
  const copies = new Map([...members].sort((a, b) => a - b).map((id) => [id, editor.copy(id)]));
  for (const id of [pivot, ...copies.values()]) {
    editor.redirect(id, (next) => copies.get(next) ?? next);
    editor.block(id, pivot);
  }
};

function reduce(body: Body, liveAtExit: readonly string[], reduction: Reduction): Body {
  const cfg = buildCfg(body.statements);
  if (!hasBackwardEdge(cfg) || isTooLargeForFacts(cfg, body)) return body;
  const [analysis, editor] = [new SpinAnalysis(cfg, body, liveAtExit), new Editor(cfg)];
  for (const loop of loopsOf(orderLoops(cfg))) reduction(loop, cfg, analysis, editor);
  return editor.changed ? editor.finish(body) : body;
}

/** A run of the result is a run of the original, and every failure and final state is kept. */
export function reduceSpinLoops(program: Program): Program {
  return mapBodies(program, (body, index) => {
    // Callers may observe any register of the final block.
    const liveAtExit =
      body === program.final ? body.registers.map(({ name }) => name) : exportedRegisters(program, index);
    return reduce(reduce(body, liveAtExit, blockSecondVisits), liveAtExit, blockIdleReturns);
  });
}
