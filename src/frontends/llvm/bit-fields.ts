// Adjacent bit-fields are one memory location to the language, though clang may keep them in several words.
import type { Field } from './shapes.js';

export interface Member extends Field {
  /** Whether it is in one location with the member before it. */
  readonly continues: boolean;
  /** The byte after its last bit. Another member may use the rest of its word. */
  readonly end: number;
}

const COMMENT = /\/\/.*|\/\*[^]*?\*\//g;
const ZERO_WIDTH = /:\s*\(?0[uUlL]*\)?\s*[;,]/;

const literally = (name: string): string => name.replace(/\W/g, '\\$&');

/**
 * Debug information leaves out a bit-field of width 0, so it is looked for in the source between its neighbours. That is
 * in the first of `texts` that declares them, since macros and `#line` can move them from the lines that they are given.
 */
export function haveZeroWidthBetween(texts: readonly string[], first: string, second: string): boolean {
  const pair = new RegExp(`\\b${literally(first)}\\s*:[^{}]*?\\b${literally(second)}\\s*:`, 'g');
  for (const text of texts) {
    const found = text.replace(COMMENT, ' ').match(pair);
    if (found) return found.every((each) => ZERO_WIDTH.test(each));
  }
  return false;
}

/** Gives each word the extent of its location, where that has other words too. */
export function withLocations(fields: readonly Member[]): Field[] {
  const runs: Member[][] = [];
  for (const field of fields) if (!field.continues || !runs.at(-1)?.push(field)) runs.push([field]);
  return runs.flatMap((run) => {
    const [first, last] = [run[0], run[run.length - 1]];
    const size = last.end - first.offset;
    return run.map(({ suffix, offset, shape }) => ({
      suffix,
      offset,
      shape:
        first.offset === last.offset
          ? shape
          : { ...shape, location: { before: offset - first.offset, size } },
    }));
  });
}
