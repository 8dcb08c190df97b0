// The points of a body: the nodes at which generated code can be entered, numbered densely.
import { NOWHERE } from '../../../ir/builder.js';
import { buildCfg, type Cfg, type Node } from '../../../ir/cfg.js';
import type { Body, Expr, Register, Shared } from '../../../ir/program.js';
import { forEachRegister, operandsOf } from '../../../ir/walk.js';
import { variableOf, type Numbering } from './slots.js';

// The first numbers stand for ways in which a step can end, and have no node.
/** The thread goes no further, and the others carry on. */
export const STOPPED = 0;
/** The step does not happen. */
export const UNDONE = 1;
export const FAILED = 2;
/** Where a body begins. Nothing jumps back to it. */
export const START = 3;

const MOST_NODES_BETWEEN_POINTS = 16;

/** Why a step may end before a node: any of these bits. */
export const AT_LOOP_HEAD = 1;
export const AT_CHOICE = 2;
const AT_SHARED_STEP = 4;

export interface Points {
  readonly cfg: Cfg;
  /** By node, or 0 if it is no point. */
  readonly pointOf: readonly number[];
  /** By point. The last is the exit. */
  readonly nodeOf: readonly number[];
  /** By node. */
  readonly pauses: readonly number[];
  /** By node, a number that no edge lowers. A step that raises it lies on no cycle of states. */
  readonly stages: readonly number[];
  /** The registers that a `choose` writes. Their values are settled when they are first read. */
  readonly lazy: ReadonlySet<string>;
}

/** The engine ignores notes. */
export function evaluatedAt(node: Node): readonly Expr[] {
  if (node.kind === 'branch') return [node.condition];
  return node.kind === 'action' && node.action.kind !== 'note' ? operandsOf(node.action) : [];
}

function stagesOf({ nodes }: Cfg): number[] {
  // A new stage begins at each node that nothing from there on jumps back over.
  const stages = nodes.map(() => 0);
  let lowest = Infinity;
  for (let id = nodes.length - 1; id >= 0; id--) {
    for (const to of nodes[id].next) lowest = Math.min(lowest, to);
    stages[id] = lowest < id ? 0 : 1;
  }
  for (let id = 1; id < nodes.length; id++) stages[id] += stages[id - 1];
  return stages;
}

export function findPoints(body: Body, cells: Numbering<Shared>, mayConflict: boolean): Points {
  const cfg = buildCfg([{ kind: 'note', tag: 'start', values: [], position: NOWHERE }, ...body.statements]);
  const { nodes } = cfg;
  const lazy = new Set<Register['name']>();
  for (const node of nodes)
    if (node.kind === 'action' && node.action.kind === 'choose') lazy.add(node.action.target.name);

  const mayChoose = (node: Node): boolean => {
    let found = node.kind === 'either';
    if (node.kind === 'action' && node.action.kind === 'load')
      found = cells.named(variableOf(node.action.place).name).declared.initial === 'any';
    if (lazy.size)
      for (const expr of evaluatedAt(node)) forEachRegister(expr, ({ name }) => (found ||= lazy.has(name)));
    return found;
  };
  const isShared = (node: Node): boolean =>
    mayConflict &&
    (node.kind === 'enter' || (node.kind === 'action' && !node.atomic && 'place' in node.action));

  const pauses = nodes.map(
    (node) => (mayChoose(node) ? AT_CHOICE : 0) | (isShared(node) ? AT_SHARED_STEP : 0),
  );
  const isTarget = nodes.map(({ kind }, id) => kind === 'exit' || id % MOST_NODES_BETWEEN_POINTS === 0);
  nodes.forEach(({ next }, id) => {
    for (const to of next) {
      if (to !== id + 1) isTarget[to] = true;
      if (to <= id) pauses[to] |= AT_LOOP_HEAD;
    }
  });
  const nodeOf = new Array<number>(START).fill(-1);
  const pointOf = nodes.map((_, id) => (isTarget[id] || pauses[id] ? nodeOf.push(id) - 1 : 0));
  return { cfg, pointOf, nodeOf, pauses, stages: stagesOf(cfg), lazy };
}
