// Lines of emitted code, and users' text made safe for its comments.
import type { Position, Program } from '../ir/program.js';

/** Stays on one line, and cannot open or close a block comment or form a trigraph. */
export const commentText = (text: string): string =>
  text
    .replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) => `<U+${character.codePointAt(0)?.toString(16)}>`)
    .replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)|\\$/g, '$& ');

export const comment = (text: string): string => `/* ${commentText(text)} */`;

export const blockComment = (lines: readonly string[]): string =>
  ['/*', ...lines.map((line) => ` * ${commentText(line)}`.trimEnd()), ' */'].join('\n');

/** A file's name as one word of a shell command. */
export function shellWord(fileName: string): string {
  const path = fileName.startsWith('-') ? `./${fileName}` : fileName;
  return /^[\w./+-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`;
}

/** Such as `peterson.fp:12`. Empty for a statement that comes from nowhere. */
export const originOf = ({ file, line }: Position): string =>
  line ? `${file.slice(file.lastIndexOf('/') + 1)}:${line}` : '';

/** For an opening comment: the bounds that keep a pass from being a proof. */
export const boundsNotice = ({ bounds }: Program): string[] =>
  bounds.length
    ? [
        '',
        `A pass holds only within these bounds: ${bounds.map(({ name, limit }) => `${name} ${limit}`).join(', ')}.`,
      ]
    : [];

export class Lines {
  private readonly lines: string[] = [];
  private depth = 0;
  private lastOrigin = '';

  /** Says where the line came from whenever that changes. */
  add(text: string, position?: Position): void {
    const origin = (position && originOf(position)) || this.lastOrigin;
    const line = origin === this.lastOrigin ? text : `${text} ${comment(origin)}`;
    this.lines.push(line && '  '.repeat(this.depth) + line);
    this.lastOrigin = origin;
  }

  indented(write: () => void, levels = 1): void {
    this.depth += levels;
    write();
    this.depth -= levels;
  }

  toString(): string {
    return this.lines.join('\n');
  }
}
