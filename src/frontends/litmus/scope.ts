// What the names in the initial state and the condition stand for.
import { InputError } from '../../ir/diagnostic.js';
import { constant } from '../../ir/expressions.js';
import { wrap } from '../../ir/integers.js';
import { lengthOf } from '../../ir/layout.js';
import type { Expr, Position, RegisterRef } from '../../ir/program.js';
import type { Declaration, DeclaredType } from './frame/initial-state.js';
import type { LocationTerm, RegisterTerm, ValueTerm } from './frame/terms.js';
import { shownType, type Memory } from './memory.js';

/** A thread, as far as the initial state bears on it. */
export interface ScopedThread {
  readonly thread: number;
  readonly name: string;
  position: Position;
  /** The registers such as `%x` that have been declared. */
  readonly symbolic: Set<string>;
  assign(target: RegisterRef, value: Expr): void;
}

/** What a language makes of `0:X1`. */
export interface RegisterNames<Thread extends ScopedThread = ScopedThread> {
  find(term: RegisterTerm): RegisterRef;
  /** herd7 prints a thread's registers in this order. */
  rank(register: RegisterRef): number | string;
  addressOfLabel(code: Thread, label: RegisterTerm): bigint;
}

export interface ThreadRegister {
  readonly code: ScopedThread;
  readonly register: RegisterRef;
  /** Such as `0:X1`. */
  readonly text: string;
}

export class Scope<Thread extends ScopedThread = ScopedThread> {
  /** Both are keyed by a variable's name, or by a register's `text`. */
  private readonly types = new Map<string, DeclaredType>();
  private readonly values = new Map<string, string>();

  constructor(
    readonly names: RegisterNames<Thread>,
    readonly memory: Memory,
    private readonly threads: readonly Thread[],
  ) {}

  /** Declares the variables, and starts each thread with the assignments to its registers. */
  initialise(declarations: readonly Declaration[]): void {
    // Types come first, since a location may be declared after it has been given a value.
    for (const { location, type } of declarations) if (type) this.declare(location, type);
    for (const { location, values, type } of declarations) {
      if (location.kind === 'variable') {
        if (location.index !== undefined && !type)
          throw new InputError(
            `give an array a type and all its values, as in "int ${location.name}[2]={1,2}"`,
            location.position,
          );
        this.memory.variable(location.name, location.position);
      } else
        for (const { code, register } of this.registers(location))
          if (register.name.startsWith('%')) code.symbolic.add(register.name);
      if (values)
        this.assign(
          location,
          values.map((value) => this.initialValue(value)),
        );
    }
  }

  typeOf({ text }: ThreadRegister): DeclaredType | undefined {
    return this.types.get(text);
  }

  /** One for each thread that the term speaks of. */
  registers(term: RegisterTerm): ThreadRegister[] {
    const [{ thread, position }, named] = [term, this.names.find(term)];
    const threads = thread === undefined ? this.threads : [this.thread(thread, position)];
    return threads.map((code) => ({ code, register: named, text: `${code.thread}:${named.name}` }));
  }

  private thread(number: number | undefined, position: Position): Thread {
    const code = this.threads.find(({ thread }) => thread === number);
    if (!code) throw new InputError(`there is no thread P${number}`, position);
    return code;
  }

  private declare(location: LocationTerm, type: DeclaredType): void {
    const { name, position } = location;
    const keys = location.kind === 'variable' ? [name] : this.registers(location).map(({ text }) => text);
    for (const key of keys) {
      if ((this.types.get(key) ?? type) !== type) throw new InputError(`${key} has two types`, position);
      this.types.set(key, type);
    }
    if (location.kind !== 'variable') return;
    if (location.index === 0) throw new InputError('an array needs at least one element', position);
    if (this.memory.variable(name, position, type, location.index).length !== location.index)
      throw new InputError(`${name} has two types`, position);
  }

  private initialValue(term: ValueTerm): bigint {
    if (term.kind === 'number') return term.value;
    const { name, position } = term;
    if (term.kind === 'variable')
      return BigInt(this.memory.variable(name, position).address + (term.index ?? 0));
    if (term.thread === undefined) throw new InputError('a register is no initial value', position);
    return this.names.addressOfLabel(this.thread(term.thread, position), term);
  }

  private assign(location: LocationTerm, values: readonly bigint[]): void {
    const { name, position } = location;
    if (location.kind === 'variable') {
      const variable = this.memory.variable(name, position);
      this.record(name, values, lengthOf(variable), position);
      variable.initial = values.map((value) => wrap(value, shownType(variable.declared)));
      return;
    }
    for (const target of this.registers(location)) {
      this.record(target.text, values, 1, position);
      const type = this.typeOf(target);
      target.code.position = position;
      target.code.assign(target.register, constant(type ? shownType(type) : 'u64', values[0]));
    }
  }

  private record(key: string, values: readonly bigint[], length: number, position: Position): void {
    if (values.length !== length)
      throw new InputError(
        `${key} takes ${length} initial value${length > 1 ? 's' : ''}, not ${values.length}`,
        position,
      );
    const text = values.join();
    if ((this.values.get(key) ?? text) !== text)
      throw new InputError(`${key} has two initial values`, position);
    this.values.set(key, text);
  }
}
