// Writes a program as `.fp` text that parses back to the same program, positions aside.
import { rangeOf, type IntType, type Range } from '../integers.js';
import { addressAfter } from '../layout.js';
import { failureOrderOf } from '../orders.js';
import type {
  Action,
  Body,
  Cas,
  Expr,
  Order,
  Place,
  Position,
  Program,
  Register,
  Shared,
  Statement,
} from '../program.js';
import { rmwName } from './built-ins.js';
import { quote, spellName } from './lexer.js';
import { PRECEDENCE } from './syntax.js';

const PREFIX_PRECEDENCE = 11;

const call = (name: string, ...args: string[]): string => `${name}(${args.join(', ')})`;
const string = (text: string): string => quote(text, '"');
const optionalOrder = (order: Order): string[] => (order === 'relaxed' ? [] : [order]);
const sized = ({ name, type, length }: Register | Shared): string =>
  `${type} ${spellName(name)}${length === undefined ? '' : `[${length}]`}`;

function spellRanges(ranges: readonly Range[], type: IntType): string[] {
  if (ranges[0].low === rangeOf(type).low && ranges[0].high === rangeOf(type).high) return [];
  return ranges.map(({ low, high }) => (low === high ? `${low}` : `${low}..=${high}`));
}

class Printer {
  readonly lines: string[] = [];
  private readonly variablesAt: ReadonlyMap<bigint, string>;
  private registers: ReadonlySet<string> = new Set();
  private lastOrigin = '';

  constructor(shared: readonly Shared[]) {
    this.variablesAt = new Map(shared.map(({ address, name }) => [BigInt(address), name]));
  }

  /** A constant goes without its type if that is `implied`. */
  expr(expr: Expr, implied?: IntType, weakest = 0): string {
    const bracket = (text: string, precedence: number): string => (precedence < weakest ? `(${text})` : text);
    switch (expr.kind) {
      case 'constant':
        return this.constant(expr.value, expr.type, implied);
      case 'register':
        return spellName(expr.name) + this.index(expr.index);
      case 'unary':
        return bracket(
          expr.operator + this.expr(expr.operand, undefined, PREFIX_PRECEDENCE + 1),
          PREFIX_PRECEDENCE,
        );
      case 'cast':
        return call(expr.type, this.expr(expr.operand));
      case 'select': {
        const arms = this.pair(expr.ifTrue, expr.ifFalse, 1, 0);
        return bracket(`${this.expr(expr.condition, undefined, 1)} ? ${arms.join(' : ')}`, 0);
      }
      case 'binary': {
        const { operator, left, right } = expr;
        if (operator === 'min' || operator === 'max') return call(operator, ...this.pair(left, right, 0, 0));
        const precedence = PRECEDENCE[operator];
        return bracket(this.pair(left, right, precedence, precedence + 1).join(` ${operator} `), precedence);
      }
    }
  }

  /** Two operands of one type: one of them must show it. */
  private pair(left: Expr, right: Expr, leftWeakest: number, rightWeakest: number): string[] {
    const implied = right.kind === 'constant' ? undefined : left.type;
    return [this.expr(left, implied, leftWeakest), this.expr(right, right.type, rightWeakest)];
  }

  private constant(value: bigint, type: IntType, implied?: IntType): string {
    if (type === 'bool') return value ? 'true' : 'false';
    const variable = type === 'u64' ? this.variablesAt.get(value) : undefined;
    if (variable !== undefined) return `&${this.variable(variable)}`;
    return type === implied ? `${value}` : `${type}(${value})`;
  }

  private index(index: Expr | undefined): string {
    return index ? `[${this.expr(index, 'i32')}]` : '';
  }

  private variable(name: string): string {
    return (this.registers.has(name) ? 'shared.' : '') + spellName(name);
  }

  private place(place: Place): string {
    if (place.kind === 'pointer') return call(`*${place.type}`, this.expr(place.address, 'u64'));
    return this.variable(place.name) + this.index(place.index);
  }

  private value(expr: Expr): string {
    return this.expr(expr, expr.type);
  }

  private into(target: Expr | undefined): string {
    return target ? `${this.expr(target)} = ` : '';
  }

  private cas({ target, succeeded, place, expected, desired, order, failureOrder, weak }: Cas): string {
    const orders = failureOrder === failureOrderOf(order) ? optionalOrder(order) : [order, failureOrder];
    const results = target ? `${this.expr(target)}, ${this.into(succeeded) || '_ = '}` : this.into(succeeded);
    return (
      results +
      call(weak ? 'cas_weak' : 'cas', this.place(place), this.value(expected), this.value(desired), ...orders)
    );
  }

