// Results for programs to read. docs/json.md describes the format.
import type { CheckResult } from '../check/result.js';
import { unicodeEscape, UNPRINTABLE } from './phrases.js';

/** One line for each result. Its first fields come in a fixed order, so that `grep` and `cut` can read them. */
export function renderJson(results: readonly CheckResult[]): string {
  const lines = results.map(({ formatVersion, file, model, verdict, ...rest }) =>
    JSON.stringify({ formatVersion, file, model, verdict, ...rest }).replace(UNPRINTABLE, unicodeEscape),
  );
  return lines.map((line) => `${line}\n`).join('');
}
