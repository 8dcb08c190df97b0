// One body of a core program as the statements of a C function.
import { allOf, anyOf, binary, register } from '../../ir/expressions.js';
import { rangeOf, type IntType } from '../../ir/integers.js';
import { lengthOf } from '../../ir/layout.js';
import type { Action, Body, Choose, Either, Expr, If, Register, Statement } from '../../ir/program.js';
import { forEachRegister, forEachStatement, operandsOf } from '../../ir/walk.js';
import type { Identifiers } from '../identifiers.js';
import { comment, type Lines } from '../text.js';
import { CExpressions, cType, type Variables } from './expressions.js';

/** SV-COMP's name for each type, and the C type that its `__VERIFIER_nondet_` function returns. */
export const NONDET: Readonly<Record<IntType, readonly [string, string]>> = {
  bool: ['bool', '_Bool'],
  u8: ['uchar', 'unsigned char'],
  u16: ['ushort', 'unsigned short'],
  u32: ['uint', 'unsigned int'],
  u64: ['ulonglong', 'unsigned long long'],
  i8: ['char', 'char'],
  i16: ['short', 'short'],
  i32: ['int', 'int'],
  i64: ['longlong', 'long long'],
};

/** Longer arrays are static, so that they need no room on a thread's stack. */
const LONGEST_ON_STACK = 1024;

/** What the functions of a file have in common. */
export interface CFile {
  readonly out: Lines;
  readonly names: Identifiers;
  readonly shared: Variables;
  /** The declarations and small functions that have been needed so far, by name. */
  readonly helpers: Map<string, string>;
}

export function nondet(type: IntType, { helpers }: CFile): string {
  const [suffix, result] = NONDET[type];
  const name = `__VERIFIER_nondet_${suffix}`;
  helpers.set(name, `extern ${result} ${name}(void);`);
  return `${type === 'i8' ? '(int8_t)' : ''}${name}()`;
}

export function variablesOf(
  declared: readonly Pick<Register, 'name' | 'length'>[],
  names: Identifiers,
): Variables {
  const lengths = new Map(declared.map((each) => [each.name, lengthOf(each)]));
  return { spell: names.declare(declared), length: (name) => lengths.get(name) ?? 1 };
}

export const declarator = (
  { name, type, length }: Register,
  { spell }: { spell: (name: string) => string },
): string => `${cType(type)} ${spell(name)}${length === undefined ? '' : `[${length}]`}`;

export class CBody {
  readonly registers: Variables;
  private readonly expressions: CExpressions;
  private readonly out: Lines;
  private readonly labels = new Map<string, string>();
  private readonly read = new Set<string>();

  /** In a `concurrent` body each access is an atomic section, so that the C has no data race. */
  constructor(
    private readonly body: Body,
    private readonly file: CFile,
    private concurrent: boolean,
  ) {
    const names = file.names.inner();
    this.out = file.out;
    this.registers = variablesOf(body.registers, names);
    this.expressions = new CExpressions(this.registers, file.helpers);
    forEachStatement(body.statements, (statement) => {
      if (statement.kind === 'goto' && !this.labels.has(statement.label))
        this.labels.set(statement.label, names.fresh(statement.label));
      if (statement.kind === 'note' || isIdle(statement)) return;
      for (const operand of operandsOf(statement))
        forEachRegister(operand, ({ name }) => this.read.add(name));
    });
  }

  /** `start` gives the first value of a register that does not start at zero. */
  write(start: (register: Register) => string | undefined): void {
    for (const each of this.body.registers) {
      const storage = lengthOf(each) > LONGEST_ON_STACK ? 'static ' : '';
      const value = start(each) ?? (each.length === undefined ? '0' : '{0}');
      const unread = this.read.has(each.name) ? '' : ` (void)${this.registers.spell(each.name)};`;
      this.out.add(`${storage}${declarator(each, this.registers)} = ${value};${unread}`);
    }
    for (const statement of this.body.statements) this.statement(statement);
  }

  private block(statements: readonly Statement[]): void {
    this.out.indented(() => statements.forEach((statement) => this.statement(statement)));
  }

