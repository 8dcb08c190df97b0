// Which registers may still be read. An array is one register, and no write kills it. Notes read nothing.
import { predecessorsOf, type Cfg, type Node } from '../cfg.js';
import type { Expr, Register } from '../program.js';
import { forEachRegister, operandsOf, targetsOf } from '../walk.js';

export interface Liveness {
  /** Whether `registers[register]` is live as `node` starts. */
  isLive(node: number, register: number): boolean;
}

function operandsAt(node: Node): readonly Expr[] {
  if (node.kind === 'branch') return [node.condition];
  return node.kind === 'action' && node.action.kind !== 'note' ? operandsOf(node.action) : [];
}

/** `liveAtExit` are read after the body has ended. */
export function analyseLiveness(
  cfg: Cfg,
  registers: readonly Register[],
  liveAtExit: readonly string[],
): Liveness {
  const { nodes } = cfg;
  const numbers = new Map(registers.map(({ name }, i) => [name, i]));
  const words = (registers.length + 31) >> 5;
  const live = new Int32Array(nodes.length * words);
  const next = new Int32Array(words);
  const set = (name: string, isLive: boolean): void => {
    const number = numbers.get(name) ?? 0;
    if (isLive) next[number >> 5] |= 1 << number;
    else next[number >> 5] &= ~(1 << number);
  };

  const predecessors = predecessorsOf(cfg);
  const pending = nodes.map((_, id) => id);
  const isPending = new Uint8Array(nodes.length).fill(1);
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    const node = nodes[id];
    isPending[id] = 0;
    next.fill(0);
    for (const successor of node.next) for (let w = 0; w < words; w++) next[w] |= live[successor * words + w];
    if (node.kind === 'exit') for (const name of liveAtExit) set(name, true);
    if (node.kind === 'action')
      for (const { name, index } of targetsOf(node.action)) if (!index) set(name, false);
    for (const operand of operandsAt(node)) forEachRegister(operand, ({ name }) => set(name, true));
    const start = id * words;
    if (next.every((word, w) => word === live[start + w])) continue;
    live.set(next, start);
    for (const earlier of predecessors[id]) {
      if (!isPending[earlier]) pending.push(earlier);
      isPending[earlier] = 1;
    }
  }
  return { isLive: (node, register) => ((live[node * words + (register >> 5)] >>> register) & 1) === 1 };
}
