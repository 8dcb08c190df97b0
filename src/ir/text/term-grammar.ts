// A cursor over tokens, and the grammar of expressions.
import { countAllocation } from '../budget.js';
import { InputError } from '../diagnostic.js';
import { INT_TYPES, type IntType } from '../integers.js';
import { enforceLimit } from '../limits.js';
import { quote, type Token } from './lexer.js';
import { PRECEDENCE, type InfixOperator, type Name, type Reference, type Term } from './syntax.js';

const NUMBER = /^(?:0x[\da-f]{1,40}|0b[01]{1,128}|\d{1,40})$/i;

export const isInfix = (text: string): text is InfixOperator => Object.hasOwn(PRECEDENCE, text);

export class TermGrammar {
  private at = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  protected peek(ahead = 0): Token {
    return this.tokens[Math.min(this.at + ahead, this.tokens.length - 1)];
  }

  protected next(): Token {
    return this.tokens[Math.min(this.at++, this.tokens.length - 1)];
  }

  protected sees(text: string, kind: Token['kind'] = 'symbol', ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.kind === kind && token.text === text;
  }

  protected accept(text: string, kind: Token['kind'] = 'symbol'): boolean {
    const seen = this.sees(text, kind);
    if (seen) this.at++;
    return seen;
  }

  protected expected(what: string, hint = ''): never {
    const { kind, text, position } = this.peek();
    const found = kind === 'end' ? 'the end of the file' : quote(text.slice(0, 40), '"');
    throw new InputError(`expected ${what}, found ${found}${hint}`, position);
  }

  protected expect(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`);
  }

  protected nested<T>(parse: () => T): T {
    enforceLimit('levels of nesting', ++this.depth, this.peek().position);
    const result = parse();
    this.depth--;
    return result;
  }

  /** Items with commas between, up to and including `close`. */
  protected list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(close)) {
      items.push(item());
      if (!this.sees(close) && !this.accept(',')) this.expected(`"," or "${close}"`);
    }
    return items;
  }

  protected name(): Name {
    if (this.peek().kind !== 'name') this.expected('a name');
    const { text, position } = this.next();
    return { name: text, position };
  }

  protected acceptType(): IntType | undefined {
    return this.accept('int') ? 'i32' : INT_TYPES.find((type) => this.accept(type));
  }

  protected type(): IntType {
    return this.acceptType() ?? this.expected('a type such as int or u8');
  }

  protected bracketed(open = '(', close = ')'): Term {
    this.expect(open);
    const term = this.term();
    this.expect(close);
    return term;
  }

  protected termOrSpan(): Term {
    const low = this.term();
    const inclusive = this.accept('..=');
    if (!inclusive && !this.accept('..')) return low;
    return { kind: 'span', low, high: this.term(), inclusive, position: low.position };
  }

  protected term(): Term {
    return this.nested(() => {
      const condition = this.infix(1);
      if (!this.accept('?')) return condition;
      const ifTrue = this.term();
      this.expect(':');
      return { kind: 'conditional', condition, ifTrue, ifFalse: this.term(), position: condition.position };
    });
  }

  private infix(weakest: number): Term {
    let left = this.prefix();
    for (;;) {
      const { kind, text: operator, position } = this.peek();
      if (kind !== 'symbol' || !isInfix(operator) || PRECEDENCE[operator] < weakest) break;
      this.next();
      left = { kind: 'infix', operator, left, right: this.infix(PRECEDENCE[operator] + 1), position };
    }
    return left;
  }

  private prefix(): Term {
    countAllocation();
    const { position } = this.peek();
    const operator = (['-', '~', '!'] as const).find((text) => this.accept(text));
    if (operator) return { kind: 'prefix', operator, operand: this.nested(() => this.prefix()), position };
    if (this.accept('&')) return { kind: 'address', operand: this.reference(), position };
    if (this.accept('*')) return { kind: 'pointee', type: this.type(), operand: this.bracketed(), position };
    const type = this.acceptType();
    return type ? { kind: 'cast', type, operand: this.bracketed(), position } : this.primary();
  }

  private primary(): Term {
    const { kind, text, position } = this.peek();
    if (this.sees('(')) return this.bracketed();
    if (this.accept('true') || this.accept('false'))
      return { kind: 'truth', value: text === 'true', position };
    if (this.accept(text, 'string')) return { kind: 'string', text, position };
    if (kind === 'number') {
      const digits = text.replaceAll('_', '');
      if (!NUMBER.test(digits)) this.expected('a decimal, 0x or 0b integer');
      this.next();
      return { kind: 'number', value: BigInt(digits), position };
    }
    if (kind !== 'name' && !this.sees('shared')) this.expected('an expression');
    if (kind === 'name' && this.sees('(', 'symbol', 1)) {
      this.at += 2;
      return { kind: 'call', name: text, arguments: this.list(')', () => this.termOrSpan()), position };
    }
    const reference = this.reference();
    return this.accept('.') ? { kind: 'member', thread: reference, ...this.name() } : reference;
  }

  private reference(): Reference {
    const shared = this.accept('shared');
    if (shared) this.expect('.');
    const name = this.name();
    return {
      kind: 'reference',
      ...name,
      shared,
      index: this.sees('[') ? this.bracketed('[', ']') : undefined,
    };
  }
}
