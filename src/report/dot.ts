// Each violation's execution as a Graphviz graph, in the notation of herd7's pictures.
import type { CheckResult, ViolationResult } from '../check/result.js';
import { detailOf, findingsIn, printable } from './phrases.js';
import { pictureOf, RELATION_COLOURS, type Arrow, type Box } from './picture.js';

/** Graphviz reads `\N` and `&amp;` in a label, so both are escaped. */
const quoted = (...lines: string[]): string =>
  `"${lines.map((line) => printable(line).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`;

const boxLine = ({ id, title, subtitle, isOnCycle }: Box, prefix: string): string =>
  `${prefix}e${id} [label=${quoted(title, subtitle)}${isOnCycle ? ', penwidth=2' : ''}];`;

function arrowLine({ from, to, relation, label, isOnCycle, isReordered }: Arrow, prefix: string): string {
  const attributes = [
    `label=${quoted(label)}`,
    `color="${RELATION_COLOURS[relation]}"`,
    `fontcolor="${RELATION_COLOURS[relation]}"`,
    ...(isOnCycle ? ['penwidth=2'] : []),
    ...(isReordered ? ['style=dashed'] : []),
    ...(relation === 'po' ? [] : ['constraint=false']),
  ];
  return `${prefix}e${from} -> ${prefix}e${to} [${attributes.join(', ')}];`;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function cluster(name: string, label: string, side: 'top' | 'bottom', lines: readonly string[]): string[] {
  return [
    `subgraph cluster_${name} {`,
    ...indented([`label=${label};`, `labelloc=${side[0]};`, ...lines]),
    '}',
  ];
}

function violationLines(violation: ViolationResult, index: number): string[] {
  const { threads, arrows } = pictureOf(violation);
  const prefix = `v${index}`;
  const columns = threads.flatMap((boxes, t) =>
    cluster(
      `${prefix}t${t}`,
      quoted(boxes[0].thread),
      'top',
      boxes.map((box) => boxLine(box, prefix)),
    ),
  );
  const label = quoted(`${violation.file} under ${violation.model}`, detailOf(violation));
  return cluster(prefix, label, 'bottom', [...columns, ...arrows.map((arrow) => arrowLine(arrow, prefix))]);
}

/** One graph, with a frame for each violation. */
export function renderDot(results: readonly CheckResult[]): string {
  const violations = findingsIn(results);
  const lines = [
    'graph [fontname="Helvetica", color="#c8ccd2", style=rounded, nodesep=0.6, ranksep=0.7, splines=line];',
    'node [fontname="Helvetica", fontsize=12, shape=box, style=rounded];',
    'edge [fontname="Helvetica", fontsize=11];',
    ...(violations.length ? violations.flatMap(violationLines) : ['label="no violation was found";']),
  ];
  return ['digraph executions {', ...indented(lines), '}', ''].join('\n');
}
