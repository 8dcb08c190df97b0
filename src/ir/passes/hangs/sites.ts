// The places at which a body may be stuck: its waits, and the heads of its loops.
import { meet, type Known } from '../../analyses/constants.js';
import { hasBackwardEdge, loopsOf, nodesOf, orderLoops, type Loop } from '../../analyses/loops.js';
import { buildCfg, type Cfg, type Node } from '../../cfg.js';
import type { Access, Action, Assume, Body, Position, Program } from '../../program.js';
import { bodiesOf, exportedRegisters, isAccess, someStatement } from '../../walk.js';
import { SpinAnalysis } from '../spin-loops.js';

/** A loop that constants count for more steps than this is treated as any other. */
const MOST_COUNTED_STEPS = 200_000;

export interface Site {
  /** A `block` is an atomic block with a wait or a loop in it. A body is stuck before it, never inside. */
  readonly kind: 'wait' | 'loop' | 'block';
  /** The node before which the body stops. */
  readonly at: number;
  /** The nodes of the loop or block. */
  readonly members: ReadonlySet<number>;
}

export const actionOf = (node: Node): Action | undefined =>
  node.kind === 'action' ? node.action : undefined;

export function accessOf(node: Node): Access | undefined {
  const action = actionOf(node);
  return action && isAccess(action) ? action : undefined;
}

export function waitOf(node: Node): Assume | undefined {
  const action = actionOf(node);
  return action?.kind === 'assume' && action.waitsFor !== undefined ? action : undefined;
}

export const isRead = (node: Node): boolean => accessOf(node)?.kind.startsWith('store') === false;
export const isWrite = (node: Node): boolean => (accessOf(node)?.kind ?? 'load') !== 'load';

export class BodySites {
  readonly cfg: Cfg;
  readonly loops: readonly Loop[];
  readonly sites: Site[] = [];
  private leadingToEnd: ReadonlySet<number> | undefined;
  private cachedAnalysis: SpinAnalysis | undefined;

  /** `outputs` are the registers that are read after the body has ended. */
  constructor(
    readonly body: Body,
    readonly outputs: readonly string[],
  ) {
    const { nodes } = (this.cfg = buildCfg(body.statements));
    this.loops = hasBackwardEdge(this.cfg) ? loopsOf(orderLoops(this.cfg)) : [];
    const open = new Map(this.loops.filter((loop) => !this.isCounted(loop)).map((loop) => [loop.head, loop]));
    nodes.forEach((node, at) => {
      if (node.atomic) return;
      const loop = open.get(at);
      if (loop) this.sites.push({ kind: 'loop', at, members: new Set(nodesOf(loop.parts)) });
      if (waitOf(node)) this.sites.push({ kind: 'wait', at, members: new Set() });
      if (node.kind !== 'enter') return;
      const members = new Set([at]);
      for (let id = at + 1; nodes[id].atomic; id++) members.add(id);
      if ([...members].some((id) => id !== at && (open.has(id) || waitOf(nodes[id]))))
        this.sites.push({ kind: 'block', at, members });
    });
  }

  get analysis(): SpinAnalysis {
    return (this.cachedAnalysis ??= new SpinAnalysis(this.cfg, this.body, this.outputs));
  }

  has({ members }: Site, test: (node: Node) => boolean): boolean {
    return [...members].some((id) => test(this.cfg.nodes[id]));
  }

  /** A body that can never end is meant to work for ever, so it is stuck only in a loop that never changes memory. */
  isEndless({ kind, at }: Site): boolean {
    if (!this.leadingToEnd) {
      const found = (this.leadingToEnd = new Set([this.cfg.nodes.length - 1]));
      for (const id of found) for (const earlier of this.analysis.predecessors[id]) found.add(earlier);
    }
    return kind === 'loop' && !this.leadingToEnd.has(at);
  }

  /** The reads before the site that may be the last before one of its waits. */
  lastReads({ kind, at, members }: Site): number[] {
    const { nodes } = this.cfg;
    const waits = kind === 'loop' ? [] : [at, ...members];
    const passed = new Set(
      waits.filter((id) => (waitOf(nodes[id])?.condition.kind ?? 'constant') !== 'constant'),
    );
    const reads = new Set<number>();
    for (const id of passed)
      for (const earlier of this.analysis.predecessors[id])
        (isRead(nodes[earlier]) ? reads : passed).add(earlier);
    return passed.has(at) ? [...reads] : [];
  }

