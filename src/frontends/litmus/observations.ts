// The locations that a test looks at in the end, and its propositions as expressions over them.
import { InputError } from '../../ir/diagnostic.js';
import { allOf, anyOf, binary, cast, not, register } from '../../ir/expressions.js';
import type { IntType } from '../../ir/integers.js';
import { Names } from '../../ir/names.js';
import type { Expr, RegisterRef } from '../../ir/program.js';
import type { Proposition } from './frame/condition.js';
import type { LocationTerm, ValueTerm } from './frame/terms.js';
import { shownType, type Variable } from './memory.js';
import type { Scope, ScopedThread, ThreadRegister } from './scope.js';

/** A thread's register or a cell, and the final block's register that takes its last value. */
export interface Observed {
  readonly source: ThreadRegister | { readonly variable: Variable; readonly index: number };
  readonly register: RegisterRef;
}

/** One `text=value` of a state. A whole array has a value for each element. */
export interface StateEntry {
  readonly text: string;
  readonly isArray: boolean;
  readonly observed: readonly Observed[];
  /** herd7 prints registers by thread, then variables by name, then elements of arrays. */
  readonly rank: readonly [group: number, major: number | string, minor: number | string];
}

export interface Formula {
  readonly expr: Expr;
  /** As herd7 prints it. */
  readonly text: string;
}

const JOINS = {
  and: { join: allOf, separator: ' /\\ ', empty: 'true' },
  or: { join: anyOf, separator: ' \\/ ', empty: 'false' },
};

function byRank({ rank: a }: StateEntry, { rank: b }: StateEntry): number {
  const differs = a.findIndex((key, i) => key !== b[i]);
  return differs < 0 ? 0 : a[differs] < b[differs] ? -1 : 1;
}

export class Observations {
  private readonly observed = new Map<string, Observed>();
  private readonly entries = new Map<string, StateEntry>();
  private readonly names = new Names();

  constructor(private readonly scope: Scope) {}

  get all(): Observed[] {
    return [...this.observed.values()];
  }

  registersOf(code: ScopedThread): RegisterRef[] {
    const registers: RegisterRef[] = [];
    for (const { source } of this.observed.values())
      if ('code' in source && source.code === code) registers.push(source.register);
    return registers;
  }

  /** Those of the locations named so far, in herd7's order. */
  state(): StateEntry[] {
    return [...this.entries.values()].sort(byRank);
  }

  observe(term: LocationTerm): StateEntry {
    const entry = term.kind === 'register' ? this.registerEntry(term) : this.variableEntry(term);
    this.entries.set(entry.text, entry);
    return entry;
  }

  /** `within` is the operator round it, which decides its parentheses. */
  formula(proposition: Proposition, within?: 'and' | 'or' | 'implies'): Formula {
    const enclosed = (text: string, needed: boolean): string => (needed ? `(${text})` : text);
    switch (proposition.kind) {
      case 'and':
      case 'or': {
        const { join, separator, empty } = JOINS[proposition.kind];
        const parts = proposition.parts.map((part) => this.formula(part, proposition.kind));
        const isLooser = within === 'implies' || (within === 'and' && proposition.kind === 'or');
        const text = parts.length
          ? enclosed(parts.map((part) => part.text).join(separator), isLooser)
          : empty;
        return { expr: join(parts.map((part) => part.expr)), text };
      }
      case 'not': {
        const { expr, text } = this.formula(proposition.operand);
        return { expr: not(expr), text: `not (${text})` };
      }
      case 'implies': {
        const premise = this.formula(proposition.premise, 'implies');
        const conclusion = this.formula(proposition.conclusion, 'implies');
        const text = enclosed(`${premise.text} => ${conclusion.text}`, within === 'and' || within === 'or');
        return { expr: binary('||', not(premise.expr), conclusion.expr), text };
      }
      case 'holds':
        return this.holds(proposition.location, proposition.values);
      case 'same':
        return this.same(proposition.left, proposition.right);
    }
  }

  private holds(location: LocationTerm, terms: readonly ValueTerm[]): Formula {
    const { text, observed, isArray } = this.observe(location);
    if (terms.length !== observed.length)
      throw new InputError(
        `${text} is compared with ${terms.length} values, but has ${observed.length}`,
        location.position,
      );
    const values = terms.map((term) => this.value(term));
    const shown = values.map((value) => value.text).join(',');
    return {
      expr: allOf(observed.map(({ register }, i) => binary('==', register, values[i].value))),
      text: `${text}=${isArray ? `{${shown}}` : shown}`,
    };
  }

  private same(left: LocationTerm, right: LocationTerm): Formula {
    const [a, b] = [this.observe(left), this.observe(right)];
    if (a.isArray || b.isArray) throw new InputError('compare arrays element by element', left.position);
    const value = ({ observed }: StateEntry): Expr => cast(observed[0].register, 'i64');
    return { expr: binary('==', value(a), value(b)), text: `${a.text}=${b.text}` };
  }

  private value(term: ValueTerm): { value: bigint; text: string } {
    if (term.kind === 'number') return { value: term.value, text: String(BigInt.asIntN(64, term.value)) };
    if (term.kind === 'register') throw new InputError('expected a number or an address', term.position);
    const { name, position, index = 0 } = term;
    const { address } = this.scope.memory.knownVariable(name, position);
    return { value: BigInt(address + index), text: index ? `${name}+${index}` : name };
  }

  private registerEntry(term: LocationTerm & { kind: 'register' }): StateEntry {
    const sources = this.scope.registers(term);
    if (sources.length > 1)
      throw new InputError(`say which thread's register this is, as in "0:${term.name}"`, term.position);
    const [source] = sources;
    const { text, code, register: own } = source;
    const type = shownType(this.scope.typeOf(source));
    const observed = this.once(text, `P${code.thread}_${own.name}`, type, source);
    return {
      text,
      isArray: false,
      observed: [observed],
      rank: [0, code.thread, this.scope.names.rank(own)],
    };
  }

  private variableEntry({ name, index, position }: LocationTerm & { kind: 'variable' }): StateEntry {
    const variable = this.scope.memory.knownVariable(name, position);
    const { length, declared } = variable;
    const cell = (i: number): Observed => {
      const wanted = length === undefined ? `final_${name}` : `final_${name}_${i}`;
      return this.once(`${name}[${i}]`, wanted, shownType(declared), { variable, index: i });
    };
    if (index !== undefined) {
      if (index >= (length ?? 0)) throw new InputError(`"${name}" has no element ${index}`, position);
      return { text: `${name}[${index}]`, isArray: false, observed: [cell(index)], rank: [2, name, index] };
    }
    const isArray = length !== undefined;
    const observed = Array.from({ length: length ?? 1 }, (_, i) => cell(i));
    return { text: isArray ? name : `[${name}]`, isArray, observed, rank: [1, name, 0] };
  }

  private once(key: string, wanted: string, type: IntType, source: Observed['source']): Observed {
    const observed = this.observed.get(key) ?? { source, register: register(this.names.fresh(wanted), type) };
    this.observed.set(key, observed);
    return observed;
  }
}
