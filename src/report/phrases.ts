// Words that all the reports share.
import type { CheckResult, PassResult, ViolationResult } from '../check/result.js';
import type { Failure } from '../check/violation/violation.js';

export type Position = Failure['position'];

/** Control characters, line separators and the marks that reorder text. */
export const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Users' text, unable to move a cursor or start a line. */
export const printable = (text: string): string =>
  text.replaceAll('\t', ' ').replace(UNPRINTABLE, unicodeEscape);

/** File by file. Nobody's hardware runs pso, so its traces come after the others. */
export function violationsIn(results: readonly CheckResult[]): ViolationResult[] {
  const violations = results.filter((result) => result.verdict === 'violation');
  const rank = ({ model }: ViolationResult): number => Number(model === 'pso');
  return grouped(violations, ({ file }) => file).flatMap((each) => each.sort((a, b) => rank(a) - rank(b)));
}

/** Groups keep the order of their first items. */
export function grouped<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** The violations, with those of one file together if they fail at one place for one reason. */
export const findingsIn = (results: readonly CheckResult[]): ViolationResult[][] =>
  grouped(violationsIn(results), ({ file, failure, cause }) => JSON.stringify([file, failure, cause]));

export function listed(words: readonly string[]): string {
  return words.length < 2
    ? words.join('')
    : `${words.slice(0, -1).join(', ')} and ${words[words.length - 1]}`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** `12` in the file that was checked, else `lock.h:12`. */
export const lineLabel = ({ file, line }: Position, home: string): string =>
  file === home ? String(line) : `${file.replace(/^.*[/\\]/, '')}:${line}`;

function boundInWords([name, limit]: [string, number]): string {
  if (name === 'contexts') return counted(limit, 'context');
  if (name === 'views') return `${counted(limit, 'view')} of memory for each thread`;
  if (name === 'placements') return `${counted(limit, 'placement')} of objects in memory`;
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

/** What a verdict covers, or where the program fails. */
export function detailOf(result: CheckResult): string {
  const bounds = listed(Object.entries(result.bounds).map(boundInWords));
  switch (result.verdict) {
    case 'safe':
      return `proved for every run${basisOf(result)}`;
    case 'safe-within-bounds':
      return `no failure with up to ${bounds}${basisOf(result)}`;
    case 'unknown':
      return `${result.reason}; ${bounds ? `no failure with up to ${bounds}` : 'no bound was finished'}`;
    case 'violation': {
      const { message, position } = result.failure;
      const line = lineLabel(position, result.file);
      return `${message} at ${position.file === result.file ? `line ${line}` : line}`;
    }
  }
}
