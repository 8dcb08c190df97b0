// The grammar of `.fp` statements and top-level items.
import { InputError, suggestion } from '../diagnostic.js';
import { INT_TYPES, type IntType } from '../integers.js';
import type { Position } from '../program.js';
import type {
  Block,
  Command,
  Declaration,
  Definition,
  Item,
  Name,
  Procedure,
  Rung,
  Span,
  Term,
} from './syntax.js';
import { isInfix, TermGrammar } from './term-grammar.js';

const ITEM_WORDS = ['const', 'shared', 'proc', 'thread', 'init', 'final', 'bound'];
const COMMAND_WORDS = [...INT_TYPES, 'int', 'let', 'const', 'goto', 'return', 'either', 'atomic'];

export class Grammar extends TermGrammar {
  items(): Item[] {
    const items: Item[] = [];
    while (this.peek().kind !== 'end') for (const item of this.item()) items.push(item);
    return items;
  }

  private item(): Item[] {
    const { text, position } = this.peek();
    if (this.accept('const')) return [this.definition('const')];
    if (this.accept('bound', 'name')) return [this.definition('bound')];
    if (this.accept('shared')) return this.declarations(this.type());
    if (this.accept('proc')) return [this.procedure()];
    const isDaemon = this.accept('daemon', 'name');
    if (isDaemon || this.sees('thread')) {
      this.expect('thread');
      const name = this.name();
      const copies = this.sees('(') ? this.counter() : undefined;
      return [{ kind: 'thread', ...name, copies, isDaemon, body: this.block() }];
    }
    const kind = (['init', 'final'] as const).find((word) => this.accept(word, 'name'));
    if (kind) return [{ kind, name: kind, position, body: this.block() }];
    return this.expected(`one of ${ITEM_WORDS.join(', ')}`, suggestion(text, ITEM_WORDS));
  }

  private definition(kind: Definition['kind']): Definition {
    const name = this.name();
    this.expect('=');
    return this.ended({ kind, ...name, value: this.term() });
  }

  private ended<T>(parsed: T): T {
    this.expect(';');
    return parsed;
  }

  private declarations(type: IntType | undefined): Declaration[] {
    if (this.sees(';')) this.expected('a name');
    return this.list(';', (): Declaration => {
      const name = this.name();
      const length = this.sees('[') ? this.bracketed('[', ']') : undefined;
      const initialised = this.accept('=');
      const elements = initialised && this.accept('{') ? this.list('}', () => this.term()) : undefined;
      const value = initialised && !elements ? this.term() : undefined;
      const from = this.accept('from', 'name') ? this.term() : undefined;
      const at = this.accept('at', 'name') ? this.term() : undefined;
      const guards = this.accept('guards', 'name') ? this.guarded() : undefined;
      return { kind: 'declaration', ...name, type, length, elements, value, from, at, guards };
    });
  }

  private guarded(): Term[] {
    this.expect('(');
    const names = [this.term(), ...(this.accept(',') ? [this.term()] : [])];
    this.expect(')');
    return names;
  }

  private procedure(): Procedure {
    const name = this.name();
    this.expect('(');
    const parameters = this.list(')', () => ({ type: this.acceptType(), ...this.name() }));
    const result = this.accept(':') ? this.type() : undefined;
    return { kind: 'proc', ...name, parameters, result, body: this.block() };
  }

  private counter(): { counter: Name; span: Span } {
    this.expect('(');
    const counter = this.name();
    this.expect('in');
    const span = this.termOrSpan();
    if (span.kind !== 'span') return this.expected('a range such as 0..N');
    this.expect(')');
    return { counter, span };
  }

  private block(): Block {
    const { position } = this.peek();
    this.expect('{');
    return this.nested(() => {
      const commands: Command[] = [];
      while (!this.accept('}')) {
        if (this.peek().kind === 'end') throw new InputError('this "{" is never closed', position);
        for (const command of this.commands()) commands.push(command);
      }
      return commands;
    });
  }

  /** Braces may be left out round a single statement. */
  private branch(): Block {
    return this.sees('{') ? this.block() : this.nested(() => this.commands());
  }

  private commands(): Command[] {
    if (this.accept(';')) return [];
    if (this.accept('let')) return this.declarations(undefined);
    const type = this.acceptType();
    if (type) return this.declarations(type);
    const { position } = this.peek();
    return [this.compound(position) ?? this.jump(position) ?? this.ended(this.simple(position))];
  }

  private compound(position: Position): Command | undefined {
    if (this.accept('const')) return this.definition('const');
    if (this.accept('atomic')) return { kind: 'atomic', body: this.block(), position };
    if (this.accept('for')) return { kind: 'for', ...this.counter(), body: this.branch(), position };
    if (this.accept('while'))
      return { kind: 'while', condition: this.bracketed(), body: this.branch(), position };
    if (this.accept('await')) {
      const condition: Term = { kind: 'prefix', operator: '!', operand: this.bracketed(), position };
      return this.ended({ kind: 'while', condition, body: [], position });
    }
    if (this.accept('do')) {
      const body = this.branch();
      this.expect('while');
      return this.ended({ kind: 'do', body, condition: this.bracketed(), position });
    }
    if (this.sees('if')) return this.ladder(position);
    if (!this.accept('either')) return undefined;
    const branches = [this.block()];
    while (this.sees('{', 'symbol', 1) && this.accept('or', 'name')) branches.push(this.block());
    return branches.length > 1
      ? { kind: 'either', branches, position }
      : this.expected('"or" and a second branch');
  }

  /** An `if` with all its `else if`s. */
  private ladder(position: Position): Command {
    const rungs: Rung[] = [];
    do {
      const start = this.next().position;
      rungs.push({ condition: this.bracketed(), body: this.branch(), position: start });
      if (!this.accept('else')) return { kind: 'if', rungs, otherwise: [], position };
    } while (this.sees('if'));
    return { kind: 'if', rungs, otherwise: this.branch(), position };
  }

  private jump(position: Position): Command | undefined {
    if (this.accept('break')) return this.ended({ kind: 'break', position });
    if (this.accept('continue')) return this.ended({ kind: 'continue', position });
    if (this.accept('goto')) return this.ended({ kind: 'goto', name: this.name().name, position });
    if (this.accept('return')) {
      return this.ended({ kind: 'return', value: this.sees(';') ? undefined : this.term(), position });
    }
    if (this.peek().kind !== 'name' || !this.sees(':', 'symbol', 1)) return undefined;
    const label = this.name();
    this.next();
    return { kind: 'label', ...label };
  }

  private simple(position: Position): Command {
    const target = this.accept('_') ? undefined : this.term();
    if (!target || this.sees(',')) {
      this.expect(',');
      const second = this.accept('_') ? undefined : this.term();
      this.expect('=');
      return { kind: 'pair', targets: [target, second], value: this.term(), position };
    }
    if (this.accept('=')) return { kind: 'assignment', target, value: this.term(), position };
    if (target.kind === 'call') return target;
    const { text } = this.peek();
    const operator = text.slice(0, -1);
    if (isInfix(operator) && (text.endsWith('=') || text === '++' || text === '--') && this.accept(text)) {
      const value: Term = text.endsWith('=') ? this.term() : { kind: 'number', value: 1n, position };
      return { kind: 'assignment', target, operator, value, position };
    }
    return this.expected('"="', target.kind === 'reference' ? suggestion(target.name, COMMAND_WORDS) : '');
  }
}
