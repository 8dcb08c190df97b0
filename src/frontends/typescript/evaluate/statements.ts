// Statements and modules.
import { ts } from 'ts-morph';
import { bare, syntaxName } from '../source/syntax.js';
import { equals, truthy } from '../values/logic.js';
import { Scope, type Role } from '../values/scope.js';
import type { EvaluationState, Target } from '../values/state.js';
import { fromConstant, UNDEFINED, type Scalar } from '../values/values.js';
import { assignTo } from './assignments.js';
import { defineClass } from './classes.js';
import { branch, join, jump } from './control.js';
import { evaluate, propertyKey } from './expressions.js';
import { bind, declare, newClosure } from './functions.js';
import { writeLoop } from './loops.js';
import { defineField, newObject } from './members.js';
import { forEachOf, sequence } from './sequences.js';

const condition = (state: EvaluationState, scope: Scope, node: ts.Expression): Scalar =>
  state.at(node, () => truthy(state, evaluate(state, scope, node)));

function declareVariables(state: EvaluationState, scope: Scope, list: ts.VariableDeclarationList): void {
  checkKeyword(state, list);
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    state.at(declaration, () =>
      state.named(ts.isIdentifier(name) ? name.text : undefined, () =>
        bind(state, scope, name, initializer ? evaluate(state, scope, initializer) : UNDEFINED),
      ),
    );
  }
}

function checkKeyword(state: EvaluationState, { flags }: ts.VariableDeclarationList): void {
  if (flags & ts.NodeFlags.Using) state.unsupported('a using declaration');
  if (!(flags & ts.NodeFlags.BlockScoped)) state.reject('var is not supported; use let or const');
}

function declareEnum(state: EvaluationState, scope: Scope, node: ts.EnumDeclaration): void {
  const declaration = state.sources.declarationOf(node.name);
  if (declaration !== node) state.unsupported('an enum in several parts');
  const object = newObject(state);
  for (const member of node.members) {
    const value =
      state.sources.checker.getConstantValue(member) ??
      state.at(member, () => state.unsupported('a computed enum member'));
    const key = propertyKey(state, scope, member.name);
    defineField(state, object, key, fromConstant(value));
    if (typeof value === 'number') defineField(state, object, String(value), fromConstant(key));
  }
  declare(state, scope, declaration, node.name.text, object);
}

/** Runs the `finally` blocks out to the scope whose role `select` accepts, and gives what it found. */
function unwind<T>(scope: Scope, select: (role: Role) => T | undefined | false): T {
  for (const { role } of scope.chain()) {
    const found = select(role);
    if (found) return found;
    role.finalizer?.();
  }
  throw new Error('a jump has no target');
}

function jumpOut(state: EvaluationState, scope: Scope, node: ts.BreakOrContinueStatement): never {
  const label = node.label?.text;
  const carries = (statement: ts.Node): boolean =>
    ts.isLabeledStatement(statement) && (statement.label.text === label || carries(statement.parent));
  const { target } = unwind(scope, ({ breaks, continues }) => {
    if (ts.isContinueStatement(node))
      return continues && (!label || carries(continues.from.parent)) && continues;
    return (
      breaks && (ts.isLabeledStatement(breaks.from) ? breaks.from.label.text === label : !label) && breaks
    );
  });
  jump(state, target);
}

function loopBody(state: EvaluationState, scope: Scope, from: ts.IterationStatement, exit: Target): void {
  join(state, 'continue', (target) =>
    scope.within({ breaks: { target: exit, from }, continues: { target, from } }, (inner) =>
      execute(state, inner, from.statement),
    ),
  );
}

/** A scope with fresh copies of the variables of `scope`, as each iteration of a `for` loop gets. */
function nextIteration(state: EvaluationState, scope: Scope): Scope {
  const next = new Scope(scope.parent);
  for (const [declaration, slot] of scope.bindings)
    declare(state, next, declaration, slot.name, state.read(slot));
  return next;
}

function loop(
  state: EvaluationState,
  head: Scope,
  node: ts.WhileStatement | ts.DoStatement | ts.ForStatement,
): void {
  const [check, step] = ts.isForStatement(node) ? [node.condition, node.incrementor] : [node.expression];
  writeLoop(state, {
    endless: !check || bare(check).kind === ts.SyntaxKind.TrueKeyword,
    start(exit, unrolled) {
      let scope = head;
      return (test) => {
        if (scope === head && unrolled) scope = nextIteration(state, head);
        if (check && !ts.isDoStatement(node)) test(condition(state, scope, check));
        loopBody(state, scope, node, exit);
        if (unrolled) scope.close();
        if (unrolled) scope = nextIteration(state, scope);
        if (step) evaluate(state, scope, step);
        if (check && ts.isDoStatement(node)) test(condition(state, scope, check));
      };
    },
  });
}

