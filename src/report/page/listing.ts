// The source that a violation runs through, with the guilty lines marked.
import type { ViolationResult } from '../../check/result.js';
import { guiltyEvents } from '../focus.js';
import { grouped, type Position } from '../phrases.js';
import { classes, markup, type Markup } from './markup.js';

/** A longer file is shown only round the lines of the trace. */
const LONGEST_WHOLE_FILE = 300;
const CONTEXT_LINES = 6;

/** Names a line within one violation's part of the page. */
export const lineKey = ({ file, line }: Pick<Position, 'file' | 'line'>): string => `${line}:${file}`;

function listing(violation: ViolationResult, file: string, text: string): Markup {
  const guilty = guiltyEvents(violation);
  const steps = violation.trace.filter(({ position }) => position.file === file);
  const linesOf = (chosen: typeof steps): Set<number> => new Set(chosen.map(({ position }) => position.line));
  const visited = [...linesOf(steps)];
  const onCycle = linesOf(steps.filter(({ events }) => events.some((id) => guilty.has(id))));
  const failing = linesOf(steps.filter(({ kind }) => kind === 'failure'));
  const lines = text.trimEnd().split('\n');
  const isShown = (line: number): boolean =>
    lines.length <= LONGEST_WHOLE_FILE || visited.some((other) => Math.abs(other - line) <= CONTEXT_LINES);
  const rows = lines.map((source, i) => {
    const line = i + 1;
    if (!isShown(line))
      return (line === 1 || isShown(line - 1)) && markup`<div class="line"><i>&ctdot;</i></div>`;
    const names = classes({ line: true, guilty: onCycle.has(line), failing: failing.has(line) });
    return markup`<div class="${names}" data-line="${lineKey({ file, line })}"><i>${line}</i>${source.replaceAll('\t', '    ')}</div>`;
  });
  return markup`<h4>${file}</h4><div class="listing">${rows}</div>`;
}

export function listings(violation: ViolationResult, sources: ReadonlyMap<string, string>): Markup[] {
  return grouped(violation.trace, ({ position }) => position.file).flatMap(([{ position }]) => {
    const text = sources.get(position.file);
    return text === undefined ? [] : [listing(violation, position.file, text)];
  });
}
