// Expressions, evaluated in JavaScript's order.
import { ts } from 'ts-morph';
import { newList } from './arrays.js';
import { assign, referenceTo, update } from './assignments.js';
import { builtinValue } from './builtins.js';
import { construct, defineClass, instanceOf, objectLiteral } from './classes.js';
import { cases, conditional, join, jump, branch } from './control.js';
import { call, newClosure } from './functions.js';
import { equals, negate, nullish, truthy } from './logic.js';
import type { Machine } from './machine.js';
import { getMember, getProperty } from './members.js';
import { concatenate, isOperator, operate, sameKind } from './operators.js';
import type { Scope } from './scope.js';
import { valuesOf } from './sequences.js';
import { bool, constantOf, fromConstant, int, isScalar, UNDEFINED, type Slot, type Value } from './values.js';

const { SyntaxKind } = ts;

/** Such as "await expression", from the compiler's name for the node. */
export function syntaxName({ kind }: ts.Node): string {
  const [name] = Object.entries(SyntaxKind).find(
    ([key, value]) => value === kind && !/^(First|Last)/.test(key),
  ) ?? [''];
  return `this ${name.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase()}`;
}

/** Without the parentheses and type syntax around it. */
export function bare(node: ts.Expression): ts.Expression {
  const wrapped =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isExpressionWithTypeArguments(node);
  return wrapped ? bare(node.expression) : node;
}

export function propertyKey(m: Machine, scope: Scope, name: ts.PropertyName | ts.BindingName): string {
  // Two classes may each have a private field of one name.
  if (ts.isPrivateIdentifier(name)) return String(m.sources.symbolOf(name)?.escapedName ?? name.text);
  if ('text' in name) return name.text;
  const key = ts.isComputedPropertyName(name) ? constantOf(evaluate(m, scope, name.expression)) : undefined;
  return key ? String(key.value) : m.unsupported('a property name that is known only at run time');
}

export function variable(m: Machine, scope: Scope, name: ts.MemberName): Slot {
  return scope.find(m.sources.declarationOf(name)) ?? m.reject(`"${name.text}" has no value here`);
}

function lookUp(m: Machine, scope: Scope, name: ts.MemberName): Value {
  const builtin = m.sources.builtinName(name);
  return builtin === undefined ? m.read(variable(m, scope, name)) : builtinValue(builtin);
}

/** An operand, which is not what the variable being assigned stands for. */
export const operand = (m: Machine, scope: Scope, node: ts.Expression): Value =>
  m.named(undefined, () => evaluate(m, scope, node));

function evaluateAll(m: Machine, scope: Scope, nodes: readonly ts.Expression[] = []): Value[] {
  return nodes.flatMap((node) =>
    ts.isSpreadElement(node)
      ? m.at(node, () => valuesOf(m, operand(m, scope, node.expression)))
      : [operand(m, scope, node)],
  );
}

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
export const isAccess = (node: ts.Node): node is Access =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

export const keyOf = (m: Machine, scope: Scope, node: Access): Value =>
  ts.isPropertyAccessExpression(node)
    ? fromConstant(propertyKey(m, scope, node.name))
    : operand(m, scope, node.argumentExpression);

/** Whether it is `name.member` of a namespace, or after `import * as name`. */
function isModuleMember(m: Machine, node: Access): node is ts.PropertyAccessExpression {
  const declaration = ts.isIdentifier(node.expression) && m.sources.declarationOf(node.expression);
  return (
    ts.isPropertyAccessExpression(node) &&
    !!declaration &&
    (ts.isSourceFile(declaration) ||
      (ts.isModuleDeclaration(declaration) && !declaration.getSourceFile().isDeclarationFile))
  );
}

/** Ends an optional chain if the value before a `?.` is missing, and otherwise gives that value. */
type Skip = (value: Value) => Value;

/** The value of a link in a chain of accesses and calls, and the object that it was read from. */
function link(m: Machine, scope: Scope, node: ts.Expression, skip: Skip): [value: Value, holder?: Value] {
  if (ts.isNonNullExpression(node)) return link(m, scope, node.expression, skip);
  if (!isAccess(node) && !ts.isCallExpression(node)) {
    const inner = bare(node);
    return isAccess(inner) && !ts.isOptionalChain(inner)
      ? link(m, scope, inner, skip)
      : [evaluate(m, scope, node)];
  }
  return m.at(node, () => {
    if (isAccess(node) && isModuleMember(m, node)) return [lookUp(m, scope, node.name)];
    if (node.expression.kind === SyntaxKind.SuperKeyword) return superLink(m, scope, node);
    const [before, holder] = m.named(undefined, () => link(m, scope, node.expression, skip));
    const base = node.questionDotToken ? skip(before) : before;
    if (isAccess(node)) return [getMember(m, base, keyOf(m, scope, node)), base];
    return [call(m, base, evaluateAll(m, scope, node.arguments), holder)];
  });
}

function superLink(m: Machine, scope: Scope, node: Access | ts.CallExpression): [Value, Value?] {
  const { self, home, constructBase } = scope.method;
  if (ts.isCallExpression(node) && constructBase) {
    constructBase(evaluateAll(m, scope, node.arguments));
    return [UNDEFINED];
  }
  if (!ts.isPropertyAccessExpression(node) || !home?.prototype) m.unsupported('this use of super');
  return [getProperty(m, home.prototype, node.name.text, self), self];
}