function forLoop(state: EvaluationState, scope: Scope, node: ts.ForStatement): void {
  const { initializer } = node;
  if (initializer && ts.isVariableDeclarationList(initializer)) declareVariables(state, scope, initializer);
  else if (initializer) evaluate(state, scope, initializer);
  loop(state, scope, node);
}

/** Iterators are not values here, but a loop can take one straight from an array. */
function iterated(node: ts.Expression): [source: ts.Expression, method: string] {
  const callee = ts.isCallExpression(node) && node.arguments.length === 0 ? node.expression : undefined;
  const direct =
    callee && ts.isPropertyAccessExpression(callee) && /^(keys|values|entries)$/.test(callee.name.text);
  return direct ? [callee.expression, callee.name.text] : [node, 'values'];
}

function forOf(state: EvaluationState, outer: Scope, node: ts.ForOfStatement): void {
  const { initializer } = node;
  if (node.awaitModifier) state.unsupported('for await');
  if (ts.isVariableDeclarationList(initializer)) checkKeyword(state, initializer);
  const [source, method] = iterated(node.expression);
  const items = evaluate(state, outer, source);
  if (source !== node.expression && items.kind === 'object')
    state.unsupported(`iterating over an object's ${method}()`);
  forEachOf(state, sequence(state, items), method, (item, exit) =>
    outer.within({}, (scope) => {
      if (ts.isVariableDeclarationList(initializer))
        bind(state, scope, initializer.declarations[0].name, item);
      else assignTo(state, scope, initializer, item);
      loopBody(state, scope, node, exit);
    }),
  );
}

function switchOn(state: EvaluationState, outer: Scope, node: ts.SwitchStatement): void {
  const subject = evaluate(state, outer, node.expression);
  const { clauses } = node.caseBlock;
  join(state, 'done', (exit) =>
    outer.within({ breaks: { target: exit, from: node } }, (scope) => {
      for (const { statements } of clauses) hoist(state, scope, statements);
      const entries: Target[] = [];
      const select = (): never => {
        clauses.forEach((clause, i) => {
          if (!ts.isCaseClause(clause)) return;
          const matches = state.at(clause, () =>
            equals(state, state.refine(subject), evaluate(state, scope, clause.expression)),
          );
          branch(state, matches, () => jump(state, entries[i]));
        });
        jump(state, entries[clauses.findIndex(ts.isDefaultClause)] ?? exit);
      };
      // Each clause is entered from the tests or by falling out of the one before.
      const upTo = (last: number): void => {
        if (last < 0) return select();
        join(state, 'case', (entry) => {
          entries[last] = entry;
          upTo(last - 1);
        });
        for (const statement of clauses[last].statements) execute(state, scope, statement);
      };
      upTo(clauses.length - 1);
    }),
  );
}

/** What is thrown is not evaluated, as the program fails whatever it is. */
function thrown({ expression }: ts.ThrowStatement): string {
  const [first] = ts.isNewExpression(expression) ? (expression.arguments ?? []) : [expression];
  const name = ts.isNewExpression(expression) ? expression.expression.getText() : 'exception';
  const text = first && (ts.isStringLiteralLike(first) ? first.text : first.getText().replace(/\s+/g, ' '));
  return text ? `uncaught ${name}: ${text}` : `uncaught ${name}`;
}

function tryFinally(
  state: EvaluationState,
  scope: Scope,
  { tryBlock, catchClause, finallyBlock }: ts.TryStatement,
): void {
  if (catchClause)
    state.at(catchClause, () => state.reject('catch is not supported: whatever is thrown is a failure'));
  const finalizer = (): void => finallyBlock && execute(state, scope, finallyBlock);
  scope.within({ finalizer }, (inner) => execute(state, inner, tryBlock));
  finalizer();
}

function returnFrom(state: EvaluationState, scope: Scope, { expression }: ts.ReturnStatement): never {
  const value = expression ? evaluate(state, scope, expression) : UNDEFINED;
  const { target, result } = unwind(scope, ({ returns }) => returns);
  state.write(result, value);
  jump(state, target);
}

