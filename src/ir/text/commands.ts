// Turns the statements of one `.fp` body into IR, with procedures inlined.
import { BodyBuilder } from '../builder.js';
import { InputError, suggestion } from '../diagnostic.js';
import { binary, element, not, TRUE } from '../expressions.js';
import { enforceLimit } from '../limits.js';
import { sealAtomic } from '../passes/seal-atomic.js';
import type { Body, Expr, Position, RegisterRef } from '../program.js';
import { BUILT_INS, expandBuiltIn, type Destination } from './built-ins.js';
import { Scope } from './scope.js';
import type * as syntax from './syntax.js';
import { Terms } from './terms.js';
import { applyInfix, convert, unify, type Value } from './typing.js';

/** A longer ladder of `else if`s is written flat, with jumps. */
const MOST_NESTED_RUNGS = 100;

/** What all the bodies of a file have in common. */
export interface FileState {
  /** Statements so far, inlined ones included. */
  statements: number;
  /** The outermost scope of each thread, by name. */
  readonly threads: Map<string, Scope>;
}

/** A body, or one inlined call: the reach of labels and of `return`. */
interface Activation {
  readonly procedure?: syntax.Procedure;
  readonly result?: RegisterRef;
  readonly labels: Map<string, { name: string; position: Position; defined: boolean }>;
  end?: string;
  loop?: { next?: string };
}

export function arrayLength(
  terms: Terms,
  { length, elements, position }: syntax.Declaration,
): number | undefined {
  const count = length && Number(terms.constant(length));
  if (count !== undefined && count < 1) throw new InputError('an array has at least one element', position);
  enforceLimit('elements in an array', count ?? 1, position);
  if (elements && elements.length > (count ?? 0)) {
    throw new InputError(
      count ? `too many values for ${count} elements` : 'only an array takes a list',
      position,
    );
  }
  return count;
}

export class Commands {
  readonly terms: Terms;
  private readonly code = new BodyBuilder();
  private readonly activations: Activation[] = [];
  private readonly imports = new Map<string, RegisterRef>();
  private depth = 0;
  /** Until the first other statement, a register is known to hold its initial zero. */
  private onlyDeclarations = true;

  constructor(
    scope: Scope,
    private readonly file: FileState,
    private readonly isFinal = false,
  ) {
    this.terms = new Terms(this.code, scope, {
      call: (call, into) => this.call(call, { into }),
      threadRegister: (member) => this.imported(member),
    });
  }

  body(commands: syntax.Block): Body {
    this.activate({ labels: new Map() }, commands);
    return this.code.finish();
  }

  private get activation(): Activation {
    return this.activations[this.activations.length - 1];
  }

  private activate(activation: Activation, commands: syntax.Block): void {
    this.activations.push(activation);
    for (const command of commands) this.command(command, command === commands.at(-1));
    const names = [...activation.labels].flatMap(([name, { defined }]) => (defined ? [name] : []));
    for (const [name, { defined, position }] of activation.labels) {
      if (!defined) throw new InputError(`there is no label "${name}"${suggestion(name, names)}`, position);
    }
    if (activation.end) this.code.label(activation.end);
    this.activations.pop();
  }

  private within(scope: Scope, write: () => void): void {
    const [outer, { position }] = [this.terms.scope, this.code];
    enforceLimit('levels of nesting', ++this.depth, position);
    this.terms.scope = scope;
    write();
    [this.terms.scope, this.code.position] = [outer, position];
    this.depth--;
  }

  private block(commands: syntax.Block): () => void {
    return () =>
      this.within(new Scope(this.terms.scope), () => commands.forEach((each) => this.command(each)));
  }

  private command(command: syntax.Command, isLast = false): void {
    const { code, terms } = this;
    code.position = command.position;
    enforceLimit('statements', ++this.file.statements, command.position);
    this.onlyDeclarations &&= command.kind === 'declaration' || command.kind === 'const';
    switch (command.kind) {
      case 'declaration':
        return this.declare(command);
      case 'const':
      case 'bound':
        return terms.scope.define(command, { kind: 'value', value: terms.constant(command.value) });
      case 'call':
        return void this.call(command, { discarded: true });
      case 'assignment':
        return this.assignment(command);
      case 'pair':
        return this.pair(command);
      case 'if':
        return this.ladder(command.rungs, command.otherwise);
      case 'either':
        return code.either(...command.branches.map((branch) => this.block(branch)));
      case 'atomic':
        return sealAtomic(code, code.block(this.block(command.body)));
      case 'while':
      case 'do':
      case 'for':
        return this.loop(command);
      case 'break':
      case 'continue': {
        const { loop } = this.activation;
        if (!loop) throw new InputError(`"${command.kind}" is outside any loop`, command.position);
        return command.kind === 'break'
          ? code.add({ kind: 'break' })
          : code.goto((loop.next ??= code.freshLabel('next')));
      }
      case 'return':
        return this.return(command.value, isLast);
      case 'goto':
        return code.goto(this.label(command).name);
      case 'label': {
        const label = this.label(command);
        if (label.defined)
          throw new InputError(`the label "${command.name}" is already defined`, command.position);
        label.defined = true;
        return code.label(label.name);
      }
    }
  }