function chain(m: Machine, scope: Scope, node: Access | ts.CallExpression): Value {
  if (!ts.isOptionalChain(node)) return link(m, scope, node, (value) => value)[0];
  const result = m.slot(m.hint ?? 'value');
  join(m, 'end', (end) => {
    const skip: Skip = (value) => {
      branch(m, nullish(value), () => {
        m.write(result, UNDEFINED);
        jump(m, end);
      });
      return m.refine(value);
    };
    m.write(result, link(m, scope, node, skip)[0]);
  });
  return m.read(result);
}

export function shortCircuit(m: Machine, operator: string, left: Value, right: () => Value): Value {
  const kept = (): Value =>
    left.kind === 'boolean' && operator !== '??' ? bool(operator === '||') : m.refine(left);
  if (operator === '??') return conditional(m, nullish(left), right, kept);
  const test = truthy(m, left);
  return operator === '&&' ? conditional(m, test, right, kept) : conditional(m, test, kept, right);
}

export const isShortCircuit = (operator: string): boolean => ['&&', '||', '??'].includes(operator);

function binary(m: Machine, scope: Scope, node: ts.BinaryExpression): Value {
  const { kind } = node.operatorToken;
  const operator = ts.tokenToString(kind) ?? '';
  if (kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment)
    return assign(m, scope, node, operator.slice(0, -1));
  if (operator === 'in') m.unsupported('the operator "in"');
  const left = operand(m, scope, node.left);
  if (operator === ',') return evaluate(m, scope, node.right);
  if (isShortCircuit(operator)) return shortCircuit(m, operator, left, () => evaluate(m, scope, node.right));
  const right = operand(m, scope, node.right);
  if (isOperator(operator)) return operate(m, operator, left, right);
  if (operator === 'instanceof') return instanceOf(m, left, right);
  const equal = equals(m, left, right, operator.length === 3);
  return operator.startsWith('!') ? negate(equal) : equal;
}

function prefix(m: Machine, scope: Scope, node: ts.PrefixUnaryExpression): Value {
  if (node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken) {
    return update(m, referenceTo(m, scope, node.operand), node.operator).after;
  }
  const value = operand(m, scope, node.operand);
  if (node.operator === SyntaxKind.ExclamationToken) return negate(truthy(m, value));
  if (node.operator === SyntaxKind.TildeToken) return operate(m, '^', value, sameKind(value, -1));
  return node.operator === SyntaxKind.MinusToken
    ? operate(m, '-', sameKind(value, 0), value)
    : operate(m, '-', value, int(0));
}

function typeOf(m: Machine, value: Value): Value {
  if (value.kind === 'builtin') m.unsupported(`typeof ${value.name}`);
  if (value.kind === 'primitive') return fromConstant(typeof value.value);
  if (value.kind === 'text') return fromConstant('string');
  if (isScalar(value) || value.kind === 'function') return fromConstant(value.kind);
  return fromConstant(value.kind === 'object' && value.blueprint ? 'function' : 'object');
}

function literal(node: ts.Expression): Value | undefined {
  if (ts.isNumericLiteral(node)) return fromConstant(Number(node.text));
  if (ts.isBigIntLiteral(node)) return fromConstant(BigInt(node.text.slice(0, -1)));
  if (ts.isStringLiteralLike(node)) return fromConstant(node.text);
  if (node.kind === SyntaxKind.NullKeyword) return fromConstant(null);
  if (node.kind === SyntaxKind.TrueKeyword) return bool(true);
  return node.kind === SyntaxKind.FalseKeyword ? bool(false) : undefined;
}

function compound(m: Machine, scope: Scope, node: ts.Expression): Value {
  if (ts.isIdentifier(node)) return lookUp(m, scope, node);
  if (isAccess(node) || ts.isCallExpression(node)) return chain(m, scope, node);
  if (ts.isBinaryExpression(node)) return binary(m, scope, node);
  if (ts.isPrefixUnaryExpression(node)) return prefix(m, scope, node);
  if (ts.isPostfixUnaryExpression(node))
    return update(m, referenceTo(m, scope, node.operand), node.operator).before;
  if (ts.isConditionalExpression(node)) {
    const test = truthy(m, operand(m, scope, node.condition));
    return conditional(
      m,
      test,
      () => evaluate(m, scope, node.whenTrue),
      () => evaluate(m, scope, node.whenFalse),
    );
  }
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return newClosure(m, node, scope);
  if (ts.isNewExpression(node))
    return construct(m, operand(m, scope, node.expression), evaluateAll(m, scope, node.arguments));
  if (ts.isArrayLiteralExpression(node)) return newList(m, evaluateAll(m, scope, node.elements));
  if (ts.isObjectLiteralExpression(node)) return objectLiteral(m, scope, node);
  if (ts.isClassExpression(node)) return scope.within({}, (inner) => defineClass(m, inner, node));
  if (node.kind === SyntaxKind.ThisKeyword) return m.refine(scope.method.self ?? UNDEFINED);
  if (ts.isTypeOfExpression(node))
    return cases(m, operand(m, scope, node.expression), (each) => typeOf(m, each));
  if (ts.isTemplateExpression(node)) {
    const parts = node.templateSpans.flatMap((each) => [
      operand(m, scope, each.expression),
      fromConstant(each.literal.text),
    ]);
    return concatenate(m, [fromConstant(node.head.text), ...parts]);
  }
  if (!ts.isVoidExpression(node)) m.unsupported(syntaxName(node));
  operand(m, scope, node.expression);
  return UNDEFINED;
}

export function evaluate(m: Machine, scope: Scope, wrapped: ts.Expression): Value {
  const node = bare(wrapped);
  return literal(node) ?? m.at(node, () => compound(m, scope, node));
}
