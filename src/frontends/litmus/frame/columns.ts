// The table of code: a column for each thread, cells parted by `|`, rows ended by `;`.
import { suggestion, type InputError } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Token, Tokens } from '../../isa/tokens.js';
import { threadNumber } from './terms.js';

export interface Column {
  readonly thread: number;
  /** Those that are not empty. */
  readonly cells: Tokens[];
}

/** The words that end the code. */
export const FINAL_KEYWORDS = ['exists', 'forall', 'locations', 'filter', 'final', 'observed'];

const atFinalPart = (tokens: Tokens): boolean =>
  tokens.at('~') ||
  (tokens.at('not') && tokens.at('exists', 1)) ||
  (FINAL_KEYWORDS.some((keyword) => tokens.at(keyword)) && !tokens.at(':', 1));

function readHeading(tokens: Tokens, columns: readonly Column[]): Column {
  const { text } = tokens.peek();
  if (/^p\d+\.f$/i.test(text)) throw tokens.error(`${text}: fault handlers are not modelled`);
  const thread = tokens.has('word') ? threadNumber(text) : undefined;
  if (thread === undefined) throw tokens.expected('a thread such as "P0"');
  if (columns.some((column) => column.thread === thread)) throw tokens.error(`two threads are named ${text}`);
  enforceLimit('threads', columns.length + 1, tokens.position);
  tokens.next();
  return { thread, cells: [] };
}

function readCell(tokens: Tokens): Tokens {
  return tokens.until((previous) => {
    const { text, line } = tokens.peek();
    // x86's prefix may be written `LOCK; INC [x]`.
    if (text === ';') return previous?.text.toLowerCase() !== 'lock';
    return text === '|' || (previous?.line !== line && atFinalPart(tokens));
  });
}

/** A misspelt condition also reads as a row with no end. `first` is the row's first word. */
function unfinishedRow(tokens: Tokens, first: Token | undefined): InputError {
  const help = first && suggestion(first.text, FINAL_KEYWORDS);
  if (help) return tokens.error(`unknown instruction "${first.text}"${help}`, first);
  return tokens.error('the file ends in the middle of a row: is it cut off, or is a ";" missing?');
}

/** `bars` are those of the headings. */
function readRow(tokens: Tokens, columns: readonly Column[], bars: readonly Token[]): void {
  for (let i = 0; ; i++) {
    const cell = readCell(tokens);
    if (!cell.done) columns[i].cells.push(cell);
    if (tokens.done) throw unfinishedRow(tokens, i === 0 && !cell.done ? cell.peek() : undefined);
    if (!tokens.at('|')) {
      // A row may stop short, unless its last cell stands under a later thread.
      if (!cell.done && i < bars.length && cell.peek().column > bars[i].column)
        throw cell.error('this row has too few "|" to tell whose instruction this is');
      tokens.accept(';');
      return;
    }
    if (i === bars.length)
      throw tokens.error('this row has more columns than there are threads; is a ";" missing?');
    tokens.next();
  }
}

export function readColumns(tokens: Tokens): Column[] {
  const columns: Column[] = [];
  const bars: Token[] = [];
  tokens.accept(';');
  columns.push(readHeading(tokens, columns));
  while (tokens.at('|')) {
    bars.push(tokens.next());
    columns.push(readHeading(tokens, columns));
  }
  tokens.expect(';');
  if (tokens.done) throw tokens.error('the file ends before the first row of code: is it cut off?');
  while (!tokens.done && !atFinalPart(tokens)) {
    readRow(tokens, columns, bars);
  }
  return columns;
}
