// Orders a control-flow graph so that every edge goes forwards, except those back to a loop's head.
// Loops are nested strongly connected components, so `goto` may enter one anywhere.
import type { Cfg } from '../cfg.js';

export interface Loop {
  readonly kind: 'loop';
  /** The first node of `parts`. */
  readonly head: number;
  readonly parts: readonly Part[];
}

/** An atomic block, which stays in one piece. It begins with `enter`, and `leave` comes after any dead end. */
export interface AtomicPart {
  readonly kind: 'atomic';
  readonly parts: readonly Part[];
}

export type Part = number | Loop | AtomicPart;

/** False means that there is no loop, and that the nodes' own order is topological. */
export const hasBackwardEdge = ({ nodes }: Cfg): boolean =>
  nodes.some(({ next }, id) => next.some((to) => to <= id));

export const nodesOf = (parts: readonly Part[]): number[] =>
  parts.flatMap((part) => (typeof part === 'number' ? part : nodesOf(part.parts)));

/** Every loop, the inner before the outer. */
export function loopsOf(parts: readonly Part[]): Loop[] {
  return parts.flatMap((part) => {
    if (typeof part === 'number') return [];
    return part.kind === 'loop' ? [...loopsOf(part.parts), part] : loopsOf(part.parts);
  });
}

type Successors = (id: number) => readonly number[];

/** Tarjan's algorithm without recursion. The components come in topological order. */
function components(ids: readonly number[], successors: Successors): number[][] {
  const [found, stack]: [number[][], number[]] = [[], []];
  const low = new Map<number, number>();
  const frames: { id: number; depth: number; unvisited: number[] }[] = [];
  const visit = (id: number): void => {
    low.set(id, stack.length);
    // Later nodes first, so that the reversed result keeps the order of the text where it can.
    frames.push({ id, depth: stack.push(id) - 1, unvisited: successors(id).toSorted((a, b) => a - b) });
  };
  for (const root of ids) {
    if (!low.has(root)) visit(root);
    for (let frame = frames.at(-1); frame; frame = frames.at(-1)) {
      const [next, own] = [frame.unvisited.at(-1), low.get(frame.id) ?? 0];
      if (next === undefined) {
        frames.pop();
        if (own < frame.depth) continue;
        const component = stack.splice(frame.depth);
        for (const id of component) low.set(id, Infinity);
        found.push(component);
      } else if (low.has(next)) {
        low.set(frame.id, Math.min(own, low.get(next) ?? 0));
        frame.unvisited.pop();
      } else visit(next);
    }
  }
  return found.reverse();
}

/** `ids[0]` is entered first, and edges to `head` are left out. */
function order(
  ids: readonly number[],
  successors: Successors,
  expand: (id: number) => Part,
  head?: number,
): Part[] {
  const members = new Set(ids);
  const inner: Successors = (id) => successors(id).filter((next) => next !== head && members.has(next));
  return components(ids, inner).map((component) => {
    const [first] = component;
    if (component.length === 1 && !inner(first).includes(first)) return expand(first);
    return { kind: 'loop', head: first, parts: order(component, successors, expand, first) };
  });
}

export function orderLoops({ nodes, entry }: Cfg): Part[] {
  const insides = new Map<number, number[]>();
  const outside = [entry];
  let block: number[] = [];
  nodes.forEach(({ kind, atomic }, id) => {
    if (kind === 'enter') insides.set(id, (block = [id]));
    if (atomic) block.push(id);
    else if (id !== entry) outside.push(id);
  });
  const afterBlock: Successors = (id) => {
    const last = nodes[insides.get(id)?.at(-1) ?? id];
    return last.atomic && last.kind !== 'leave' ? [] : last.next;
  };
  return order(outside, afterBlock, (id) => {
    const inside = insides.get(id);
    if (!inside) return id;
    const parts = order(
      inside,
      (each) => nodes[each].next,
      (each) => each,
      id,
    );
    const isLeave = (part: Part): boolean => typeof part === 'number' && nodes[part].kind === 'leave';
    return { kind: 'atomic', parts: [...parts.filter((part) => !isLeave(part)), ...parts.filter(isLeave)] };
  });
}