  private ladder(rungs: readonly syntax.Rung[], otherwise: syntax.Block): void {
    const { code, terms } = this;
    const add = ({ condition, body, position }: syntax.Rung, end?: string, rest?: () => void): void => {
      code.position = position;
      const taken = (): void => {
        this.block(body)();
        if (end) code.goto(end);
      };
      code.if(terms.condition(condition), taken, rest);
    };
    const from = (i: number): (() => void) =>
      i === rungs.length
        ? this.block(otherwise)
        : () => this.within(terms.scope, () => add(rungs[i], undefined, from(i + 1)));
    if (rungs.length <= MOST_NESTED_RUNGS) return add(rungs[0], undefined, from(1));
    const end = code.freshLabel('end_if');
    for (const rung of rungs) add(rung, end);
    this.block(otherwise)();
    code.label(end);
  }

  private label({ name, position }: syntax.Name): { name: string; defined: boolean } {
    const { labels } = this.activation;
    const label = labels.get(name) ?? { name: this.code.freshLabel(name), position, defined: false };
    labels.set(name, label);
    return label;
  }

  private declare(declaration: syntax.Declaration): void {
    const { name, type, value, elements, from, at, guards, position } = declaration;
    const { code, terms } = this;
    if (at) throw new InputError('only shared variables have addresses', at.position);
    if (guards) throw new InputError('only shared variables guard objects', position);
    const length = arrayLength(terms, declaration);
    let register: RegisterRef;
    if (from) {
      if (from.kind !== 'member' || length || value)
        throw new InputError('expected "from thread.register"', position);
      register = this.imported(from, name);
      if (type && type !== register.type)
        throw new InputError(`that register is ${register.type}`, from.position);
    } else if (!type) {
      if (!value || length) throw new InputError('"let" needs one value to take its type from', position);
      register = code.hold(name, terms.typed(value));
    } else {
      register = code.declare(name, type, length ? { length } : {});
      if (length && value) throw new InputError('an array takes a list such as {1, 2}', value.position);
      if (value) this.assign(register, value);
      else if (elements || !this.onlyDeclarations) this.fill(register, length, elements ?? []);
    }
    terms.scope.define(declaration, { kind: 'register', register, isArray: length !== undefined });
  }

  private fill(register: RegisterRef, length: number | undefined, values: readonly syntax.Term[]): void {
    if (length === undefined) return this.code.assign(register, 0);
    enforceLimit('statements', (this.file.statements += length), this.code.position);
    for (let i = 0; i < length; i++) {
      this.code.assign(element(register, i), i < values.length ? this.terms.as(values[i], register.type) : 0);
    }
  }

  private imported(member: syntax.Member, ownName?: string): RegisterRef {
    const { name, index, position } = member.thread;
    if (!this.isFinal) throw new InputError("only the final block may read a thread's register", position);
    const thread = index ? `${name}${this.terms.constant(index)}` : name;
    const meaning = this.file.threads.get(thread)?.lookUp(member);
    if (!meaning) {
      throw new InputError(
        `there is no thread "${thread}"${suggestion(thread, this.file.threads.keys())}`,
        position,
      );
    }
    if (meaning.kind !== 'register' || meaning.isArray) {
      throw new InputError(`"${member.name}" is not a scalar register of ${thread}`, member.position);
    }
    const from = { thread, register: meaning.register.name };
    if (ownName !== undefined) return this.code.declare(ownName, meaning.register.type, { from });
    const key = JSON.stringify(from);
    const register =
      this.imports.get(key) ?? this.code.declare(`${thread}_${member.name}`, meaning.register.type, { from });
    this.imports.set(key, register);
    return register;
  }

  private assign(target: RegisterRef, term: syntax.Term): void {
    const value = this.terms.value(term, target);
    // An access or a choice has written `target` itself; `r = r` has not.
    const isCopy =
      term.kind === 'reference' && this.terms.scope.find(term.name)?.kind !== 'shared' && !term.shared;
    if (value !== target || isCopy) this.code.assign(target, convert(value, target.type, term.position));
  }

  private assignment({ target: written, operator, value, position }: syntax.Assignment): void {
    const { code, terms } = this;
    const target = terms.target(written);
    if (target.kind === 'register' && !operator) return this.assign(target, value);
    const result = operator
      ? applyInfix(operator, terms.fetch(target), terms.value(value), position)
      : terms.value(value);
    const converted = convert(result, target.type, value.position);
    if (target.kind === 'register') code.assign(target, converted);
    else code.store(target, converted);
  }

