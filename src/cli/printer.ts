// Prints what `check` finds, each verdict as soon as it is known, so that an interrupt loses none.
import type { CheckResult } from '../check/result.js';
import type { ModelName } from '../models/model.js';
import { renderJson } from '../report/json.js';
import { listed } from '../report/phrases.js';
import { FileReport } from '../report/terminal.js';
import { unwrap, type Reply } from './jobs/job.js';
import { EXIT, recordStatus, reportError, warn } from './outcome.js';

const STATUS = {
  safe: EXIT.ok,
  'safe-within-bounds': EXIT.ok,
  violation: EXIT.violation,
  unknown: EXIT.unknown,
} as const;

export const terminalStyle = (): { colour: boolean; width: number } => ({
  colour: Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
  width: process.stdout.columns || 100,
});

export class Printer {
  /** Of every file so far. */
  readonly results: CheckResult[] = [];
  private file = '';
  private report = new FileReport([], terminalStyle());
  /** The file's errors so far. Several models often run into the same one. */
  private readonly errors = new Set<string>();

  constructor(private readonly form: 'text' | 'json' | 'nothing') {}

  startFile(file: string): void {
    this.file = file;
    this.errors.clear();
  }

  expect(models: readonly ModelName[]): void {
    this.report = new FileReport(models, terminalStyle());
  }

  /** Missing if the reply is an error, which is then reported. */
  unwrapped<T>(reply: Reply<T>): T | undefined {
    try {
      return unwrap(reply);
    } catch (error) {
      const key = JSON.stringify(reply);
      if (!this.errors.has(key)) reportError(error, this.file);
      this.errors.add(key);
      return undefined;
    }
  }

  add(result: CheckResult): void {
    const gap = this.results.length && !this.report.results.length ? '\n' : '';
    const text = gap + this.report.add(result);
    this.results.push(result);
    recordStatus(STATUS[result.verdict]);
    if (this.form !== 'nothing') process.stdout.write(this.form === 'json' ? renderJson([result]) : text);
  }

  endFile(): void {
    const { models, results } = this.report;
    if (this.form === 'text') process.stdout.write(this.report.end());
    const missing = models.filter((name) => !results.some(({ model }) => model === name));
    if (results.length && missing.length) warn(this.file, `there is no verdict under ${listed(missing)}`);
  }
}
