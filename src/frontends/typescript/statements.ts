// Statements and modules.
import { ts } from 'ts-morph';
import { assignTo } from './assignments.js';
import { defineClass } from './classes.js';
import { branch, join, jump } from './control.js';
import { bare, evaluate, propertyKey, syntaxName } from './expressions.js';
import { bind, declare, newClosure } from './functions.js';
import { equals, truthy } from './logic.js';
import { writeLoop } from './loops.js';
import type { Machine, Target } from './machine.js';
import { defineField, newObject } from './members.js';
import { Scope, type Role } from './scope.js';
import { forEachOf, sequence } from './sequences.js';
import { fromConstant, UNDEFINED, type Scalar } from './values.js';

const condition = (m: Machine, scope: Scope, node: ts.Expression): Scalar =>
  m.at(node, () => truthy(m, evaluate(m, scope, node)));

function declareVariables(m: Machine, scope: Scope, list: ts.VariableDeclarationList): void {
  checkKeyword(m, list);
  for (const declaration of list.declarations) {
    const { name, initializer } = declaration;
    m.at(declaration, () =>
      m.named(ts.isIdentifier(name) ? name.text : undefined, () =>
        bind(m, scope, name, initializer ? evaluate(m, scope, initializer) : UNDEFINED),
      ),
    );
  }
}

function checkKeyword(m: Machine, { flags }: ts.VariableDeclarationList): void {
  if (flags & ts.NodeFlags.Using) m.unsupported('a using declaration');
  if (!(flags & ts.NodeFlags.BlockScoped)) m.reject('var is not supported; use let or const');
}

