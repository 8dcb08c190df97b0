// Writes a body statement by statement, for front ends, passes and transforms.
import { countAllocation } from './budget.js';
import { FALSE, operand, register, type Operand } from './expressions.js';
import type { IntType, Range } from './integers.js';
import { Names } from './names.js';
import type {
  Barrier,
  Body,
  Expr,
  Order,
  Place,
  Position,
  Program,
  Register,
  RegisterRef,
  Statement,
} from './program.js';
import { EMPTY_BODY, forEachStatement, mapBodies, rewrite } from './walk.js';

type Unplaced<T> = T extends Statement ? Omit<T, 'position'> : never;
type Writer = () => void;

export const NOWHERE: Position = { file: '', line: 0, column: 0 };

function labelsIn({ statements }: Body): string[] {
  const labels: string[] = [];
  forEachStatement(statements, (statement) => {
    if (statement.kind === 'label') labels.push(statement.name);
  });
  return labels;
}

export class BodyBuilder {
  /** Given to each statement that is added. */
  position: Position = NOWHERE;
  private readonly registers: Register[];
  /** Most passes declare nothing, so these are gathered only when they are needed. */
  private names: Names | undefined;
  private labels: Names | undefined;
  private statements: Statement[] = [];

  /** Keeps the registers of `base` and avoids its labels. No new register takes a `reserved` name. */
  constructor(
    private readonly base: Body = EMPTY_BODY,
    private readonly reserved: readonly string[] = [],
  ) {
    this.registers = [...base.registers];
  }

  /** A new register, named `wanted` if that is free. */
  declare(wanted: string, type: IntType, rest: Pick<Register, 'length' | 'from'> = {}): RegisterRef {
    this.names ??= new Names([...this.reserved, ...this.base.registers.map(({ name }) => name)]);
    const name = this.names.fresh(wanted);
    this.registers.push({ name, type, ...rest });
    return register(name, type);
  }

  freshLabel(wanted: string): string {
    this.labels ??= new Names(labelsIn(this.base));
    return this.labels.fresh(wanted);
  }

  add(statement: Unplaced<Statement>): void {
    countAllocation();
    this.statements.push({ ...statement, position: this.position });
  }

  /** Adds statements that have positions of their own. */
  append(statements: readonly Statement[]): void {
    for (const statement of statements) this.statements.push(statement);
  }

  /** What `write` adds, kept apart from the body. */
  block(write?: Writer): Statement[] {
    const [outer, position] = [this.statements, this.position];
    const inner = (this.statements = []);
    write?.();
    [this.statements, this.position] = [outer, position];
    return inner;
  }

  assign(target: RegisterRef, value: Operand): void {
    countAllocation();
    this.statements.push({
      kind: 'assign',
      target,
      value: operand(value, target.type),
      position: this.position,
    });
  }

  /** A new register that holds `value`. */
  hold(wanted: string, value: Expr): RegisterRef {
    const target = this.declare(wanted, value.type);
    this.assign(target, value);
    return target;
  }

  choose(target: RegisterRef, ranges: readonly Range[]): void {
    this.add({ kind: 'choose', target, ranges });
  }

  load(target: RegisterRef, place: Place, order: Order = 'relaxed'): void {
    this.add({ kind: 'load', target, place, order, exclusive: false });
  }

  store(place: Place, value: Operand, order: Order = 'relaxed'): void {
    this.add({ kind: 'store', place, value: operand(value, place.type), order });
  }

  fence(barrier: Barrier): void {
    this.add({ kind: 'fence', barrier });
  }

  assume(condition: Expr): void {
    this.statements.push({ kind: 'assume', condition, position: this.position });
  }

  waitUntil(condition: Expr, waitsFor: string): void {
    this.add({ kind: 'assume', condition, waitsFor });
  }

  assert(condition: Expr, message?: string): void {
    this.add(message === undefined ? { kind: 'assert', condition } : { kind: 'assert', condition, message });
  }

  fail(message: string): void {
    this.assert(FALSE, message);
  }

  note(tag: string, ...values: Expr[]): void {
    this.add({ kind: 'note', tag, values });
  }

  if(condition: Expr, ifTrue?: Writer, ifFalse?: Writer): void {
    this.add({ kind: 'if', condition, ifTrue: this.block(ifTrue), ifFalse: this.block(ifFalse) });
  }

  while(condition: Expr, body: Writer): void {
    this.add({ kind: 'while', condition, body: this.block(body) });
  }

  either(...branches: (Writer | undefined)[]): void {
    this.add({ kind: 'either', branches: branches.map((branch) => this.block(branch)) });
  }

  atomic(body: Writer): void {
    this.add({ kind: 'atomic', body: this.block(body) });
  }

  label(name: string): void {
    this.add({ kind: 'label', name });
  }

  goto(label: string): void {
    this.add({ kind: 'goto', label });
  }

  finish(): Body {
    return { registers: this.registers, statements: this.statements };
  }
}

/**
 * Replaces each statement of a program, the innermost first, with what `expand` adds to the builder,
 * whose position is the statement's. To keep one, `expand` appends it.
 */
export function expandStatements(
  program: Program,
  expand: (statement: Statement, code: BodyBuilder, body: Body, bodyIndex: number) => void,
): Program {
  const sharedNames = program.shared.map(({ name }) => name);
  return mapBodies(program, (body, bodyIndex) => {
    const code = new BodyBuilder(body, sharedNames);
    code.append(
      rewrite(body.statements, (statement) => {
        code.position = statement.position;
        return code.block(() => expand(statement, code, body, bodyIndex));
      }),
    );
    return code.finish();
  });
}
