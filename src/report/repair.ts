// Repairs as people read them in a terminal, and as JSON.
import picocolors from 'picocolors';
import type { Change, FixResult, Repaired, Repair } from '../check/repair/result.js';
import type { PassResult } from '../check/result.js';
import type { Paint } from './columns.js';
import {
  counted,
  detailOf,
  findingsIn,
  grouped,
  listed,
  printable,
  unicodeEscape,
  UNPRINTABLE,
} from './phrases.js';
import { assertionWarningLines, renderResults, type TerminalOptions } from './terminal.js';

type Sources = ReadonlyMap<string, string>;

interface Row {
  /** A line of the input, or with a half, the gap after it. */
  readonly line: number;
  readonly mark: ' ' | '-' | '+' | '^';
  readonly text: string;
}

const INDENT = '  ';
const TAB = '    ';

/** A new line is shown with the lines on both sides of it, since those are what it keeps apart. */
function rowsOf(lines: readonly string[], changes: readonly Change[], advice: readonly Repair[]): Row[] {
  const old = new Map<number, Row>();
  const notes: Row[] = [];
  const show = (line: number, mark: Row['mark'] = old.get(line)?.mark ?? ' '): void => {
    if (lines[line - 1]?.trim()) old.set(line, { line, mark, text: lines[line - 1] });
  };
  for (const { position, advice: text } of advice) {
    show(position.line);
    const margin = (lines[position.line - 1] ?? '').slice(0, position.column - 1).replace(/[^\t]/gu, ' ');
    notes.push({ line: position.line, mark: '^', text: `${margin}^ ${text}` });
  }
  for (const { line, removed, added } of changes) {
    removed.forEach((_, i) => show(line + i, '-'));
    if (!removed.length) for (const neighbour of [line - 1, line]) show(neighbour);
    for (const text of added) notes.push({ line: line + removed.length - 0.5, mark: '+', text });
  }
  return [...old.values(), ...notes].sort((a, b) => a.line - b.line);
}

function listing(rows: readonly Row[], paint: Paint): string[] {
  const texts = rows.map(({ text }) => printable(text.replaceAll('\t', TAB)).trimEnd());
  const margin = Math.min(...texts.flatMap((text) => (text ? [text.length - text.trimStart().length] : [])));
  const width = String(Math.floor(rows.at(-1)?.line ?? 0)).length;
  const colours = { ' ': String, '-': paint.red, '+': paint.green, '^': paint.yellow };
  return rows.flatMap(({ line, mark }, i) => {
    const number = (mark === '+' || mark === '^' ? '' : String(line)).padStart(width);
    const text = colours[mark](`${mark === '^' ? ' ' : mark} ${texts[i].slice(margin)}`);
    const gap = i > 0 && Math.ceil(line) > Math.floor(rows[i - 1].line) + 1 ? [''] : [];
    return [...gap, `${INDENT}${paint.dim(number)} ${text}`];
  });
}

function listings({ repairs, changes }: Repaired, home: string, sources: Sources, paint: Paint): string[] {
  const advice = repairs.filter((repair) => repair.advice);
  const files = new Set([...changes.map(({ file }) => file), ...advice.map(({ position }) => position.file)]);
  return [...files].flatMap((file) => {
    const rows = rowsOf(
      sources.get(file)?.split('\n') ?? [],
      changes.filter((change) => change.file === file),
      advice.filter(({ position }) => position.file === file),
    );
    const heading = files.size > 1 || file !== home ? [INDENT + paint.bold(printable(file))] : [];
    return ['', ...heading, ...listing(rows, paint)];
  });
}

/** Each different verdict once, with its models if they are not all alike. */
function coverage(lead: string, checks: readonly PassResult[]): string[] {
  const groups = grouped(checks, detailOf);
  if (groups.length === 1) return [`${lead}: ${detailOf(checks[0])}.`];
  const names = groups.map((group) => group.map(({ model }) => model).join(', '));
  const width = Math.max(...names.map(({ length }) => length));
  return [
    `${lead}:`,
    ...groups.map(([first], i) => `${INDENT}${names[i].padEnd(width)}  ${detailOf(first)}`),
  ];
}

const asFlags = (options: object): string =>
  Object.entries(options)
    .map(([name, value]) => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()} ${String(value)}`)
    .join(' ');

function remarks({ repairs, cheapest, mapping }: Repaired): string[] {
  return [
    ...(mapping
      ? [`The input may pass a plain check. It fails with ${asFlags(mapping)}, which compilers may use.`]
      : []),
    ...(repairs.some(({ advice }) => advice)
      ? ['The repairs marked ^ were checked as described, but you have to write them in.']
      : []),
    ...(cheapest
      ? []
      : ['Each repair is needed, but there were too many other sets to be sure that none is cheaper.']),
  ];
}

/** Each line ends in a newline. */
export function renderFix(result: FixResult, sources: Sources, options: TerminalOptions): string {
  const paint = picocolors.createColors(options.colour);
  const [file, under] = [paint.bold(printable(result.file)), `under ${listed(result.models)}`];
  const good = (text: string): string => paint.bold(paint.green(text));
  const text = (...lines: string[]): string => `${lines.join('\n')}\n`;
  const warnings = (checks: readonly PassResult[]): string[] => [
    ...(findingsIn(checks).length
      ? ['`check` shows the hang, and `fix --strict` repairs it if a reordering is its cause.']
      : []),
    ...assertionWarningLines(checks, paint, options.width),
  ];
  switch (result.verdict) {
    case 'unknown':
      return text(
        `${file}: ${paint.bold(paint.yellow('unknown'))} ${under}: ${result.reason}, so no repairs were verified`,
      );
    case 'unmendable': {
      const { violation } = result;
      const { kind } = violation.failure;
      const does = kind === 'hang' ? 'hangs' : 'fails';
      let reason = `it ${does} ${violation.cycle.length ? 'even with one before every access' : 'under sequential consistency too'}`;
      if (kind === 'race') reason = 'nothing orders these accesses, and they cannot be made atomic';
      return (
        renderResults([violation], options) +
        text('', `${paint.bold(paint.red('No fence can help'))}: ${reason}.`)
      );
    }
    case 'nothing-to-mend':
      return text(
        ...coverage(`${file}: ${good('nothing to repair')} ${under}`, result.checks),
        ...warnings(result.checks),
      );
    case 'mended':
      return text(
        `${file}: ${good('repaired')} ${under} by ${counted(result.repairs.length, 'repair')}`,
        ...listings(result, result.file, sources, paint),
        '',
        ...coverage('Checked again', result.checks),
        ...remarks(result),
        ...warnings(result.checks),
      );
  }
}

export const renderFixJson = (result: FixResult): string =>
  `${JSON.stringify(result).replace(UNPRINTABLE, unicodeEscape)}\n`;
