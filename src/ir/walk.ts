// Visiting and rewriting the IR.
import { countAllocation } from './budget.js';
import type { Access, Action, Body, Expr, Place, Program, RegisterRef, Statement } from './program.js';

export const EMPTY_BODY: Body = { registers: [], statements: [] };

/** Bodies are numbered in this order everywhere: init is 0, thread t is t + 1, final is last. */
export const bodiesOf = (program: Program): Body[] => [program.init, ...program.threads, program.final];

export function mapBodies(program: Program, change: (body: Body, index: number) => Body): Program {
  return {
    ...program,
    init: change(program.init, 0),
    threads: program.threads.map((thread, t) => {
      const { registers, statements } = change(thread, t + 1);
      return { ...thread, registers, statements };
    }),
    final: change(program.final, program.threads.length + 1),
  };
}

/** The registers of a body that the final block reads. */
export function exportedRegisters(program: Program, bodyIndex: number): string[] {
  const name = program.threads[bodyIndex - 1]?.name;
  return program.final.registers.flatMap(({ from }) => (from && from.thread === name ? [from.register] : []));
}

export function isAccess(statement: Statement): statement is Access {
  return 'place' in statement;
}

/** An assertion that is simply false tests no load, so nothing can overtake it. */
export const isDeferred = (statement: Statement): boolean =>
  statement.kind === 'assert' && !!statement.deferred && statement.condition.kind !== 'constant';

/** Whether the thread never gets past this action. */
export function isDeadEnd(action: Action): boolean {
  if (action.kind === 'cut' || action.kind === 'refuse') return true;
  return 'condition' in action && action.condition.kind === 'constant' && action.condition.value === 0n;
}

export function blocksOf(statement: Statement): readonly (readonly Statement[])[] {
  switch (statement.kind) {
    case 'if':
      return [statement.ifTrue, statement.ifFalse];
    case 'either':
      return statement.branches;
    case 'while':
    case 'atomic':
      return [statement.body];
    default:
      return [];
  }
}

/** Visits every statement in the order of the text. */
export function forEachStatement(
  statements: readonly Statement[],
  visit: (statement: Statement) => void,
): void {
  for (const statement of statements) {
    visit(statement);
    for (const block of blocksOf(statement)) forEachStatement(block, visit);
  }
}

export function someStatement(
  statements: readonly Statement[],
  test: (statement: Statement) => boolean,
): boolean {
  return statements.some((each) => test(each) || blocksOf(each).some((block) => someStatement(block, test)));
}

export function mapBlocks(
  statement: Statement,
  change: (block: readonly Statement[]) => Statement[],
): Statement {
  switch (statement.kind) {
    case 'if':
      return { ...statement, ifTrue: change(statement.ifTrue), ifFalse: change(statement.ifFalse) };
    case 'either':
      return { ...statement, branches: statement.branches.map((branch) => change(branch)) };
    case 'while':
    case 'atomic':
      return { ...statement, body: change(statement.body) };
    default:
      return statement;
  }
}

/** Replaces every statement, the innermost first. */
export function rewrite(
  statements: readonly Statement[],
  replace: (statement: Statement) => Statement | readonly Statement[],
): Statement[] {
  // `flatMap` is several times as slow.
  const result: Statement[] = [];
  const inner = (block: readonly Statement[]): Statement[] => rewrite(block, replace);
  for (const statement of statements) {
    countAllocation();
    const replacement = replace(mapBlocks(statement, inner));
    if ('kind' in replacement) result.push(replacement);
    else for (const each of replacement) result.push(each);
  }
  return result;
}

export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'constant':
      return [];
    case 'register':
      return expr.index ? [expr.index] : [];
    case 'unary':
    case 'cast':
      return [expr.operand];
    case 'binary':
      return [expr.left, expr.right];
    case 'select':
      return [expr.condition, expr.ifTrue, expr.ifFalse];
  }
}

export function mapChildren(expr: Expr, change: (child: Expr) => Expr): Expr {
  switch (expr.kind) {
    case 'constant':
      return expr;
    case 'register':
      return mapIndex(expr, change);
    case 'unary':
    case 'cast':
      return { ...expr, operand: change(expr.operand) };
    case 'binary':
      return { ...expr, left: change(expr.left), right: change(expr.right) };
    case 'select':
      return {
        ...expr,
        condition: change(expr.condition),
        ifTrue: change(expr.ifTrue),
        ifFalse: change(expr.ifFalse),
      };
  }
}

export function forEachRegister(expr: Expr, visit: (register: RegisterRef) => void): void {
  if (expr.kind === 'register') visit(expr);
  for (const child of childrenOf(expr)) forEachRegister(child, visit);
}

/** The expression that picks a place's cell, if it has one. */
export const selectorOf = (place: Place): Expr | undefined =>
  place.kind === 'pointer' ? place.address : place.index;

/** Every expression that a statement itself evaluates, the indices of its place and target included. */
export function operandsOf(statement: Statement): Expr[] {
  const operands: Expr[] = [];
  mapOperands(statement, (expr) => {
    operands.push(expr);
    return expr;
  });
  return operands;
}

const mapIndex = <T extends { readonly index?: Expr }>(holder: T, change: (expr: Expr) => Expr): T =>
  holder.index ? { ...holder, index: change(holder.index) } : { ...holder };

const mapPlace = (place: Place, change: (expr: Expr) => Expr): Place =>
  place.kind === 'pointer' ? { ...place, address: change(place.address) } : mapIndex(place, change);

export function mapOperands<T extends Statement>(statement: T, change: (expr: Expr) => Expr): T {
  const s: Statement = statement;
  switch (s.kind) {
    case 'assign':
      return { ...statement, target: mapIndex(s.target, change), value: change(s.value) };
    case 'choose':
      return { ...statement, target: mapIndex(s.target, change) };
    case 'load':
      return { ...statement, place: mapPlace(s.place, change) };
    case 'store':
    case 'store-exclusive':
      return { ...statement, place: mapPlace(s.place, change), value: change(s.value) };
    case 'rmw':
      return { ...statement, place: mapPlace(s.place, change), operand: change(s.operand) };
    case 'cas':
      return {
        ...statement,
        place: mapPlace(s.place, change),
        expected: change(s.expected),
        desired: change(s.desired),
      };
    case 'assume':
    case 'assert':
    case 'if':
    case 'while':
      return { ...statement, condition: change(s.condition) };
    case 'note':
      return { ...statement, values: s.values.map((value) => change(value)) };
    default:
      return statement;
  }
}

/** The registers that a statement writes. */
export function targetsOf(statement: Statement): RegisterRef[] {
  const targets: RegisterRef[] = [];
  if ('target' in statement && statement.target) targets.push(statement.target);
  if ('succeeded' in statement && statement.succeeded) targets.push(statement.succeeded);
  return targets;
}

/** `nameOf` sees every mention of a register, a statement's operands before its targets. */
export function renameRegisters(
  statements: readonly Statement[],
  nameOf: (register: RegisterRef) => string,
): Statement[] {
  const rename = (register: RegisterRef): RegisterRef => ({ ...register, name: nameOf(register) });
  const renameIn = (expr: Expr): Expr =>
    mapChildren(expr.kind === 'register' ? rename(expr) : expr, renameIn);
  return rewrite(statements, (original) => {
    const statement = mapOperands(original, renameIn);
    return {
      ...statement,
      ...('target' in statement && statement.target ? { target: rename(statement.target) } : {}),
      ...('succeeded' in statement && statement.succeeded ? { succeeded: rename(statement.succeeded) } : {}),
    };
  });
}
