// Turns one thread of a `C` test into IR. As in herd7, every value is a 32-bit integer, addresses too.
import { BodyBuilder } from '../../../ir/builder.js';
import { InputError, suggestion } from '../../../ir/diagnostic.js';
import { binary, cast, constant, not, variablePlace } from '../../../ir/expressions.js';
import { fits } from '../../../ir/integers.js';
import type { Layout } from '../../../ir/layout.js';
import { acquires, failureOrderOf } from '../../../ir/orders.js';
import type { Body, Expr, Place, Position, RegisterRef, Statement } from '../../../ir/program.js';
import { isAccess } from '../../../ir/walk.js';
import { asStoreOrder, orderNamed } from './library.js';
import type { Command, Expression, ThreadFunction } from './syntax.js';

export const WORD = 'i32';

export function asWord(value: bigint, position: Position): Expr {
  if (!fits(value, WORD) && !fits(value, 'u32'))
    throw new InputError(`${value} does not fit in the 32 bits that a C test's values have`, position);
  return constant(WORD, value);
}

const truthOf = (value: Expr): Expr =>
  value.kind === 'cast' && value.operand.type === 'bool' ? value.operand : cast(value, 'bool');

/**
 * Nothing orders the accesses of two operands. One order stands for that if they are loads of different
 * variables, and any that acquires goes last.
 */
function sequenced(operands: readonly Statement[][], position: Position): Statement[] {
  const busy = operands.filter((statements) => statements.length);
  if (busy.length < 2) return busy.flat();
  const accesses = busy.flat();
  const variables = new Set(
    accesses.flatMap((each) =>
      each.kind === 'load' && each.place.kind === 'variable' ? each.place.name : [],
    ),
  );
  const acquiring = busy.filter((statements) =>
    statements.some((each) => isAccess(each) && acquires(each.order)),
  );
  if (variables.size < accesses.length || acquiring.length > 1)
    throw new InputError('accesses in no order are not modelled: give each a statement of its own', position);
  return [...busy.filter((statements) => !acquiring.includes(statements)), ...acquiring].flat();
}

export class CThreadBody {
  private readonly code: BodyBuilder;
  private readonly registers = new Map<string, RegisterRef>();

  /** `initial` has the first values of the parameters, and of the registers that the initial state names. */
  constructor(
    private readonly source: ThreadFunction,
    private readonly initial: ReadonlyMap<string, Expr>,
    private readonly layout: Layout,
  ) {
    this.code = new BodyBuilder(
      undefined,
      layout.byAddress.map(({ name }) => name),
    );
    this.code.position = source.position;
    for (const name of source.assigned) this.register({ name });
    this.commands(source.body);
  }

  /** One that the thread never assigns to keeps its first value, so it may be declared at the end. */
  register({ name }: Pick<RegisterRef, 'name'>): RegisterRef {
    let declared = this.registers.get(name);
    if (!declared) {
      this.registers.set(name, (declared = this.code.declare(name, WORD)));
      const first = this.initial.get(name);
      if (first) this.code.assign(declared, first);
    }
    return declared;
  }

  finish(): Body {
    return this.code.finish();
  }

  private commands(commands: readonly Command[]): void {
    for (const command of commands) this.command(command);
  }

  private command(command: Command): void {
    const { code } = this;
    if (command.kind === 'evaluate') {
      const { value } = command;
      return void (value.kind === 'call' ? this.call(value) : this.value(value));
    }
    if (command.kind === 'while') return this.loop(command);
    if (command.kind === 'if') {
      const condition = truthOf(this.value(command.condition));
      code.position = command.position;
      return code.if(
        condition,
        () => this.commands(command.ifTrue),
        () => this.commands(command.ifFalse),
      );
    }
    if (command.kind === 'store') {
      const [address, value] = this.values([command.pointer, command.value], command.position);
      return code.store(this.place(address), value, 'plain');
    }
    const target = this.register(command);
    const value = this.value(command.value, target);
    code.position = command.position;
    if (value !== target) code.assign(target, value);
  }

