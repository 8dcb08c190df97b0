// Checks that a program is well formed: what `program.ts` says of it and its types cannot.
import { NOWHERE } from './builder.js';
import { InputError } from './diagnostic.js';
import { bytesOf, fits, type IntType } from './integers.js';
import { endOf, Layout, lengthOf } from './layout.js';
import { enforceLimit } from './limits.js';
import { isComparison } from './operators.js';
import { allowsOrder, isPortable } from './orders.js';
import type {
  Access,
  Body,
  Bound,
  Expr,
  Place,
  Position,
  Program,
  Register,
  RegisterRef,
  Statement,
} from './program.js';
import { blocksOf, bodiesOf, childrenOf, forEachStatement, isAccess, operandsOf, targetsOf } from './walk.js';

const HIGHEST_ADDRESS = 2 ** 48;

function demand(
  condition: boolean,
  message: string | (() => string),
  position?: Position,
): asserts condition {
  if (!condition)
    throw new InputError(
      typeof message === 'string' ? message : message(),
      position?.line ? position : undefined,
    );
}

function byName<T extends { readonly name: string }>(items: readonly T[], what: string): Map<string, T> {
  const found = new Map<string, T>();
  for (const item of items) {
    demand(!found.has(item.name), () => `two ${what} are named "${item.name}"`);
    found.set(item.name, item);
  }
  return found;
}

function checkBound({ name, limit }: Bound, position?: Position): void {
  demand(Number.isSafeInteger(limit) && limit >= 0, `the bound "${name}" must be a count`, position);
}

function isWellTyped(expr: Expr): boolean {
  switch (expr.kind) {
    case 'constant':
      return fits(expr.value, expr.type);
    case 'register':
      return true;
    case 'unary':
      return expr.type === expr.operand.type && (expr.operator === '!') === (expr.type === 'bool');
    case 'cast':
      return expr.type !== 'bool';
    case 'select':
      return (
        expr.condition.type === 'bool' && expr.ifTrue.type === expr.type && expr.ifFalse.type === expr.type
      );
    case 'binary': {
      const { operator, left, right, type } = expr;
      const takesBools = operator === '&&' || operator === '||';
      const suits = operator === '==' || operator === '!=' || takesBools === (left.type === 'bool');
      return suits && left.type === right.type && type === (isComparison(operator) ? 'bool' : left.type);
    }
  }
}

type Declarations = ReadonlyMap<string, Pick<Register, 'type' | 'length'>>;

class BodyChecker {
  private readonly registers: Declarations;
  /** The outermost atomic block round each label and goto, if any. */
  private readonly labels = new Map<string, Statement | undefined>();
  private readonly gotos: [string, Position, Statement | undefined][] = [];
  private position = NOWHERE;

  constructor(
    body: Body,
    private readonly shared: Declarations,
  ) {
    this.registers = byName(body.registers, 'registers');
    this.block(body.statements, false, undefined);
    for (const [label, position, atomic] of this.gotos) {
      demand(this.labels.has(label), `there is no label "${label}"`, position);
      demand(this.labels.get(label) === atomic, 'a goto may not enter or leave an atomic block', position);
    }
  }

  private block(statements: readonly Statement[], inLoop: boolean, atomic: Statement | undefined): void {
    for (const statement of statements) {
      const { kind, position } = statement;
      this.position = position;
      this.statement(statement);
      if (kind === 'break')
        demand(inLoop, 'a break needs a loop round it, inside any atomic block', position);
      if (kind === 'goto') this.gotos.push([statement.label, position, atomic]);
      if (kind === 'label') {
        demand(!this.labels.has(statement.name), `two labels are named "${statement.name}"`, position);
        this.labels.set(statement.name, atomic);
      }
      for (const block of blocksOf(statement)) {
        if (kind === 'atomic') this.block(block, false, atomic ?? statement);
        else this.block(block, inLoop || kind === 'while', atomic);
      }
    }
  }

  private statement(statement: Statement): void {
    const { position } = this;
    for (const operand of operandsOf(statement)) this.expr(operand);
    for (const target of targetsOf(statement)) this.reference(target, this.registers);
    if ('condition' in statement) this.hasType(statement.condition, 'bool');
    if (isAccess(statement)) this.access(statement);
    if (statement.kind === 'assign') this.hasType(statement.value, statement.target.type);
    if (statement.kind === 'either')
      demand(statement.branches.length > 1, 'either needs two branches', position);
    if (statement.kind === 'cut') checkBound(statement.bound, position);
    if (statement.kind === 'choose') {
      const { ranges, target } = statement;
      const inOrder = ranges.every(
        ({ low, high }, i) => low <= high && (i === 0 || ranges[i - 1].high < low),
      );
      const fit = ranges.every(({ low, high }) => fits(low, target.type) && fits(high, target.type));
      demand(
        ranges.length > 0 && inOrder && fit,
        `a choice needs ascending ranges of ${target.type}`,
        position,
      );
    }
  }

