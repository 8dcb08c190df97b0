// From control-flow nodes back to statements, with labels and gotos.
import type { Node } from './cfg.js';
import { not } from './expressions.js';
import type { Statement } from './program.js';

/** By node, statements to run before it, and after it if it is an action. */
export interface Additions {
  readonly before: ReadonlyMap<number, readonly Statement[]>;
  readonly after: ReadonlyMap<number, readonly Statement[]>;
}

/** Keeps the nodes' order, in which each atomic block must be in one piece and end with its `leave`. */
export function flatten(nodes: readonly Node[], entry: number, additions?: Additions): Statement[] {
  const targets = new Set<number>();
  const END = nodes.length;
  const jump = (to: number, { position }: Node): Statement => {
    targets.add(to);
    return { kind: 'goto', label: `L${to}`, position };
  };
  const statementsOf = (node: Node, id: number): Statement[] => {
    const { position, next } = node;
    const onwards = (to: number | undefined): Statement[] =>
      to === undefined || to === id + 1 ? [] : [jump(to, node)];
    switch (node.kind) {
      case 'action':
        return [node.action, ...(additions?.after.get(id) ?? []), ...onwards(next[0])];
      case 'branch': {
        const taken = next[0] === id + 1 ? 1 : 0;
        const condition = taken ? not(node.condition) : node.condition;
        return [
          { kind: 'if', condition, ifTrue: onwards(next[taken]), ifFalse: [], position },
          ...onwards(next[1 - taken]),
        ];
      }
      case 'either':
        return [{ kind: 'either', branches: next.map(onwards), position }];
      case 'exit':
        return onwards(END);
      default:
        return onwards(next[0]);
    }
  };

  const body: Statement[] = entry === 0 ? [] : [jump(entry, nodes[entry])];
  const translated = nodes.map(statementsOf);
  let block = body;
  nodes.forEach(({ kind, atomic, position }, id) => {
    if (!atomic) block = body;
    if (targets.has(id)) block.push({ kind: 'label', name: `L${id}`, position });
    if (additions) block.push(...(additions.before.get(id) ?? []));
    if (kind === 'enter') body.push({ kind: 'atomic', body: (block = []), position });
    if (kind === 'leave') block = body;
    block.push(...translated[id]);
  });
  if (targets.has(END)) body.push({ kind: 'label', name: `L${END}`, position: nodes[END - 1].position });
  return body;
}
