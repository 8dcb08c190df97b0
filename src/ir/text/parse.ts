// Reads `.fp` text. docs/language.md describes it.
import { InputError } from '../diagnostic.js';
import { addressAfter, lengthOf } from '../layout.js';
import { enforceLimit } from '../limits.js';
import type { Body, Bound, Program, Shared, Thread } from '../program.js';
import type { Parsed } from '../source.js';
import { validate } from '../validate.js';
import { EMPTY_BODY } from '../walk.js';
import { BUILT_INS, text, UNRESERVED } from './built-ins.js';
import { arrayLength, Commands, type FileState } from './commands.js';
import { Grammar } from './grammar.js';
import { tokenise } from './lexer.js';
import { Scope } from './scope.js';
import type { BodyItem, Declaration, Item, Term } from './syntax.js';
import { knownValue } from './typing.js';

class Items {
  private readonly scope = new Scope();
  private readonly file: FileState = { statements: 0, threads: new Map() };
  private readonly terms = new Commands(this.scope, this.file).terms;

  constructor(private readonly items: readonly Item[]) {}

  program(): Program {
    const [placed, bounds]: [[Shared, Declaration][], Bound[]] = [[], []];
    let cells = 0;
    for (const item of this.items) {
      if (item.kind === 'declaration') {
        const variable = this.place(item, placed.at(-1)?.[0]);
        enforceLimit('shared cells', (cells += lengthOf(variable)), item.position);
        placed.push([variable, item]);
      } else if (item.kind === 'bound')
        bounds.push({ name: item.name, limit: Number(this.terms.constant(item.value)) });
      else if (item.kind === 'const')
        this.scope.define(item, { kind: 'value', value: this.terms.constant(item.value) });
      else if (item.kind === 'proc') {
        if (BUILT_INS.has(item.name) && !UNRESERVED.includes(item.name))
          throw new InputError(`"${item.name}" is built in`, item.position);
        this.scope.define(item, { kind: 'proc', procedure: item });
      }
    }
    // Every variable has its address by now, so an initial value may point at a later one.
    const shared = placed.map(([variable, item]) => ({ ...variable, initial: this.initial(variable, item) }));
    const init = this.single('init');
    const threads = this.bodies('thread').flatMap((item) => this.threads(item));
    return { shared, init, threads, final: this.single('final'), bounds };
  }

  private place(item: Declaration, previous: Shared | undefined): Shared {
    const { name, type = 'i32', position } = item;
    if (item.from)
      throw new InputError('only a register of the final block takes "from"', item.from.position);
    const length = arrayLength(this.terms, item);
    const address = item.at ? Number(this.terms.constant(item.at)) : addressAfter(previous);
    const [object, shadowed] = item.guards?.map(text) ?? [];
    const guards = item.guards && { object, ...(item.guards.length > 1 && { variable: shadowed }) };
    const variable: Shared = {
      name,
      type,
      ...(length && { length }),
      address,
      initial: [],
      position,
      ...(guards && { guards }),
    };
    if (!Number.isSafeInteger(address)) throw new InputError('this address is too high', position);
    this.scope.define(item, { kind: 'shared', variable });
    return variable;
  }

  private initial(variable: Shared, { value, elements }: Declaration): Shared['initial'] {
    if (value?.kind === 'reference' && value.name === 'any' && !this.scope.find('any')) return 'any';
    const known = (term: Term): bigint => knownValue(this.terms.as(term, variable.type), term.position);
    const initial = new Array<bigint>(lengthOf(variable)).fill(value ? known(value) : 0n);
    elements?.forEach((term, i) => (initial[i] = known(term)));
    return initial;
  }

  private bodies(kind: BodyItem['kind']): BodyItem[] {
    return this.items.filter((item): item is BodyItem => item.kind === kind);
  }

  private single(kind: 'init' | 'final'): Body {
    const found = this.bodies(kind);
    if (found.length > 1) throw new InputError(`there is already a ${kind} block`, found[1].position);
    return found.length
      ? new Commands(new Scope(this.scope), this.file, kind === 'final').body(found[0].body)
      : EMPTY_BODY;
  }

  private threads(item: BodyItem): Thread[] {
    if (!item.copies) return [this.thread(item.name, item, this.scope)];
    const { counter, span } = item.copies;
    const end = this.terms.constant(span.high) + (span.inclusive ? 1n : 0n);
    const threads: Thread[] = [];
    for (let value = this.terms.constant(span.low); value < end; value++) {
      const scope = new Scope(this.scope);
      scope.define(counter, { kind: 'value', value });
      threads.push(this.thread(`${item.name}${value}`, item, scope));
    }
    if (!threads.length) throw new InputError('this range is empty', span.position);
    return threads;
  }

  private thread(name: string, { body, position, isDaemon }: BodyItem, outer: Scope): Thread {
    const { threads } = this.file;
    if (threads.has(name)) throw new InputError(`there is already a thread "${name}"`, position);
    const scope = new Scope(outer);
    enforceLimit('threads', threads.set(name, scope).size, position);
    return { ...new Commands(scope, this.file).body(body), name, ...(isDaemon && { isDaemon }) };
  }
}

export function parseFp(text: string, file: string): Parsed {
  const items = new Grammar(tokenise(text, file)).items();
  if (!items.some(({ kind }) => kind === 'thread' || kind === 'init' || kind === 'final')) {
    throw new InputError('there is nothing to run: no thread, init or final block', {
      file,
      line: 1,
      column: 1,
    });
  }
  const program = new Items(items).program();
  validate(program);
  return { program, sources: new Map([[file, text]]) };
}
