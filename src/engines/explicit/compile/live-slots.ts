// The register slots that a state must keep at each point where a body can rest.
//
// Unlike `analyseLiveness`, this tells the elements of short arrays apart, and follows each register
// back from its uses, so that it costs no more than the answer's size in bodies with many registers.
import type { Budget } from '../../../ir/budget.js';
import { predecessorsOf } from '../../../ir/cfg.js';
import type { Register, RegisterRef } from '../../../ir/program.js';
import { forEachRegister } from '../../../ir/walk.js';
import type { Allowance } from '../states/allowance.js';
import { evaluatedAt, START, type Points } from './points.js';
import { fixedIndex, type Numbering } from './slots.js';

/** A longer array is live or dead as a whole. */
const LONGEST_SPLIT = 64;

/** The words of an entry: a span of slots, and the next entry of the same point or 0. */
export const FIRST = 0;
export const END = 1;
export const NEXT = 2;
const ENTRY_WORDS = 3;

export interface LiveSlots {
  /** By point, where its first entry starts, or 0 if it has none. */
  readonly heads: Int32Array;
  readonly entries: Int32Array;
}

interface Span {
  readonly end: number;
  readonly uses: number[];
}

/** By their first slots. */
function usedSpans(
  { cfg }: Points,
  registers: Numbering<Register>,
  liveAtExit: readonly string[],
): Map<number, Span> {
  const spans = new Map<number, Span>();
  const useSpan = (first: number, length: number, node: number): void => {
    const span = spans.get(first);
    if (span) span.uses.push(node);
    else spans.set(first, { end: first + length, uses: [node] });
  };
  const use = ({ name, index }: Pick<RegisterRef, 'name' | 'index'>, node: number): void => {
    const { first, length } = registers.named(name);
    const fixed = fixedIndex(index, length);
    if (length > LONGEST_SPLIT) useSpan(first, length, node);
    else if (fixed !== undefined) useSpan(first + fixed, 1, node);
    else for (let i = 0; i < length; i++) useSpan(first + i, 1, node);
  };
  cfg.nodes.forEach((node, id) => {
    for (const expr of evaluatedAt(node)) forEachRegister(expr, (register) => use(register, id));
  });
  for (const name of liveAtExit) use({ name }, cfg.nodes.length - 1);
  return spans;
}

/** By node, the span that it overwrites, or -1. */
function overwrittenSpans({ cfg }: Points, registers: Numbering<Register>): number[] {
  return cfg.nodes.map((node) => {
    const target = node.kind === 'action' && 'target' in node.action ? node.action.target : undefined;
    if (!target) return -1;
    const { first, length } = registers.named(target.name);
    const fixed = fixedIndex(target.index, length);
    return fixed === undefined || length > LONGEST_SPLIT ? -1 : first + fixed;
  });
}

export function findLiveSlots(
  points: Points,
  registers: Numbering<Register>,
  liveAtExit: readonly string[],
  { allowance, budget }: { readonly allowance: Allowance; readonly budget: Budget },
): LiveSlots {
  const { cfg, pointOf, nodeOf, pauses } = points;
  const [predecessors, overwritten] = [predecessorsOf(cfg), overwrittenSpans(points, registers)];
  const lastLive = cfg.nodes.map(() => -1);
  const heads = allowance.words(nodeOf.length);
  let entries = allowance.words(16);
  let [free, visits] = [ENTRY_WORDS, 0];
  for (const [first, { end, uses: pending }] of usedSpans(points, registers, liveAtExit)) {
    for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
      if (lastLive[id] === first) continue;
      lastLive[id] = first;
      if (++visits % 65_536 === 0) budget.checkpoint();
      for (const earlier of predecessors[id]) if (overwritten[earlier] !== first) pending.push(earlier);
      const point = pointOf[id];
      if (!pauses[id] && point !== START && point !== nodeOf.length - 1) continue;
      if (free + ENTRY_WORDS > entries.length) entries = allowance.doubled(entries);
      entries[free + FIRST] = first;
      entries[free + END] = end;
      entries[free + NEXT] = heads[point];
      heads[point] = free;
      free += ENTRY_WORDS;
    }
  }
  return { heads, entries };
}
