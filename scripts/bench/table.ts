// Benchmark results as Markdown.
import type { Measurement } from './measure.js';

export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | number)[])[];
  /** Headline figures for the plot: how many times as quick as the peer. */
  readonly ratios?: readonly Ratio[];
}

export interface Ratio {
  readonly label: string;
  readonly ratio: number;
}

export const figure = (value: number): string =>
  value >= 100 ? Math.round(value).toLocaleString('en') : value.toFixed(value >= 10 ? 1 : 2);
export const secondsOf = ({ seconds, timedOut }: Measurement): string =>
  timedOut ? `>${Math.floor(seconds)}` : figure(seconds);
export const megabytesOf = ({ megabytes }: Measurement): string =>
  Number.isNaN(megabytes) ? '' : String(Math.round(megabytes));

export const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export function markdown({ title, columns, rows }: Table): string {
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toLocaleString('en') : value;
  const lines = [columns, columns.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  return `### ${title}\n\n${lines.join('\n')}\n`;
}
