// Cuts a litmus test into tokens. One scanner serves the initial state, the code and the condition.
import { InputError } from '../../../ir/diagnostic.js';
import type { Position } from '../../../ir/program.js';
import { Tokens, type Token } from '../../isa/tokens.js';

const MOST_TOKENS = 2_000_000;
const LONGEST_TOKEN = 1000;
const BLANKS = /\s*/y;
const TOKEN = /([A-Za-z_.%][\w.$%]*)|(\d\w*)|("[^"\n]*")|\/\\|\\\/|=[=>]|!=|<>|[!-/:-@[-`{-~]/y;
const C_TOKEN = /([A-Za-z_]\w*)|(\d\w*)|("[^"\n]*")|[=!<>]=|&&|\|\||[!-/:-@[-`{-~]/y;
const QUANTIFIER = /^(exists|forall|final)$/i;
const NESTED_COMMENT = /\(\*|\*\)/g;
/** Besides `(* *)`, which nests. `<< >>` holds settings for drawing executions. */
const COMMENT_ENDS = new Map([
  ['/*', '*/'],
  ['<<', '>>'],
  ['//', '\n'],
]);

export class Scanner {
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private readonly scanned: Token[] = [];
  /** So many tokens are known to start no condition. */
  private searched = 0;
  /** How many braces are open in a function of C, where `(*` and `<<` start no comment. */
  private depthInC = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  get position(): Position {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  /** Takes what a sticky pattern matches here. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text);
    if (match) this.moveTo(pattern.lastIndex);
    return match;
  }

  /** Skips blanks and comments, and says whether any text is left. In prose, a comment that never closes is text. */
  skipBlanks(isProse = false): boolean {
    for (;;) {
      BLANKS.lastIndex = this.offset;
      BLANKS.test(this.text);
      this.moveTo(BLANKS.lastIndex);
      const end = this.endOfComment(isProse);
      if (end === undefined) return this.offset < this.text.length;
      this.moveTo(end);
    }
  }

  /** The rest of the text. With `hasFunctions`, braces between the initial state and the condition hold C. */
  tokens(hasFunctions = false): Tokens {
    const tokens = this.scanned;
    let { line, column } = this.position;
    while (this.skipBlanks()) {
      const position = this.position;
      const match = this.take(this.depthInC ? C_TOKEN : TOKEN);
      if (!match) {
        const [character] = this.text.slice(this.offset, this.offset + 2);
        throw new InputError(`unexpected character ${JSON.stringify(character)}`, position);
      }
      if (match[0].length > LONGEST_TOKEN)
        throw new InputError(`this word is too long: the limit is ${LONGEST_TOKEN} characters`, position);
      if (match[0] === '{' && (this.depthInC || (hasFunctions && tokens.at(-1)?.text === ')')))
        this.depthInC++;
      else if (match[0] === '}' && this.depthInC) this.depthInC--;
      const kind = match[1] ? 'word' : match[2] ? 'number' : match[3] ? 'string' : 'mark';
      ({ line, column } = position);
      if (tokens.push({ kind, text: match[0], line, column }) > MOST_TOKENS)
        throw new InputError(`too many words and marks: the limit is ${MOST_TOKENS}`, position);
      column += match[0].length;
    }
    return new Tokens(this.file, tokens, 0, tokens.push({ kind: 'end', text: '', line, column }) - 1);
  }

  private moveTo(end: number): void {
    for (; this.offset < end; this.offset++) {
      if (this.text[this.offset] !== '\n') continue;
      this.line++;
      this.lineStart = this.offset + 1;
    }
  }

  private endsWithCondition(): boolean {
    for (; this.searched < this.scanned.length - 1; this.searched++)
      if (QUANTIFIER.test(this.scanned[this.searched].text) && this.scanned[this.searched + 1].text !== ':')
        return true;
    return false;
  }

  private endOfComment(isProse: boolean): number | undefined {
    const { text, offset } = this;
    if (text[offset] !== '(' && text[offset] !== '/' && text[offset] !== '<') return undefined;
    if (this.depthInC && text[offset] !== '/') return undefined;
    const opener = text.slice(offset, offset + 2);
    // After the condition, herd7 reads nothing past a `<<`.
    if (opener === '<<' && this.endsWithCondition()) return text.length;
    const closer = COMMENT_ENDS.get(opener);
    if (closer !== undefined) {
      const end = text.indexOf(closer, offset + 2);
      if (end >= 0) return end + closer.length;
      if (closer === '\n') return text.length;
    } else if (opener === '(*') {
      NESTED_COMMENT.lastIndex = offset + 2;
      for (let depth = 1, mark; (mark = NESTED_COMMENT.exec(text));) {
        depth += mark[0] === '(*' ? 1 : -1;
        if (depth === 0) return NESTED_COMMENT.lastIndex;
      }
    } else return undefined;
    if (isProse) return undefined;
    throw new InputError(`this "${opener}" is never closed`, this.position);
  }
}