/** Whether it does nothing when it is reached: it is about types or imports, or has been hoisted. */
function isInert(node: ts.Statement): boolean {
  return (
    ts.isEmptyStatement(node) ||
    ts.isDebuggerStatement(node) ||
    ts.isFunctionDeclaration(node) ||
    ts.isEnumDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    (ts.canHaveModifiers(node) &&
      !!ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword))
  );
}

function perform(state: EvaluationState, scope: Scope, node: ts.Statement): unknown {
  if (ts.isExpressionStatement(node)) return evaluate(state, scope, node.expression);
  if (ts.isVariableStatement(node)) return declareVariables(state, scope, node.declarationList);
  if (ts.isBlock(node)) return scope.within({}, (inner) => executeAll(state, inner, node.statements));
  if (ts.isIfStatement(node)) {
    const { thenStatement, elseStatement } = node;
    const test = condition(state, scope, node.expression);
    return branch(
      state,
      test,
      () => execute(state, scope, thenStatement),
      elseStatement && (() => execute(state, scope, elseStatement)),
    );
  }
  if (ts.isWhileStatement(node) || ts.isDoStatement(node))
    return scope.within({}, (inner) => loop(state, inner, node));
  if (ts.isForStatement(node)) return scope.within({}, (inner) => forLoop(state, inner, node));
  if (ts.isForOfStatement(node)) return forOf(state, scope, node);
  if (ts.isSwitchStatement(node)) return switchOn(state, scope, node);
  if (ts.isBreakOrContinueStatement(node)) return jumpOut(state, scope, node);
  if (ts.isReturnStatement(node)) return returnFrom(state, scope, node);
  if (ts.isThrowStatement(node)) return state.fail(thrown(node));
  if (ts.isTryStatement(node)) return tryFinally(state, scope, node);
  if (ts.isClassDeclaration(node)) return defineClass(state, scope, node);
  if (ts.isExportAssignment(node))
    return declare(state, scope, node, 'default', evaluate(state, scope, node.expression));
  // Scopes know variables by their declarations, so a namespace needs none of its own.
  if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body))
    return executeAll(state, scope, node.body.statements);
  if (!ts.isLabeledStatement(node)) state.unsupported(syntaxName(node));
  return join(state, 'done', (target) =>
    scope.within({ breaks: { target, from: node } }, (inner) => execute(state, inner, node.statement)),
  );
}

function execute(state: EvaluationState, scope: Scope, node: ts.Statement): void {
  if (!isInert(node)) state.at(node, () => perform(state, scope, node));
}

function hoist(state: EvaluationState, scope: Scope, statements: readonly ts.Statement[]): void {
  for (const node of statements) {
    if (ts.isEnumDeclaration(node)) state.at(node, () => declareEnum(state, scope, node));
    if (!ts.isFunctionDeclaration(node) || !node.body) continue;
    const declaration = node.name ? state.sources.declarationOf(node.name) : node;
    declare(state, scope, declaration, node.name?.text ?? 'default', newClosure(state, node, scope));
  }
}

export function executeAll(state: EvaluationState, scope: Scope, statements: readonly ts.Statement[]): void {
  hoist(state, scope, statements);
  for (const statement of statements) execute(state, scope, statement);
}

/** The entry and the modules that it imports, in the order in which they run. */
function inRunningOrder(
  state: EvaluationState,
  file: ts.SourceFile,
  seen = new Set([file]),
): ts.SourceFile[] {
  const before = file.statements.flatMap((node) => {
    if (!ts.isImportDeclaration(node) && !ts.isExportDeclaration(node)) return [];
    const typesOnly = ts.isImportDeclaration(node)
      ? node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword
      : node.isTypeOnly;
    const { moduleSpecifier } = node;
    const imported =
      !typesOnly &&
      moduleSpecifier &&
      ts.isStringLiteral(moduleSpecifier) &&
      state.sources.imported(moduleSpecifier);
    return imported && !seen.has(imported) ? inRunningOrder(state, imported, seen.add(imported)) : [];
  });
  return [...before, file];
}

export function executeProgram(state: EvaluationState): void {
  const statements = inRunningOrder(state, state.sources.entry).flatMap((file) => [...file.statements]);
  executeAll(state, new Scope().capture(), statements);
}
