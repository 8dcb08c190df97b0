// Draws store-buffer graphs for Graphviz.
import { not } from '../../ir/expressions.js';
import { printExpr } from '../../ir/text/print.js';
import { isAccess } from '../../ir/walk.js';
import type { Edge, Point } from './points.js';
import { nameOf } from './symbolic-buffer.js';

export interface ThreadGraph {
  readonly name: string;
  readonly points: readonly Point[];
  /** If so, the points are those of the source, since its graph was too large. */
  readonly inRegisters: boolean;
}

const quoted = (...lines: string[]): string =>
  `"${lines
    .map((line) =>
      line
        .replace(/["\\]/g, '\\$&')
        .replace(/&/g, '&amp;')
        .replace(/\p{Cc}/gu, ' '),
    )
    .join('\\n')}"`;

function captionOf({ condition }: Point, { caption, code }: Edge, index: number): string {
  if (caption) return caption;
  if (condition) return printExpr(index ? not(condition) : condition);
  const statement = code.at(-1);
  if (!statement || statement.kind === 'note') return '';
  if (isAccess(statement)) return `${statement.kind} ${nameOf(statement.place)}`;
  if (statement.kind === 'assign') return `${printExpr(statement.target)} = ${printExpr(statement.value)}`;
  if (statement.kind === 'cut') return `cut ${statement.bound.name}`;
  return 'condition' in statement ? `${statement.kind} ${printExpr(statement.condition)}` : statement.kind;
}

function cluster({ name, points, inRegisters }: ThreadGraph, thread: number): string[] {
  const node = (id: number | string): string => `t${thread}_${id}`;
  const lines = points.flatMap((point, id) => [
    `${node(id)} [label=${quoted(`line ${point.position.line}`, `<${inRegisters ? '...' : point.buffer.join(', ')}>`)}];`,
    ...point.edges.map((edge, i) => {
      const style = edge.caption?.startsWith('flush ') ? ', style=dashed' : '';
      return `${node(id)} -> ${node(edge.to ?? 'stop')} [label=${quoted(captionOf(point, edge, i))}${style}];`;
    }),
  ]);
  if (points.some(({ edges }) => edges.some(({ to }) => to === undefined)))
    lines.push(`${node('stop')} [label="stopped", shape=plaintext];`);
  const title = inRegisters ? `${name} (too large a graph: its buffer is kept in registers)` : name;
  return [
    `subgraph cluster_${thread} {`,
    ...[`label=${quoted(title)};`, ...lines].map((line) => `  ${line}`),
    '}',
  ];
}

export function printDot(threads: readonly ThreadGraph[]): string {
  const lines = ['node [shape=box, style=rounded];', ...threads.flatMap(cluster)];
  return `digraph store_buffers {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;
}
