// Words that all the reports share.
import type { AssertionWarning, CheckResult, PassResult, ViolationResult, Warning } from '../check/result.js';
import type { Failure } from '../check/violation/violation.js';

export type Position = Failure['position'];

/** Control characters, line separators and the marks that reorder text. */
export const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Users' text, unable to move a cursor or start a line. */
export const printable = (text: string): string =>
  text.replaceAll('\t', ' ').replace(UNPRINTABLE, unicodeEscape);

/** A violation, or a hang that is only a warning: what has a trace to show. */
export interface Finding extends ViolationResult {
  readonly isWarning?: true;
}

function findingsOf(result: CheckResult): Finding[] {
  if (result.verdict === 'violation') return [result];
  return (result.warnings ?? []).flatMap((warning) =>
    warning.kind === 'hang' ? [{ ...result, ...warning, verdict: 'violation', isWarning: true }] : [],
  );
}

/** File by file, with warnings last. Nobody's hardware runs pso, so its traces come after the others. */
export function findingsIn(results: readonly CheckResult[]): Finding[] {
  const rank = ({ model, isWarning }: Finding): number => Number(model === 'pso') + (isWarning ? 2 : 0);
  return grouped(results.flatMap(findingsOf), ({ file }) => file).flatMap((each) =>
    each.sort((a, b) => rank(a) - rank(b)),
  );
}

/** Groups keep the order of their first items. */
export function grouped<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** The findings, with those of one file together if they fail at one place for one reason. */
export const alikeFindingsIn = (results: readonly CheckResult[]): Finding[][] =>
  grouped(findingsIn(results), ({ file, failure, cause, cycle, stuck }) => {
    // Where no reordering is to blame, it is chance which of several like threads is the one that waits.
    const waits = stuck && !cycle.length && stuck.map(({ position }) => JSON.stringify(position)).sort();
    return JSON.stringify([file, waits || [failure, cause]]);
  });

export interface SharedWarning extends AssertionWarning {
  readonly models: readonly CheckResult['model'][];
}

/** The warnings that have no trace, once each. */
export function assertionWarningsIn(results: readonly CheckResult[]): SharedWarning[] {
  const all = results.flatMap(({ file, model, warnings = [] }) =>
    warnings.flatMap((warning) => (warning.kind === 'hang' ? [] : [{ file, model, warning }])),
  );
  return grouped(all, ({ file, warning }) => JSON.stringify([file, warning])).map((alike) => ({
    ...alike[0].warning,
    models: alike.map(({ model }) => model),
  }));
}

export function listed(words: readonly string[]): string {
  return words.length < 2
    ? words.join('')
    : `${words.slice(0, -1).join(', ')} and ${words[words.length - 1]}`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** `12` in the file that was checked, else `lock.h:12`. */
export const lineLabel = ({ file, line }: Position, home: string): string =>
  file === home ? String(line) : `${file.replace(/^.*[/\\]/, '')}:${line}`;

/** `line 12` in the file that was checked, else `lock.h:12`. */
const placeInWords = (position: Position, home: string): string =>
  `${position.file === home ? 'line ' : ''}${lineLabel(position, home)}`;

/** `results` are those of its file. It names its models unless it holds under all. */
export function warningInWords(
  { kind, message, position, models }: SharedWarning,
  results: readonly CheckResult[],
): string {
  const where = kind === 'unreached' ? `${placeInWords(position, results[0].file)}: ` : '';
  const isShared = kind === 'no-assertion' || models.length === results.length;
  return `${where}${message}${isShared ? '' : ` under ${listed(models)}`}`;
}

function boundInWords([name, limit]: [string, number]): string {
  if (name === 'contexts') return counted(limit, 'context');
  if (name === 'views') return `${counted(limit, 'view')} of memory for each thread`;
  if (name === 'placements') return `${counted(limit, 'placement')} of objects in memory`;
  if (name === 'hangs') return `${counted(limit, 'turn')} of a loop that may be stuck`;
  if (name === 'unroll') return `${counted(limit, 'turn')} of a loop`;
  return name === 'buffer' ? counted(limit, 'buffered store') : `${limit} for the bound "${name}"`;
}

/** What a pass of the explorer rests on. */
function basisOf({ executions, upToSymmetry }: PassResult): string {
  if (executions === undefined) return '';
  if (executions === 0) return ', but no run finishes';
  const count = String(executions).replace(/\B(?=(\d{3})+$)/g, ',');
  return `: ${executions === 1 ? 'the 1 execution' : `all ${count} executions`}${upToSymmetry ? ', up to symmetry' : ''}`;
}

/** The warnings in a few words each. */
function caveatsOf(warnings: readonly Warning[], { file }: CheckResult): string[] {
  const unreached = warnings.filter(({ kind }) => kind === 'unreached');
  const never = unreached.some((each) => 'certain' in each) ? 'may never be' : undefined;
  return [
    ...(warnings.some(({ kind }) => kind === 'hang') ? ['it can hang'] : []),
    ...(unreached.length === 1
      ? [`the assertion at ${placeInWords(unreached[0].position, file)} ${never ?? 'is never'} reached`]
      : []),
    ...(unreached.length > 1 ? [`${unreached.length} assertions ${never ?? 'are never'} reached`] : []),
    ...warnings.flatMap(({ kind, message }) => {
      if (kind !== 'no-assertion') return [];
      return message.includes('NDEBUG') ? 'NDEBUG has removed assertions' : 'there is no assertion to check';
    }),
  ];
}

function passInWords(result: PassResult, bounds: string): string {
  const caveats = listed(caveatsOf(result.warnings ?? [], result));
  const why = result.hangs ? 'the search for hangs was not finished' : 'hangs were not looked for';
  const unsought = result.hangs === undefined ? '' : `; ${why}`;
  if (caveats)
    return `no failure ${bounds ? `with up to ${bounds}` : 'in any run'}, but ${caveats}${unsought}`;
  return `${bounds ? `no failure with up to ${bounds}` : 'proved for every run'}${basisOf(result)}${unsought}`;
}

/** What a verdict covers, or where the program fails. */
export function detailOf(result: CheckResult): string {
  const bounds = listed(Object.entries(result.bounds).map(boundInWords));
  switch (result.verdict) {
    case 'safe':
    case 'safe-within-bounds':
      return passInWords(result, bounds);
    case 'unknown': {
      const { reason, warnings = [] } = result;
      if (bounds) return `${reason}; no failure with up to ${bounds}`;
      // Only a search that has come to its end can know that an assertion is not reached.
      return `${reason}; ${warnings.some(({ kind }) => kind === 'unreached') ? 'no failure in any run' : 'no bound was finished'}`;
    }
    case 'violation': {
      const { kind, message, position } = result.failure;
      // The message of a race has both its lines.
      return kind === 'race' ? message : `${message} at ${placeInWords(position, result.file)}`;
    }
  }
}