  private loop({ condition, body, position }: Command & { kind: 'while' }): void {
    const { code } = this;
    const [again, done] = [code.freshLabel('again'), code.freshLabel('done')];
    code.position = position;
    code.label(again);
    const holds = truthOf(this.value(condition));
    code.position = position;
    code.if(not(holds), () => code.goto(done));
    this.commands(body);
    code.position = position;
    code.goto(again);
    code.label(done);
  }

  /** An access that gives the whole value leaves it in `target`, if there is one. */
  private value(expression: Expression, target?: RegisterRef): Expr {
    const { code } = this;
    const { position } = expression;
    switch (expression.kind) {
      case 'number':
        return asWord(expression.value, position);
      case 'name':
        return this.named(expression.name, position);
      case 'binary': {
        const [left, right] = this.values(expression.operands, position);
        return cast(binary(expression.operator, left, right), WORD);
      }
      case 'pointee': {
        const [address] = this.values([expression.pointer], position);
        const loaded = target ?? code.declare('loaded', WORD);
        code.load(loaded, this.place(address), 'plain');
        return loaded;
      }
      case 'call': {
        const result = this.call(expression, target);
        if (!result) throw new InputError(`${expression.name} gives no value`, position);
        return result;
      }
    }
  }

  /** Leaves the builder at `position`. */
  private values(expressions: readonly Expression[], position: Position): Expr[] {
    const { code } = this;
    const values: Expr[] = [];
    const operands = expressions.map((each) => code.block(() => values.push(this.value(each))));
    code.append(sequenced(operands, position));
    code.position = position;
    return values;
  }

  private named(name: string, position: Position): Expr {
    const { assigned, declared } = this.source;
    if (assigned.has(name)) return this.register({ name });
    const first = this.initial.get(name);
    if (first || declared.has(name)) return first ?? constant(WORD, 0);
    const help = this.layout.byAddress.some((variable) => variable.name === name)
      ? '; list it among the parameters of this thread'
      : suggestion(name, [...this.initial.keys(), ...declared]);
    throw new InputError(`unknown name "${name}"${help}`, position);
  }

  private place(address: Expr): Place {
    const cell = address.kind === 'constant' ? this.layout.cellAt(Number(address.value)) : undefined;
    if (!cell) return { kind: 'pointer', type: WORD, address: cast(address, 'u64') };
    return variablePlace(cell.variable, cell.variable.length === undefined ? undefined : cell.index);
  }

  private call(call: Expression & { kind: 'call' }, wanted?: RegisterRef): Expr | undefined {
    const { code } = this;
    const { name, given, position } = call;
    const { action, operands, orders } = call.signature;
    if (given.length !== operands + orders)
      throw new InputError(`${name} takes ${operands + orders} arguments, not ${given.length}`, position);
    const [order = 'seq_cst', failure = 'seq_cst'] = given
      .slice(operands)
      .map((each) => orderNamed(each.kind === 'name' ? each.name : '', each.position));
    const [address, operand, desired] = this.values(given.slice(0, operands), position);
    if (action === 'fence') return void code.fence(order);
    const place = this.place(address);
    if (action === 'store') return void code.store(place, operand, asStoreOrder(order));
    if (action !== 'strong' && action !== 'weak') {
      const target = wanted ?? code.declare('loaded', WORD);
      if (action === 'load') code.load(target, place, failureOrderOf(order));
      else code.add({ kind: 'rmw', target, operation: action, place, operand, order });
      return target;
    }

    // What is expected lies in memory, which is read plainly, and written plainly after a failure.
    const [home, expected] = [this.place(operand), code.declare('expected', WORD)];
    const [target, succeeded] = [code.declare('found', WORD), code.declare('succeeded', 'bool')];
    code.load(expected, home, 'plain');
    const manner = { order, failureOrder: failureOrderOf(failure), weak: action === 'weak' };
    code.add({ kind: 'cas', target, succeeded, place, expected, desired, ...manner });
    code.if(not(succeeded), () => code.store(home, target, 'plain'));
    return cast(succeeded, WORD);
  }
}