  /** Whether constants alone end the loop, however it is come to. */
  private isCounted({ head, parts }: Loop): boolean {
    const { analysis, cfg } = this;
    const members = new Set(nodesOf(parts));
    if (analysis.entrances(members).some((id) => id !== head)) return false;
    let known = head === cfg.entry ? analysis.constants.initial() : undefined;
    for (const id of analysis.predecessors[head]) {
      if (!members.has(id)) known = merged(known, this.after(id, analysis.known[id] ?? []));
    }
    // A counter that wraps round comes back to a state that was saved at some power of two: Brent's method.
    for (let turns = 1, saved = known; known; turns++) {
      const { again, isDecided } = this.turn(head, members, known);
      const differs = (from?: Known): boolean =>
        !!again?.some((value, i) => value !== undefined && value !== from?.[i]);
      if (
        again &&
        (!isDecided || !differs(known) || !differs(saved) || turns * members.size > MOST_COUNTED_STEPS)
      )
        return false;
      if ((turns & (turns - 1)) === 0) saved = again;
      known = again;
    }
    return true;
  }

  /** What is known on coming back to `head`, and whether constants decided a test that could have left the loop. */
  private turn(
    head: number,
    members: ReadonlySet<number>,
    known: Known,
  ): { again?: Known; isDecided: boolean } {
    const before = new Map([[head, known]]);
    const pending = [head];
    let [again, isDecided]: [Known | undefined, boolean] = [undefined, false];
    for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
      const [node, after] = [this.cfg.nodes[id], this.after(id, before.get(id) ?? [])];
      const value =
        node.kind === 'branch' ? this.analysis.constants.valueOf(node.condition, after) : undefined;
      isDecided ||= value !== undefined && node.next.some((to) => !members.has(to));
      for (const to of value === undefined ? node.next : [node.next[value ? 0 : 1]]) {
        const earlier = before.get(to);
        if (to === head) again = merged(again, after);
        else if (members.has(to) && (!earlier || meet(earlier, after))) {
          before.set(to, earlier ?? after.slice());
          pending.push(to);
        }
      }
    }
    return { again, isDecided };
  }

  private after(id: number, before: Known): Known {
    const [action, known] = [actionOf(this.cfg.nodes[id]), before.slice()];
    if (action) this.analysis.constants.step(action, known);
    return known;
  }
}

function merged(known: Known | undefined, other: Known): Known {
  if (known) meet(known, other);
  return known ?? other.slice();
}

const mayWaitOrLoop = ({ statements }: Body): boolean =>
  someStatement(
    statements,
    (each) =>
      each.kind === 'while' ||
      each.kind === 'goto' ||
      (each.kind === 'assume' && each.waitsFor !== undefined),
  );

/** By body, for those that can be stuck in a hang. */
export type Sites = ReadonlyMap<number, BodySites>;

export function findSites(program: Program): Sites {
  const found = new Map<number, BodySites>();
  bodiesOf(program).forEach((body, index) => {
    const sites = mayWaitOrLoop(body) ? new BodySites(body, exportedRegisters(program, index)) : undefined;
    if (sites?.sites.length) found.set(index, sites);
  });
  if (program.threads.every(({ isDaemon }, t) => isDaemon || !found.has(t + 1)))
    for (const t of program.threads.keys()) found.delete(t + 1);
  return found;
}

/** Elsewhere, a body that keeps changing memory is not stuck. Under SC, even a reservation is kept in memory. */
export function whereChangesMayBeUndone(bodies: readonly BodySites[]): (position: Position) => boolean {
  const keyOf = ({ file, line, column }: Position): string => `${line} ${column} ${file}`;
  const reserves = (node: Node): boolean => {
    const access = accessOf(node);
    return access?.kind === 'load' && access.exclusive;
  };
  const keys = new Set<string>();
  for (const body of bodies) {
    for (const site of body.sites) {
      if (body.has(site, reserves) || (body.has(site, isWrite) && !body.isEndless(site)))
        for (const id of site.members) keys.add(keyOf(body.cfg.nodes[id].position));
    }
  }
  return (position) => keys.has(keyOf(position));
}