  private pair({ targets, value, position }: syntax.PairAssignment): void {
    if (value.kind !== 'call' || !['cas', 'cas_weak'].includes(value.name)) {
      throw new InputError('only cas and cas_weak give two results', value.position);
    }
    const [old, into] = targets.map((term) => {
      const target = term && this.terms.target(term);
      if (!target || (target.kind === 'register' && !target.index)) return target;
      throw new InputError('expected a scalar register', position);
    });
    if (into && into.type !== 'bool') throw new InputError('the second result is a bool', position);
    this.call(value, { old, into, discarded: !into });
  }

  private loop(loop: syntax.Loop): void {
    const { code, terms, activation } = this;
    const iteration = (): void => {
      const outer = activation.loop;
      const inner: Activation['loop'] = (activation.loop = {});
      this.block(loop.body)();
      if (inner.next) code.label(inner.next);
      activation.loop = outer;
    };
    if (loop.kind === 'for') return this.countedLoop(loop.counter, loop.span, iteration);
    let condition: Expr = TRUE;
    const steps = code.block(() => {
      if (loop.kind === 'do') code.position = loop.condition.position;
      condition = terms.condition(loop.condition);
    });
    if (loop.kind === 'while' && !steps.length) return code.while(condition, iteration);
    code.while(TRUE, () => {
      if (loop.kind === 'do') iteration();
      code.append(steps);
      code.if(not(condition), () => code.add({ kind: 'break' }));
      if (loop.kind === 'while') iteration();
    });
  }

  private countedLoop(name: syntax.Name, span: syntax.Span, iteration: () => void): void {
    const { code, terms } = this;
    const [low, high] = unify(terms.value(span.low), terms.value(span.high), span.position, false);
    const counter = code.hold(name.name, low);
    const limit = high.kind === 'constant' ? high : code.hold(`${name.name}_limit`, high);
    const scope = new Scope(terms.scope);
    scope.define(name, { kind: 'value', value: counter });
    code.while(binary(span.inclusive ? '<=' : '<', counter, limit), () => {
      this.within(scope, iteration);
      // The counter would wrap round past the last value of its type.
      if (span.inclusive) code.if(binary('==', counter, limit), () => code.add({ kind: 'break' }));
      code.assign(counter, binary('+', counter, 1));
    });
  }

  private return(value: syntax.Term | undefined, isLast: boolean): void {
    const { activation, code } = this;
    if (activation.result && value) this.assign(activation.result, value);
    else if (activation.result) throw new InputError('this procedure must return a value', code.position);
    else if (value) throw new InputError('no value is expected here: declare a result type', value.position);
    if (!isLast)
      code.goto((activation.end ??= code.freshLabel(`${activation.procedure?.name ?? 'thread'}_end`)));
  }

  private call(call: syntax.Call, destination: Destination): Value | undefined {
    const builtIn = BUILT_INS.get(call.name);
    if (builtIn && this.terms.scope.top.find(call.name)?.kind !== 'proc')
      return expandBuiltIn(builtIn, call, this.terms, destination);
    const meaning = this.terms.scope.top.lookUp(call, [...BUILT_INS.keys()]);
    if (meaning.kind !== 'proc') throw new InputError(`"${call.name}" is not a procedure`, call.position);
    return this.inline(meaning.procedure, call);
  }

  private inline(procedure: syntax.Procedure, call: syntax.Call): Value | undefined {
    const { code, terms } = this;
    const { name, parameters } = procedure;
    if (this.activations.some((each) => each.procedure === procedure)) {
      throw new InputError(
        `"${name}" calls itself: procedures are inlined, so recursion is not supported`,
        call.position,
      );
    }
    if (!this.activations.length) throw new InputError('this must be a constant', call.position);
    if (call.arguments.length !== parameters.length) {
      throw new InputError(
        `expected ${name}(${parameters.map((each) => each.name).join(', ')})`,
        call.position,
      );
    }
    const scope = new Scope(terms.scope.top);
    parameters.forEach((parameter, i) => {
      const term = call.arguments[i];
      const given = parameter.type ? terms.as(term, parameter.type) : terms.value(term);
      const isKnown = typeof given === 'bigint' || given.kind === 'constant';
      scope.define(parameter, { kind: 'value', value: isKnown ? given : code.hold(parameter.name, given) });
    });
    const result = procedure.result && code.declare(`${name}_result`, procedure.result);
    if (result && procedure.body.at(-1)?.kind !== 'return') code.assign(result, 0);
    this.onlyDeclarations = false;
    this.within(scope, () => this.activate({ procedure, result, labels: new Map() }, procedure.body));
    return result;
  }
}
