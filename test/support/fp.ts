import { parseFp } from '../../src/ir/text/parse.js';

export const fp = (text: string) => parseFp(text, 'test.fp').program;

/** For comparing programs that differ only in where they were written. */
export const withoutPositions = (value: unknown): unknown => {
  if (Array.isArray(value)) return value.map(withoutPositions);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).filter(([key, field]) => key !== 'position' && field !== undefined);
  return Object.fromEntries(entries.map(([key, field]) => [key, withoutPositions(field)]));
};
