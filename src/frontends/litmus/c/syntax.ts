// Reads the threads of a `C` test: the small part of C that herd7 takes, with one function for each thread.
import { InputError } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { ArithmeticOperator, ComparisonOperator, Position } from '../../../ir/program.js';
import type { Tokens } from '../../isa/tokens.js';
import { FINAL_KEYWORDS } from '../frame/columns.js';
import { signatureOf, type Signature } from './library.js';

type Operator = ArithmeticOperator | ComparisonOperator;

export type Expression = { readonly position: Position } & (
  | { readonly kind: 'number'; readonly value: bigint }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'pointee'; readonly pointer: Expression }
  | { readonly kind: 'binary'; readonly operator: Operator; readonly operands: readonly Expression[] }
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly signature: Signature;
      readonly given: readonly Expression[];
    }
);

export type Command = { readonly position: Position } & (
  | { readonly kind: 'evaluate'; readonly value: Expression }
  | { readonly kind: 'assign'; readonly name: string; readonly value: Expression }
  | { readonly kind: 'store'; readonly pointer: Expression; readonly value: Expression }
  | {
      readonly kind: 'if';
      readonly condition: Expression;
      readonly ifTrue: readonly Command[];
      readonly ifFalse: readonly Command[];
    }
  | { readonly kind: 'while'; readonly condition: Expression; readonly body: readonly Command[] }
);

export interface ThreadFunction {
  readonly position: Position;
  /** Each starts as the address of the variable that has its name. */
  readonly parameters: ReadonlyMap<string, Position>;
  readonly declared: ReadonlySet<string>;
  readonly assigned: ReadonlySet<string>;
  readonly body: readonly Command[];
}

/** The loosest first. */
const PRECEDENCE: readonly (readonly Operator[])[] = [
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['+', '-'],
  ['*', '/'],
];
const TYPE_WORD =
  /^(?:volatile|const|_Atomic|void|char|short|int|long|signed|unsigned|atomic_u?(?:int|long)|__u?int128|\w+_t)$/;
const OTHER_KEYWORD = /^(?:for|do|switch|goto|return|break|continue|struct|else)$/;

class FunctionReader {
  private readonly declared = new Set<string>();
  private readonly assigned = new Set<string>();

  constructor(private readonly tokens: Tokens) {}

  read(position: Position): ThreadFunction {
    const { tokens, declared, assigned } = this;
    const parameters = new Map<string, Position>();
    this.list(() => {
      if (!this.skipType()) throw tokens.expected('a parameter such as "atomic_int* x"');
      const { position } = tokens;
      parameters.set(tokens.word('the name of a variable').text, position);
    });
    if (!tokens.at('{')) throw tokens.expected('"{"');
    return { position, parameters, declared, assigned, body: this.statement(0) };
  }

  /** herd7 gives types no meaning: it is the access that is atomic or plain. */
  private skipType(): boolean {
    const { tokens } = this;
    let isType = false;
    for (; ; isType = true) {
      if (tokens.at('atomic') && tokens.at('<', 1)) {
        tokens.until((previous) => previous?.text === '>');
      } else if (tokens.at('struct')) throw tokens.error('structs are not modelled in a litmus test');
      else if (TYPE_WORD.test(tokens.peek().text) || (isType && tokens.at('*'))) tokens.next();
      else if (isType && tokens.at('(') && TYPE_WORD.test(tokens.peek(1).text))
        tokens.until((previous) => previous?.text === ')');
      else return isType;
    }
  }

  private list<T>(readItem: () => T): T[] {
    const { tokens } = this;
    const items: T[] = [];
    tokens.expect('(');
    if (!tokens.at(')'))
      do items.push(readItem());
      while (tokens.accept(','));
    tokens.expect(')');
    return items;
  }