function declareEnum(m: Machine, scope: Scope, node: ts.EnumDeclaration): void {
  const declaration = m.sources.declarationOf(node.name);
  if (declaration !== node) m.unsupported('an enum in several parts');
  const object = newObject(m);
  for (const member of node.members) {
    const value =
      m.sources.checker.getConstantValue(member) ??
      m.at(member, () => m.unsupported('a computed enum member'));
    const key = propertyKey(m, scope, member.name);
    defineField(m, object, key, fromConstant(value));
    if (typeof value === 'number') defineField(m, object, String(value), fromConstant(key));
  }
  declare(m, scope, declaration, node.name.text, object);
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

function jumpOut(m: Machine, scope: Scope, node: ts.BreakOrContinueStatement): never {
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
  jump(m, target);
}

function loopBody(m: Machine, scope: Scope, from: ts.IterationStatement, exit: Target): void {
  join(m, 'continue', (target) =>
    scope.within({ breaks: { target: exit, from }, continues: { target, from } }, (inner) =>
      execute(m, inner, from.statement),
    ),
  );
}

/** A scope with fresh copies of the variables of `scope`, as each iteration of a `for` loop gets. */
function nextIteration(m: Machine, scope: Scope): Scope {
  const next = new Scope(scope.parent);
  for (const [declaration, slot] of scope.bindings) declare(m, next, declaration, slot.name, m.read(slot));
  return next;
}

function loop(m: Machine, head: Scope, node: ts.WhileStatement | ts.DoStatement | ts.ForStatement): void {
  const [check, step] = ts.isForStatement(node) ? [node.condition, node.incrementor] : [node.expression];
  writeLoop(m, {
    endless: !check || bare(check).kind === ts.SyntaxKind.TrueKeyword,
    start(exit, unrolled) {
      let scope = head;
      return (test) => {
        if (scope === head && unrolled) scope = nextIteration(m, head);
        if (check && !ts.isDoStatement(node)) test(condition(m, scope, check));
        loopBody(m, scope, node, exit);
        if (unrolled) scope.close();
        if (unrolled) scope = nextIteration(m, scope);
        if (step) evaluate(m, scope, step);
        if (check && ts.isDoStatement(node)) test(condition(m, scope, check));
      };
    },
  });
}

function forLoop(m: Machine, scope: Scope, node: ts.ForStatement): void {
  const { initializer } = node;
  if (initializer && ts.isVariableDeclarationList(initializer)) declareVariables(m, scope, initializer);
  else if (initializer) evaluate(m, scope, initializer);
  loop(m, scope, node);
}

/** Iterators are not values here, but a loop can take one straight from an array. */
function iterated(node: ts.Expression): [source: ts.Expression, method: string] {
  const callee = ts.isCallExpression(node) && node.arguments.length === 0 ? node.expression : undefined;
  const direct =
    callee && ts.isPropertyAccessExpression(callee) && /^(keys|values|entries)$/.test(callee.name.text);
  return direct ? [callee.expression, callee.name.text] : [node, 'values'];
}

function forOf(m: Machine, outer: Scope, node: ts.ForOfStatement): void {
  const { initializer } = node;
  if (node.awaitModifier) m.unsupported('for await');
  if (ts.isVariableDeclarationList(initializer)) checkKeyword(m, initializer);
  const [source, method] = iterated(node.expression);
  const items = evaluate(m, outer, source);
  if (source !== node.expression && items.kind === 'object')
    m.unsupported(`iterating over an object's ${method}()`);
  forEachOf(m, sequence(m, items), method, (item, exit) =>
    outer.within({}, (scope) => {
      if (ts.isVariableDeclarationList(initializer)) bind(m, scope, initializer.declarations[0].name, item);
      else assignTo(m, scope, initializer, item);
      loopBody(m, scope, node, exit);
    }),
  );
}

function switchOn(m: Machine, outer: Scope, node: ts.SwitchStatement): void {
  const subject = evaluate(m, outer, node.expression);
  const { clauses } = node.caseBlock;
  join(m, 'done', (exit) =>
    outer.within({ breaks: { target: exit, from: node } }, (scope) => {
      for (const { statements } of clauses) hoist(m, scope, statements);
      const entries: Target[] = [];
      const select = (): never => {
        clauses.forEach((clause, i) => {
          if (!ts.isCaseClause(clause)) return;
          const matches = m.at(clause, () =>
            equals(m, m.refine(subject), evaluate(m, scope, clause.expression)),
          );
          branch(m, matches, () => jump(m, entries[i]));
        });
        jump(m, entries[clauses.findIndex(ts.isDefaultClause)] ?? exit);
      };
      // Each clause is entered from the tests or by falling out of the one before.
      const upTo = (last: number): void => {
        if (last < 0) return select();
        join(m, 'case', (entry) => {
          entries[last] = entry;
          upTo(last - 1);
        });
        for (const statement of clauses[last].statements) execute(m, scope, statement);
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
  m: Machine,
  scope: Scope,
  { tryBlock, catchClause, finallyBlock }: ts.TryStatement,
): void {
  if (catchClause)
    m.at(catchClause, () => m.reject('catch is not supported: whatever is thrown is a failure'));
  const finalizer = (): void => finallyBlock && execute(m, scope, finallyBlock);
  scope.within({ finalizer }, (inner) => execute(m, inner, tryBlock));
  finalizer();
}

function returnFrom(m: Machine, scope: Scope, { expression }: ts.ReturnStatement): never {
  const value = expression ? evaluate(m, scope, expression) : UNDEFINED;
  const { target, result } = unwind(scope, ({ returns }) => returns);
  m.write(result, value);
  jump(m, target);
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

function perform(m: Machine, scope: Scope, node: ts.Statement): unknown {
  if (ts.isExpressionStatement(node)) return evaluate(m, scope, node.expression);
  if (ts.isVariableStatement(node)) return declareVariables(m, scope, node.declarationList);
  if (ts.isBlock(node)) return scope.within({}, (inner) => executeAll(m, inner, node.statements));
  if (ts.isIfStatement(node)) {
    const { thenStatement, elseStatement } = node;
    const test = condition(m, scope, node.expression);
    return branch(
      m,
      test,
      () => execute(m, scope, thenStatement),
      elseStatement && (() => execute(m, scope, elseStatement)),
    );
  }
  if (ts.isWhileStatement(node) || ts.isDoStatement(node))
    return scope.within({}, (inner) => loop(m, inner, node));
  if (ts.isForStatement(node)) return scope.within({}, (inner) => forLoop(m, inner, node));
  if (ts.isForOfStatement(node)) return forOf(m, scope, node);
  if (ts.isSwitchStatement(node)) return switchOn(m, scope, node);
  if (ts.isBreakOrContinueStatement(node)) return jumpOut(m, scope, node);
  if (ts.isReturnStatement(node)) return returnFrom(m, scope, node);
  if (ts.isThrowStatement(node)) return m.fail(thrown(node));
  if (ts.isTryStatement(node)) return tryFinally(m, scope, node);
  if (ts.isClassDeclaration(node)) return defineClass(m, scope, node);
  if (ts.isExportAssignment(node))
    return declare(m, scope, node, 'default', evaluate(m, scope, node.expression));
  // Scopes know variables by their declarations, so a namespace needs none of its own.
  if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body))
    return executeAll(m, scope, node.body.statements);
  if (!ts.isLabeledStatement(node)) m.unsupported(syntaxName(node));
  return join(m, 'done', (target) =>
    scope.within({ breaks: { target, from: node } }, (inner) => execute(m, inner, node.statement)),
  );
}

function execute(m: Machine, scope: Scope, node: ts.Statement): void {
  if (!isInert(node)) m.at(node, () => perform(m, scope, node));
}

function hoist(m: Machine, scope: Scope, statements: readonly ts.Statement[]): void {
  for (const node of statements) {
    if (ts.isEnumDeclaration(node)) m.at(node, () => declareEnum(m, scope, node));
    if (!ts.isFunctionDeclaration(node) || !node.body) continue;
    const declaration = node.name ? m.sources.declarationOf(node.name) : node;
    declare(m, scope, declaration, node.name?.text ?? 'default', newClosure(m, node, scope));
  }
}

export function executeAll(m: Machine, scope: Scope, statements: readonly ts.Statement[]): void {
  hoist(m, scope, statements);
  for (const statement of statements) execute(m, scope, statement);
}

/** The entry and the modules that it imports, in the order in which they run. */
function inRunningOrder(m: Machine, file: ts.SourceFile, seen = new Set([file])): ts.SourceFile[] {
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
      m.sources.imported(moduleSpecifier);
    return imported && !seen.has(imported) ? inRunningOrder(m, imported, seen.add(imported)) : [];
  });
  return [...before, file];
}

export function executeProgram(m: Machine): void {
  const statements = inRunningOrder(m, m.sources.entry).flatMap((file) => [...file.statements]);
  executeAll(m, new Scope().capture(), statements);
}