  private action(action: Action): string {
    const access = (name: string, place: Place, order: Order, ...values: Expr[]): string =>
      call(name, this.place(place), ...values.map((value) => this.value(value)), ...optionalOrder(order));
    switch (action.kind) {
      case 'assign':
        return this.into(action.target) + this.value(action.value);
      case 'choose':
        return `${this.into(action.target)}choose(${spellRanges(action.ranges, action.target.type).join(', ')})`;
      case 'load': {
        const { target, place, order, exclusive } = action;
        if (order === 'relaxed' && !exclusive) return this.into(target) + this.place(place);
        return this.into(target) + access(exclusive ? 'load_exclusive' : 'load', place, order);
      }
      case 'store':
        if (action.order === 'relaxed') return `${this.place(action.place)} = ${this.value(action.value)}`;
        return access('store', action.place, action.order, action.value);
      case 'store-exclusive':
        return (
          this.into(action.succeeded) + access('store_exclusive', action.place, action.order, action.value)
        );
      case 'rmw':
        return (
          this.into(action.target) +
          access(rmwName(action.operation), action.place, action.order, action.operand)
        );
      case 'cas':
        return this.cas(action);
      case 'fence':
        return call('fence', action.barrier);
      case 'assume':
        return action.waitsFor === undefined
          ? call('assume', this.expr(action.condition))
          : call('wait_until', this.expr(action.condition), string(action.waitsFor));
      case 'assert':
        return call(
          action.deferred ? 'assert_deferred' : 'assert',
          this.expr(action.condition),
          ...(action.message === undefined ? [] : [string(action.message)]),
        );
      case 'cut':
        return call('cut', string(action.bound.name), `${action.bound.limit}`);
      case 'refuse':
        return call('refuse', string(action.reason));
      case 'note':
        return call('note', string(action.tag), ...action.values.map((value) => this.expr(value, 'i32')));
    }
  }

  /** Says where a statement came from whenever that changes. */
  private line(indent: string, text: string, { file, line }: Position): void {
    const origin = line ? `${file.slice(file.lastIndexOf('/') + 1)}:${line}` : this.lastOrigin;
    this.lines.push(indent + text + (origin === this.lastOrigin ? '' : ` // ${string(origin).slice(1, -1)}`));
    this.lastOrigin = origin;
  }

  private statement(statement: Statement, indent: string): void {
    const line = (text: string): void => this.line(indent, text, statement.position);
    const blocks = (head: string, joint: string, ...bodies: (readonly Statement[])[]): void => {
      line(`${head} {`);
      bodies.forEach((body, i) => {
        if (i > 0) this.lines.push(`${indent}} ${joint} {`);
        for (const each of body) this.statement(each, `${indent}  `);
      });
      this.lines.push(`${indent}}`);
    };
    switch (statement.kind) {
      case 'if': {
        const { condition, ifTrue, ifFalse } = statement;
        return blocks(`if (${this.expr(condition)})`, 'else', ifTrue, ...(ifFalse.length ? [ifFalse] : []));
      }
      case 'while':
        return blocks(`while (${this.expr(statement.condition)})`, '', statement.body);
      case 'either':
        return blocks('either', 'or', ...statement.branches);
      case 'atomic':
        return blocks('atomic', '', statement.body);
      case 'break':
        return line('break;');
      case 'goto':
        return line(`goto ${spellName(statement.label)};`);
      case 'label':
        return void this.lines.push(`${indent.slice(2)}${spellName(statement.name)}:`);
      default:
        return line(`${this.action(statement)};`);
    }
  }

  shared(variable: Shared, previous: Shared | undefined): void {
    const { initial, type, length, address, guards } = variable;
    const values =
      initial === 'any' ? [] : initial.slice(0, initial.findLastIndex((value) => value !== 0n) + 1);
    const list = values.map((value) => this.constant(value, type, type)).join(', ');
    const start = initial === 'any' ? 'any' : list && length !== undefined ? `{${list}}` : list;
    const at = address === addressAfter(previous) ? '' : ` at 0x${address.toString(16)}`;
    const guarded = [guards?.object, guards?.variable].flatMap((name) =>
      name === undefined ? [] : string(name),
    );
    const role = guards ? ` ${call('guards', ...guarded)}` : '';
    this.lines.push(`shared ${sized(variable)}${start && ` = ${start}`}${at}${role};`);
  }

  body(head: string, { registers, statements }: Body): void {
    this.registers = new Set(registers.map(({ name }) => name));
    this.lastOrigin = '';
    this.lines.push('', `${head} {`);
    for (const register of registers) {
      const { from } = register;
      this.lines.push(
        `  ${sized(register)}${from ? ` from ${spellName(from.thread)}.${spellName(from.register)}` : ''};`,
      );
    }
    for (const statement of statements) this.statement(statement, '  ');
    this.lines.push('}');
  }
}

export const printExpr = (expr: Expr): string => new Printer([]).expr(expr, expr.type);

export function printProgram({ shared, init, threads, final, bounds }: Program): string {
  const printer = new Printer(shared);
  const isUsed = ({ registers, statements }: Body): boolean => registers.length + statements.length > 0;
  for (const { name, limit } of bounds) printer.lines.push(`bound ${spellName(name)} = ${limit};`);
  shared.forEach((variable, i) => printer.shared(variable, shared[i - 1]));
  if (isUsed(init)) printer.body('init', init);
  for (const thread of threads)
    printer.body(`${thread.isDaemon ? 'daemon ' : ''}thread ${spellName(thread.name)}`, thread);
  if (isUsed(final) || !threads.length) printer.body('final', final);
  return `${printer.lines.join('\n').trimStart()}\n`;
}
