// Results as people read them in a terminal.
import picocolors from 'picocolors';
import type { CheckResult, ViolationResult } from '../check/result.js';
import { traceLines, type Paint } from './columns.js';
import {
  alikeFindingsIn,
  assertionWarningsIn,
  detailOf,
  findingsIn,
  grouped,
  listed,
  printable,
  warningInWords,
  type Finding,
} from './phrases.js';

export interface TerminalOptions {
  readonly colour: boolean;
  readonly width: number;
}

const INDENT = '  ';
const WARNING = 'warning:';
/** Prose is hard to read in longer lines, however wide the terminal. */
const WIDEST_PROSE = 100;
/** A row is printed before the later verdicts are known, so it leaves room for the longest. */
const VERDICT_WIDTH = ('safe-within-bounds' satisfies CheckResult['verdict']).length;

function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  // A line number stays with its "line".
  for (const word of printable(text).split(/(?<!\bline) /)) {
    const last = lines.at(-1);
    if (last === undefined || last.length + word.length >= width) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines;
}

function verdictWord(result: CheckResult, paint: Paint): string {
  const { verdict, warnings = [] } = result;
  const isClean = verdict !== 'unknown' && !warnings.length && !('hangs' in result && result.hangs);
  const colour = verdict === 'violation' ? paint.red : isClean ? paint.green : paint.yellow;
  return paint.bold(colour(verdict));
}

function verdictRow(result: CheckResult, modelWidth: number, paint: Paint, width: number): string[] {
  const margin = ' '.repeat(INDENT.length + modelWidth + VERDICT_WIDTH + 4);
  const [first, ...rest] = wrapped(detailOf(result), Math.max(30, width - margin.length)).map((line) =>
    result.warnings?.length ? line : paint.dim(line),
  );
  const gap = ' '.repeat(VERDICT_WIDTH - result.verdict.length + 2);
  const row = `${INDENT}${result.model.padEnd(modelWidth)}  ${verdictWord(result, paint)}${gap}${first}`;
  return [row, ...rest.map((line) => margin + line)];
}

const paragraph = (text: string, width: number): string[] =>
  wrapped(text, Math.min(width, WIDEST_PROSE) - INDENT.length).map((line) => INDENT + line);

function explanation(violation: ViolationResult, paint: Paint, width: number): string[] {
  const trace = traceLines(violation, paint, width - INDENT.length).map((line) => INDENT + line);
  return ['', ...trace, '', ...paragraph(violation.cause, width)];
}

function warningLines(text: string, paint: Paint, width: number): string[] {
  const [first, ...rest] = wrapped(`${WARNING} ${text}`, Math.min(width, WIDEST_PROSE) - INDENT.length);
  return [
    paint.bold(paint.yellow(WARNING)) + first.slice(WARNING.length),
    ...rest.map((line) => INDENT + line),
  ];
}

/** Those that have no trace, of one file's results. */
export function assertionWarningLines(
  results: readonly CheckResult[],
  paint: Paint,
  width: number,
): string[] {
  const lines = assertionWarningsIn(results).flatMap((each) =>
    warningLines(warningInWords(each, results), paint, width),
  );
  return lines.length ? ['', ...lines] : [];
}

function single(result: CheckResult, paint: Paint, width: number): string[] {
  const heading = `${paint.bold(printable(result.file))}: ${verdictWord(result, paint)} under ${result.model}`;
  const detail = printable(detailOf(result));
  const fits = `${result.file}: ${result.verdict} under ${result.model}: ${detail}`.length <= width;
  const lines = fits ? [`${heading}: ${detail}`] : [heading, ...paragraph(detail, width)];
  const traces = findingsIn([result]).flatMap((finding) => [
    ...(finding.isWarning ? ['', ...warningLines(detailOf(finding), paint, width)] : []),
    ...explanation(finding, paint, width),
  ]);
  return [...lines, ...traces, ...assertionWarningLines([result], paint, width)];
}

/** `told` is a cause that the reader has just seen. */
function furtherCause(
  alike: readonly ViolationResult[],
  told: string,
  paint: Paint,
  width: number,
): string[] {
  const [{ cause, model }] = alike;
  const heading = paint.bold(`Under ${listed(alike.map((each) => each.model))}`);
  const text = cause.startsWith(told) ? `Likewise.${cause.slice(told.length)}` : cause;
  return ['', `${heading} ${paint.dim(`(-m ${model} shows the trace)`)}`, ...paragraph(text, width)];
}

/** One trace is enough to read for each kind of failure. Other models get their cause, if it is another. */
function findings(groups: readonly Finding[][], paint: Paint, width: number): string[] {
  if (!groups.length) return [];
  const [[first, ...others], ...rest] = groups;
  const likewise = others.length
    ? paint.dim(` (and likewise ${listed(others.map(({ model }) => model))})`)
    : '';
  return [
    '',
    ...(first.isWarning ? warningLines(detailOf(first), paint, width) : []),
    paint.bold(`Under ${first.model}`) + likewise,
    ...explanation(first, paint, width),
    ...rest.flatMap((each) => furtherCause(each, first.cause, paint, width)),
  ];
}

const joined = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join('');

/** The results of one file, piece by piece: a verdict for each model, and then the explanations. */
export class FileReport {
  readonly results: CheckResult[] = [];
  private readonly paint: Paint;
  private readonly width: number;

  constructor(
    readonly models: readonly CheckResult['model'][],
    { colour, width }: TerminalOptions,
  ) {
    [this.paint, this.width] = [picocolors.createColors(colour), width];
  }

  add(result: CheckResult): string {
    const { models, paint, width } = this;
    const heading = this.results.push(result) === 1 ? [paint.bold(printable(result.file))] : [];
    if (models.length === 1) return joined(single(result, paint, width));
    const modelWidth = Math.max(...models.map(({ length }) => length));
    return joined([...heading, ...verdictRow(result, modelWidth, paint, width)]);
  }

  end(): string {
    const { models, results, paint, width } = this;
    if (models.length === 1) return '';
    const kinds = grouped(alikeFindingsIn(results), ([{ failure }]) => failure.kind ?? '');
    return joined([
      ...kinds.flatMap((groups) => findings(groups, paint, width)),
      ...assertionWarningLines(results, paint, width),
    ]);
  }
}

/** All the results of one file. Each line ends in a newline. */
export function renderResults(results: readonly CheckResult[], options: TerminalOptions): string {
  const report = new FileReport(
    results.map(({ model }) => model),
    options,
  );
  return results.map((result) => report.add(result)).join('') + report.end();
}
