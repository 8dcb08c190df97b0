// Turns `.fp` expressions into IR. Each read of shared memory becomes a load of its own, left to right.
import type { BodyBuilder } from '../builder.js';
import { InputError } from '../diagnostic.js';
import { addressOf, constant, element, not, select, variablePlace } from '../expressions.js';
import type { IntType } from '../integers.js';
import type { Expr, Place, RegisterRef, Shared, VariablePlace } from '../program.js';
import { asSum, balance } from './chains.js';
import type { Scope } from './scope.js';
import type { Call, Conditional, Infix, Member, Reference, Term } from './syntax.js';
import * as typing from './typing.js';
import type { Value } from './typing.js';

/** What a term needs from the body that it stands in. */
export interface Surroundings {
  /** Gives nothing for a call that has no result. */
  call(call: Call, into?: RegisterRef): Value | undefined;
  threadRegister(member: Member): RegisterRef;
}

export class Terms {
  constructor(
    readonly code: BodyBuilder,
    public scope: Scope,
    private readonly surroundings: Surroundings,
  ) {}

  /** `into` is where the value is going: an access may then write it there at once, and give `into`. */
  value(term: Term, into?: RegisterRef): Value {
    const { position } = term;
    switch (term.kind) {
      case 'number':
        return term.value;
      case 'truth':
        return constant('bool', Number(term.value));
      case 'reference':
      case 'pointee':
        return this.read(term, into);
      case 'member':
        return this.surroundings.threadRegister(term);
      case 'prefix':
        return typing.applyPrefix(term.operator, this.value(term.operand), position);
      case 'cast':
        return typing.explicitCast(this.value(term.operand), term.type);
      case 'address':
        return this.address(term.operand);
      case 'infix':
        return this.infix(term);
      case 'conditional':
        return this.conditional(term, into);
      case 'call': {
        const result = this.surroundings.call(term, into);
        if (result === undefined) throw new InputError(`"${term.name}" gives no value`, position);
        return result;
      }
      case 'span':
      case 'string':
        throw new InputError(`a ${term.kind === 'span' ? 'range' : 'string'} is not a value`, position);
    }
  }

  as(term: Term, type: IntType): Expr {
    return typing.convert(this.value(term), type, term.position);
  }

  typed(term: Term): Expr {
    return typing.typed(this.value(term), term.position);
  }

  condition(term: Term): Expr {
    return typing.asCondition(this.value(term));
  }

  constant(term: Term): bigint {
    return typing.knownValue(this.value(term), term.position);
  }

  /** The register that an access of `type` writes: `into` if it will do, else a new one. */
  landing(into: RegisterRef | undefined, type: IntType, hint: string): RegisterRef {
    return into && !into.index && into.type === type ? into : this.code.declare(hint, type);
  }

  /** What may stand to the left of `=`. */
  target(term: Term): RegisterRef | Place {
    if (term.kind === 'pointee')
      return { kind: 'pointer', type: term.type, address: this.as(term.operand, 'u64') };
    if (term.kind !== 'reference')
      throw new InputError('expected a register or a shared variable', term.position);
    const meaning = (term.shared ? this.scope.top : this.scope).lookUp(term);
    if (meaning.kind === 'shared') return this.variable(meaning.variable, term);
    if (meaning.kind !== 'register') {
      const what = meaning.kind === 'proc' ? 'a procedure' : 'a constant, a parameter or a counter';
      throw new InputError(`"${term.name}" is ${what}, not a variable`, term.position);
    }
    const index = this.index(term, meaning.isArray);
    return index ? element(meaning.register, index) : meaning.register;
  }

  place(term: Term): Place {
    const target = this.target(term);
    if (target.kind !== 'register') return target;
    throw new InputError('this is a register, and shared memory is needed here', term.position);
  }

  /** The value that a register or place holds now. */
  fetch(source: RegisterRef | Place, into?: RegisterRef): Expr {
    if (source.kind === 'register') return source;
    const target = this.landing(
      into,
      source.type,
      source.kind === 'variable' ? `${source.name}_read` : 'read',
    );
    this.code.load(target, source);
    return target;
  }

  private read(term: Term, into?: RegisterRef): Value {
    const meaning = term.kind === 'reference' && !term.shared ? this.scope.find(term.name) : undefined;
    if (term.kind !== 'reference' || meaning?.kind !== 'value') return this.fetch(this.target(term), into);
    this.index(term, false);
    return meaning.value;
  }

  private variable(variable: Shared, term: Reference): VariablePlace {
    return variablePlace(variable, this.index(term, variable.length !== undefined));
  }

  private index({ name, index, position }: Reference, isArray: boolean): Expr | undefined {
    if (isArray === (index !== undefined)) return index && this.typed(index);
    throw new InputError(
      isArray ? `"${name}" is an array: give an index` : `"${name}" is not an array`,
      position,
    );
  }

  private address(term: Term): Expr {
    const meaning =
      term.kind === 'reference' ? (term.shared ? this.scope.top : this.scope).lookUp(term) : undefined;
    if (term.kind !== 'reference' || meaning?.kind !== 'shared') {
      throw new InputError('only shared variables have addresses', term.position);
    }
    const place = term.index ? this.variable(meaning.variable, term) : variablePlace(meaning.variable);
    return addressOf(place, () => meaning.variable);
  }

  /** A term's value, and the statements that it takes, which are not yet added. */
  private apart(term: Term): { value: Value; takesSteps: boolean; add: () => void } {
    let value: Value = 0n;
    const steps = this.code.block(() => (value = this.value(term)));
    return { value, takesSteps: steps.length > 0, add: () => this.code.append(steps) };
  }

  /** A chain such as `a + b + c` leans left, and may be too long to recurse along. */
  private infix(last: Infix): Value {
    const links: Infix[] = [];
    let first: Term = last;
    for (; first.kind === 'infix'; first = first.left) links.push(first);
    return links.reduceRight((left, link, i) => {
      const value = this.link(left, link);
      const goesOn = i > 0 && asSum(links[i - 1].operator) === asSum(link.operator);
      return goesOn || typeof value === 'bigint' ? value : balance(value);
    }, this.value(first));
  }

  private link(first: Value, { operator, right, position }: Infix): Value {
    if (operator !== '&&' && operator !== '||')
      return typing.applyInfix(operator, first, this.value(right), position);
    const second = this.apart(right);
    if (!second.takesSteps) return typing.applyInfix(operator, first, second.value, position);
    const result = this.code.hold(operator === '&&' ? 'both' : 'one_of', balance(typing.asCondition(first)));
    this.code.if(operator === '&&' ? result : not(result), () => {
      second.add();
      this.code.assign(result, typing.asCondition(second.value));
    });
    return result;
  }

  private conditional(term: Conditional, into?: RegisterRef): Value {
    const condition = this.condition(term.condition);
    const arms = [this.apart(term.ifTrue), this.apart(term.ifFalse)];
    const [a, b] = arms.map(({ value }) => value);
    const literals = typeof a === 'bigint' && typeof b === 'bigint';
    if (literals && condition.kind === 'constant') return condition.value ? a : b;
    const first = literals && into ? typing.convert(a, into.type, term.position) : a;
    const values = typing.unify(first, b, term.position, true);
    if (!arms.some(({ takesSteps }) => takesSteps)) return select(condition, ...values);
    const result = this.code.declare('chosen', values[0].type);
    const arm = (i: number) => (): void => {
      arms[i].add();
      this.code.assign(result, values[i]);
    };
    this.code.if(condition, arm(0), arm(1));
    return result;
  }
}