  private statement(depth: number): Command[] {
    const { tokens } = this;
    const { position } = tokens;
    enforceLimit('levels of nesting', depth, position);
    if (tokens.accept('{')) {
      const commands: Command[][] = [];
      while (!tokens.accept('}')) commands.push(this.statement(depth + 1));
      return commands.flat();
    }
    if (tokens.accept('while'))
      return [{ kind: 'while', position, condition: this.primary(depth), body: this.statement(depth + 1) }];
    if (tokens.accept('if')) {
      const [condition, ifTrue] = [this.primary(depth), this.statement(depth + 1)];
      const ifFalse = tokens.accept('else') ? this.statement(depth + 1) : [];
      return [{ kind: 'if', position, condition, ifTrue, ifFalse }];
    }
    const commands = tokens.at(';') ? [] : this.simpleStatement(position, depth);
    tokens.expect(';');
    return commands;
  }

  private simpleStatement(position: Position, depth: number): Command[] {
    const { tokens } = this;
    if (this.skipType()) {
      if (!tokens.has('word')) throw tokens.expected('the name of a register');
      this.declared.add(tokens.peek().text);
      if (!tokens.at('=', 1)) return (tokens.next(), []);
    }
    const target = this.expression(depth);
    if (!tokens.at('=')) return [{ kind: 'evaluate', position, value: target }];
    if (target.kind !== 'name' && target.kind !== 'pointee') throw tokens.expected('";"');
    tokens.next();
    const value = this.expression(depth);
    if (target.kind === 'pointee') return [{ kind: 'store', position, pointer: target.pointer, value }];
    this.assigned.add(target.name);
    return [{ kind: 'assign', position, name: target.name, value }];
  }

  private expression(depth: number, level = 0): Expression {
    const { tokens } = this;
    if (level === PRECEDENCE.length) return this.primary(depth);
    let left = this.expression(depth, level + 1);
    for (let operator; (operator = PRECEDENCE[level].find((each) => tokens.at(each)));) {
      const position = tokens.positionOf(tokens.next());
      left = { kind: 'binary', position, operator, operands: [left, this.expression(++depth, level + 1)] };
    }
    return left;
  }

  private primary(depth: number): Expression {
    const { tokens } = this;
    const { position } = tokens;
    enforceLimit('levels of nesting', depth, position);
    if (tokens.atInteger) return { kind: 'number', position, value: tokens.integer() };
    if (tokens.accept('*')) return { kind: 'pointee', position, pointer: this.primary(depth + 1) };
    if (tokens.accept('(')) {
      // A level of parentheses takes a call for each level of precedence.
      const inner = this.skipType() ? undefined : this.expression(depth + 2);
      tokens.expect(')');
      return inner ?? this.primary(depth + 1);
    }
    const { text: name } = tokens.word('an expression');
    if (OTHER_KEYWORD.test(name))
      throw new InputError(`"${name}" is not supported here in a litmus test`, position);
    if (!tokens.at('(') && !(tokens.at('{') && name.startsWith('__')))
      return { kind: 'name', position, name };
    const signature = signatureOf(name, position);
    return { kind: 'call', position, name, signature, given: this.list(() => this.expression(depth + 2)) };
  }
}

export function readFunctions(tokens: Tokens): ThreadFunction[] {
  const functions: ThreadFunction[] = [];
  do {
    if (tokens.accept('void')) tokens.accept('*');
    const [{ position }, name] = [tokens, `P${functions.length}`];
    if (tokens.peek().text !== name) throw tokens.expected(`the thread "${name}"`);
    enforceLimit('threads', functions.length + 1, position);
    tokens.next();
    functions.push(new FunctionReader(tokens).read(position));
  } while (/^(?:void|P\d+)$/.test(tokens.peek().text));
  if (tokens.at('scopes') || tokens.at('levels')) throw tokens.error('scopes are not modelled');
  // RC11 takes no notice of the regions that variables lie in.
  if (tokens.at('regions')) tokens.until(() => ['~', ...FINAL_KEYWORDS].some((word) => tokens.at(word)));
  return functions;
}