  private access(access: Access): void {
    const { place, order, kind, position } = access;
    if (place.kind === 'pointer') this.hasType(place.address, 'u64');
    else this.reference(place, this.shared);
    demand(allowsOrder(kind, order), () => `a ${kind} cannot have the order ${order}`, position);
    demand(!targetsOf(access).some(({ index }) => index), 'an access writes only scalar registers', position);
    if ('target' in access && access.target) this.hasType(access.target, place.type);
    if ('succeeded' in access && access.succeeded) this.hasType(access.succeeded, 'bool');
    if ('value' in access) this.hasType(access.value, place.type);
    if (kind === 'rmw') {
      this.hasType(access.operand, place.type);
      demand(
        place.type !== 'bool' || access.operation === 'swap',
        'a bool takes only swap and cas',
        position,
      );
    }
    if (kind === 'cas') {
      const { expected, desired, failureOrder } = access;
      for (const value of [expected, desired]) this.hasType(value, place.type);
      const suits = isPortable(order)
        ? isPortable(failureOrder) && failureOrder !== 'plain' && allowsOrder('load', failureOrder)
        : failureOrder === order;
      demand(suits, `a cas with the order ${order} cannot fail with ${failureOrder}`, position);
    }
  }

  private hasType({ type }: Expr, wanted: IntType): void {
    demand(type === wanted, () => `this is ${type} where ${wanted} is needed`, this.position);
  }

  private reference(
    { name, type, index }: RegisterRef | Exclude<Place, { kind: 'pointer' }>,
    among: Declarations,
  ): void {
    const declared = among.get(name);
    const agrees = declared?.type === type && (declared.length === undefined) === (index === undefined);
    demand(
      agrees,
      () => `"${name}" is ${declared ? 'not used as it is declared' : 'not declared'}`,
      this.position,
    );
  }

  private expr(expr: Expr, depth = 0): void {
    enforceLimit('levels of nesting', depth, this.position);
    demand(isWellTyped(expr), () => `the types of this ${expr.kind} expression do not agree`, this.position);
    if (expr.kind === 'register') this.reference(expr, this.registers);
    for (const child of childrenOf(expr)) this.expr(child, depth + 1);
  }
}

function checkMemory({ shared }: Program): void {
  let free = 1;
  let cells = 0;
  for (const variable of new Layout(shared).byAddress) {
    const { name, type, address, initial, position } = variable;
    enforceLimit('elements in an array', lengthOf(variable), position);
    enforceLimit('shared cells', (cells += lengthOf(variable)), position);
    demand(address >= free, `"${name}" overlaps another variable or address 0`, position);
    demand(
      address % bytesOf(type) === 0 && address < HIGHEST_ADDRESS,
      `"${name}" needs an aligned address below 2^48`,
      position,
    );
    const startsWell =
      initial === 'any' ||
      (initial.length === lengthOf(variable) && initial.every((value) => fits(value, type)));
    demand(startsWell, `the initial values of "${name}" do not fit it`, position);
    free = endOf(variable);
  }
}

function checkRegisters(program: Program, body: Body): void {
  for (const { name, type, length, from } of body.registers) {
    enforceLimit('elements in an array', length ?? 1);
    if (!from) continue;
    const thread = program.threads.find((each) => each.name === from.thread);
    const source = thread?.registers.find((each) => each.name === from.register);
    const suits = source?.type === type && source.length === undefined && length === undefined;
    demand(body === program.final && suits, `"${name}" cannot start from ${from.thread}.${from.register}`);
  }
}

/** Throws `InputError` at the first fault. */
export function validate(program: Program): void {
  enforceLimit('threads', byName(program.threads, 'threads').size);
  const shared = byName(program.shared, 'shared variables');
  checkMemory(program);
  for (const bound of program.bounds) checkBound(bound);
  forEachStatement([...program.init.statements, ...program.final.statements], ({ kind, position }) =>
    demand(kind !== 'store-exclusive', 'only a thread may use store_exclusive', position),
  );
  for (const body of bodiesOf(program)) {
    checkRegisters(program, body);
    new BodyChecker(body, shared);
  }
}
