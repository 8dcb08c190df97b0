// Splits `.fp` text into tokens.
import { countAllocation } from '../budget.js';
import { InputError } from '../diagnostic.js';
import { INT_TYPES } from '../integers.js';
import { enforceLimit } from '../limits.js';
import type { Position } from '../program.js';

export interface Token {
  /** A `symbol` is punctuation or a keyword. A `name` or `string` has its quoting removed. */
  readonly kind: 'name' | 'number' | 'string' | 'symbol' | 'end';
  readonly text: string;
  readonly position: Position;
}

const KEYWORDS: ReadonlySet<string> = new Set([
  ...INT_TYPES,
  ...'int const shared proc thread let if else while do for in await either atomic'.split(' '),
  ...'break continue return goto true false _'.split(' '),
]);

const NAME = /[\p{L}_][\p{L}\p{M}\p{N}_]*/u.source;
const WHOLE_NAME = new RegExp(`^${NAME}$`, 'u');
const TOKEN = new RegExp(
  [
    /(\s+|\/\/[^\n]*|\/\*[^]*?\*\/)/.source,
    `(${NAME})`,
    /(\d\w*)/.source,
    /("[^"\\\n]*(?:\\.[^"\\\n]*)*"|`[^`\\\n]*(?:\\.[^`\\\n]*)*`)/.source,
    /(\.\.=?|&&|\|\||\+\+|--|(?:<<|>>|[-+*%&|^<>=!]|\/(?!\*))=?|[~?:;,.()[\]{}])/.source,
  ].join('|'),
  'uy',
);

/** Text between `mark`s, with escapes for the mark, backslashes and whatever would not show. */
export function quote(text: string, mark: '"' | '`'): string {
  const escape = (char: string): string =>
    char === mark || char === '\\' ? `\\${char}` : `\\u{${(char.codePointAt(0) ?? 0).toString(16)}}`;
  return mark + text.replace(new RegExp(`[\\\\${mark}]|(?! )[\\p{C}\\p{Z}]`, 'gu'), escape) + mark;
}

/** A name as the lexer reads it back: in backticks unless it is a plain word. */
export const spellName = (name: string): string =>
  WHOLE_NAME.test(name) && !KEYWORDS.has(name) ? name : quote(name, '`');

function unquote(quoted: string, position: Position): string {
  return quoted
    .slice(1, -1)
    .replace(/\\(?:u\{([\da-f]{1,6})\}|(.))/gi, (whole, code?: string, char?: string) => {
      if (code !== undefined && parseInt(code, 16) <= 0x10ffff)
        return String.fromCodePoint(parseInt(code, 16));
      if (char === 'n') return '\n';
      if (char === '\\' || char === '"' || char === '`') return char;
      throw new InputError(`unknown escape ${whole}`, position);
    });
}

function complaint(text: string, offset: number): string {
  if (text.startsWith('/*', offset)) return 'this comment is never closed';
  const char = String.fromCodePoint(text.codePointAt(offset) ?? 0);
  return '"`'.includes(char)
    ? `this ${char} is not closed on its line`
    : `unexpected character ${quote(char, '"')}`;
}

export function tokenise(text: string, file: string): Token[] {
  const tokens: Token[] = [];
  let [offset, line, lineStart] = [0, 1, 0];
  let afterLast: Position = { file, line, column: 1 };
  while (offset < text.length) {
    const position = { file, line, column: offset - lineStart + 1 };
    enforceLimit('tokens in a .fp file', tokens.length, position);
    countAllocation();
    TOKEN.lastIndex = offset;
    const match = TOKEN.exec(text);
    if (!match) throw new InputError(complaint(text, offset), position);
    const [whole, blank, word, number, quoted] = match as readonly string[];
    if (blank) {
      for (let i = blank.indexOf('\n'); i >= 0; i = blank.indexOf('\n', i + 1))
        [line, lineStart] = [line + 1, offset + i + 1];
    } else {
      if (quoted)
        tokens.push({
          kind: quoted[0] === '"' ? 'string' : 'name',
          text: unquote(quoted, position),
          position,
        });
      else if (number) tokens.push({ kind: 'number', text: whole, position });
      else tokens.push({ kind: word && !KEYWORDS.has(word) ? 'name' : 'symbol', text: whole, position });
      afterLast = { file, line, column: position.column + whole.length };
    }
    offset += whole.length;
  }
  tokens.push({ kind: 'end', text: '', position: afterLast });
  return tokens;
}
