// A trace as text, with one column for each thread and time running down.
import type picocolors from 'picocolors';
import type { ViolationResult } from '../check/result.js';
import type { Step } from '../check/violation/violation.js';
import { guiltyEvents, mainSteps } from './focus.js';
import { counted, lineLabel, printable } from './phrases.js';

export type Paint = ReturnType<typeof picocolors.createColors>;

const MOST_STEPS = 40;
const GUTTER = 3;
const LONGEST_FAILURE = 44;

interface Cell {
  readonly column: number;
  readonly painted: string;
  readonly width: number;
}

function cellsOf(violation: ViolationResult, steps: readonly Step[], paint: Paint): Map<Step, Cell> {
  const { threads, file, failure } = violation;
  const guilty = guiltyEvents(violation);
  const labelOf = (step: Step): string => printable(lineLabel(step.position, file));
  const labelWidths = threads.map((thread) =>
    Math.max(...steps.map((step) => (step.thread === thread ? labelOf(step).length : 0))),
  );
  // A line is worth quoting if it holds a whole call, and no block.
  const quotable = /^[^{]*\);?$/.exec(failure.source ?? '')?.[0];
  const failureText = [quotable, failure.message, failure.message.split(': ')[0]].find(
    (text) => text && text.length <= LONGEST_FAILURE,
  );
  const cellOf = (step: Step): Cell => {
    const column = threads.indexOf(step.thread);
    const label = labelOf(step).padStart(labelWidths[column]);
    const text = printable(
      step.kind === 'failure' ? `✗ ${failure.kind ? step.text : (failureText ?? 'fails')}` : step.text,
    );
    const note = step.note ? ` (${printable(step.note)})` : '';
    const isGuilty = step.events.some((id) => guilty.has(id));
    const emphasised =
      step.kind === 'failure' ? paint.bold(paint.red(text)) : isGuilty ? paint.bold(text) : text;
    const painted = `${paint.dim(label)}  ${step.kind === 'flush' ? paint.yellow(text) : emphasised}${note && paint.yellow(note)}`;
    return { column, painted, width: `${label}  ${text}${note}`.length };
  };
  return new Map(steps.map((step) => [step, cellOf(step)]));
}

/**
 * Where each column starts. A row holds one step, so in a narrow terminal a step may run on under its
 * neighbours. Gives nothing if even the names do not fit.
 */
function columnStarts(names: readonly string[], cells: readonly Cell[], width: number): number[] | undefined {
  const widths = names.map((name, i) =>
    Math.max(name.length, ...cells.map((cell) => (cell.column === i ? cell.width : 0))),
  );
  for (let cap = Math.max(...widths); cap >= 8 || cap === Math.max(...widths); cap--) {
    let next = 0;
    const starts = widths.map((own, i) => {
      const start = next;
      next += Math.max(names[i].length, Math.min(own, cap)) + GUTTER;
      return start;
    });
    if (starts.every((start, i) => start + widths[i] <= width)) return starts;
  }
  return undefined;
}

export function traceLines(violation: ViolationResult, paint: Paint, width: number): string[] {
  const { trace } = violation;
  const kept = mainSteps(violation, MOST_STEPS);
  const cells = cellsOf(
    violation,
    trace.filter((_, i) => kept.has(i)),
    paint,
  );
  const names = violation.threads.map(printable);
  const starts = columnStarts(names, [...cells.values()], width);
  const nameWidth = Math.max(...names.map(({ length }) => length));

  const lines: string[] = [];
  if (starts) {
    const spans = names.map((name, i) =>
      i + 1 < names.length ? starts[i + 1] - starts[i] - GUTTER : name.length,
    );
    const last = Math.max(
      spans[spans.length - 1],
      ...[...cells.values()].map((cell) => (cell.column === names.length - 1 ? cell.width : 0)),
    );
    lines.push(
      names.map((name, i) => paint.bold(name) + ' '.repeat(spans[i] - name.length)).join(' '.repeat(GUTTER)),
    );
    lines.push(
      paint.dim(
        spans
          .with(-1, last)
          .map((span) => '─'.repeat(span))
          .join(' '.repeat(GUTTER)),
      ),
    );
  }
  let skipped = 0;
  for (const step of trace) {
    const cell = cells.get(step);
    if (!cell) {
      skipped++;
      continue;
    }
    if (skipped) lines.push(paint.dim(`… ${counted(skipped, 'step')}, which --html and --json show`));
    skipped = 0;
    const margin = starts ? ' '.repeat(starts[cell.column]) : `${names[cell.column].padEnd(nameWidth)}  `;
    lines.push(margin + cell.painted);
  }
  return lines;
}