  private statement(statement: Statement): void {
    const { out } = this;
    const { position } = statement;
    switch (statement.kind) {
      case 'if':
        return this.if(statement);
      case 'either':
        return this.either(statement);
      case 'while':
        out.add(`while (${this.expressions.print(statement.condition)}) {`, position);
        this.block(statement.body);
        return out.add('}');
      case 'atomic':
        if (!this.concurrent) return statement.body.forEach((each) => this.statement(each));
        out.add('__VERIFIER_atomic_begin();', position);
        this.concurrent = false;
        this.block(statement.body);
        this.concurrent = true;
        return out.add('__VERIFIER_atomic_end();');
      case 'break':
        return out.add('break;', position);
      case 'goto':
        return out.add(`goto ${this.labels.get(statement.label)};`, position);
      case 'label':
        if (this.labels.has(statement.name))
          out.indented(() => out.add(`${this.labels.get(statement.name)}:;`), -1);
        return;
      case 'note':
        return;
      default:
        if (!isIdle(statement)) out.add(this.action(statement), position);
    }
  }

  private if({ condition, ifTrue, ifFalse, position }: If, opening = 'if'): void {
    this.out.add(`${opening} (${this.expressions.print(condition)}) {`, position);
    this.block(ifTrue);
    if (ifFalse.length === 1 && ifFalse[0].kind === 'if') return this.if(ifFalse[0], '} else if');
    if (ifFalse.length) this.out.add('} else {');
    this.block(ifFalse);
    this.out.add('}');
  }

  /** Takes one guess however many branches there are, so that a run's choices map one to one. */
  private either({ branches, position }: Either): void {
    const guess = nondet('i32', this.file);
    const several = branches.length > 2;
    if (several) this.out.add(`{ int chosen = ${guess};`, position);
    branches.forEach((branch, i) => {
      if (i === branches.length - 1) this.out.add('} else {');
      else this.out.add(`${i ? '} else ' : ''}if (${several ? 'chosen' : guess} == ${i}) {`, position);
      this.block(branch);
    });
    this.out.add(several ? '} }' : '}');
  }

  private choose({ target, ranges }: Choose): string {
    const { type } = target;
    const [destination, guess] = [this.expressions.print(target), nondet(type, this.file)];
    const holder = target.index ? 'chosen' : destination;
    const value = register(holder, type);
    const limits = rangeOf(type);
    if (ranges[0].low === limits.low && ranges[0].high === limits.high) return `${destination} = ${guess};`;
    const within = ranges.map(({ low, high }): Expr => {
      if (low === high || type === 'bool')
        return anyOf([...new Set([low, high])].map((each) => binary('==', value, each)));
      return allOf([
        ...(low > limits.low ? [binary('>=', value, low)] : []),
        ...(high < limits.high ? [binary('<=', value, high)] : []),
      ]);
    });
    const spelt = new CExpressions({ spell: (name) => name, length: () => 1 }, this.file.helpers);
    const choice = `${holder} = ${guess}; assume_abort_if_not(${spelt.print(anyOf(within))});`;
    return target.index ? `{ ${cType(type)} ${choice} ${destination} = chosen; }` : choice;
  }

  private action(action: Action): string {
    const { expressions } = this;
    switch (action.kind) {
      case 'assign':
        return `${expressions.print(action.target)} = ${expressions.print(action.value)};`;
      case 'choose':
        return this.choose(action);
      case 'load':
      case 'store': {
        if (action.place.kind === 'pointer') throw new Error('a core program has no pointers');
        const cell = expressions.reference(action.place, this.file.shared);
        const access =
          action.kind === 'load'
            ? `${expressions.print(action.target)} = ${cell}`
            : `${cell} = ${expressions.print(action.value)}`;
        return this.concurrent ? `ATOMIC(${access});` : `${access};`;
      }
      case 'assume':
        return `assume_abort_if_not(${expressions.print(action.condition)});`;
      case 'assert':
        return `__VERIFIER_assert(${expressions.print(action.condition)});${action.message ? ` ${comment(action.message)}` : ''}`;
      case 'cut':
        return `reach_bound(); ${comment(`${action.bound.name} ${action.bound.limit}`)}`;
      case 'refuse':
        return `__VERIFIER_assert(0); ${comment(`not modelled: ${action.reason}`)}`;
      default:
        throw new Error(`a core program has no ${action.kind}`);
    }
  }
}

/** `r = r`, which compilers warn of. */
const isIdle = (statement: Statement): boolean =>
  statement.kind === 'assign' &&
  statement.value.kind === 'register' &&
  !statement.target.index &&
  statement.value.name === statement.target.name;
