// Expressions, evaluated in JavaScript's order.
import { ts } from 'ts-morph';
import { bare, syntaxName } from '../source/syntax.js';
import { equals, negate, nullish, truthy } from '../values/logic.js';
import { concatenate, isOperator, operate, sameKind } from '../values/operators.js';
import type { Scope } from '../values/scope.js';
import type { EvaluationState } from '../values/state.js';
import {
  bool,
  constantOf,
  fromConstant,
  int,
  isScalar,
  UNDEFINED,
  type Slot,
  type Value,
} from '../values/values.js';
import { newList } from './arrays.js';
import { assign, referenceTo, update } from './assignments.js';
import { construct, defineClass, instanceOf, objectLiteral } from './classes.js';
import { branch, cases, conditional, join, jump } from './control.js';
import { call, newClosure } from './functions.js';
import { getMember, getProperty } from './members.js';
import { valuesOf } from './sequences.js';

const { SyntaxKind } = ts;

export function propertyKey(
  state: EvaluationState,
  scope: Scope,
  name: ts.PropertyName | ts.BindingName,
): string {
  // Two classes may each have a private field of one name.
  if (ts.isPrivateIdentifier(name)) return String(state.sources.symbolOf(name)?.escapedName ?? name.text);
  if ('text' in name) return name.text;
  const key = ts.isComputedPropertyName(name)
    ? constantOf(evaluate(state, scope, name.expression))
    : undefined;
  return key ? String(key.value) : state.unsupported('a property name that is known only at run time');
}

export function variable(state: EvaluationState, scope: Scope, name: ts.MemberName): Slot {
  return scope.find(state.sources.declarationOf(name)) ?? state.reject(`"${name.text}" has no value here`);
}

function lookUp(state: EvaluationState, scope: Scope, name: ts.MemberName): Value {
  const builtin = state.sources.builtinName(name);
  return builtin === undefined ? state.read(variable(state, scope, name)) : state.library.value(builtin);
}

/** An operand, which is not what the variable being assigned stands for. */
export const operand = (state: EvaluationState, scope: Scope, node: ts.Expression): Value =>
  state.named(undefined, () => evaluate(state, scope, node));

function evaluateAll(state: EvaluationState, scope: Scope, nodes: readonly ts.Expression[] = []): Value[] {
  return nodes.flatMap((node) =>
    ts.isSpreadElement(node)
      ? state.at(node, () => valuesOf(state, operand(state, scope, node.expression)))
      : [operand(state, scope, node)],
  );
}

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
export const isAccess = (node: ts.Node): node is Access =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

export const keyOf = (state: EvaluationState, scope: Scope, node: Access): Value =>
  ts.isPropertyAccessExpression(node)
    ? fromConstant(propertyKey(state, scope, node.name))
    : operand(state, scope, node.argumentExpression);

/** Whether it is `name.member` of a namespace, or after `import * as name`. */
function isModuleMember(state: EvaluationState, node: Access): node is ts.PropertyAccessExpression {
  const declaration = ts.isIdentifier(node.expression) && state.sources.declarationOf(node.expression);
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
function link(
  state: EvaluationState,
  scope: Scope,
  node: ts.Expression,
  skip: Skip,
): [value: Value, holder?: Value] {
  if (ts.isNonNullExpression(node)) return link(state, scope, node.expression, skip);
  if (!isAccess(node) && !ts.isCallExpression(node)) {
    const inner = bare(node);
    return isAccess(inner) && !ts.isOptionalChain(inner)
      ? link(state, scope, inner, skip)
      : [evaluate(state, scope, node)];
  }
  return state.at(node, () => {
    if (isAccess(node) && isModuleMember(state, node)) return [lookUp(state, scope, node.name)];
    if (node.expression.kind === SyntaxKind.SuperKeyword) return superLink(state, scope, node);
    const [before, holder] = state.named(undefined, () => link(state, scope, node.expression, skip));
    const base = node.questionDotToken ? skip(before) : before;
    if (isAccess(node)) return [getMember(state, base, keyOf(state, scope, node)), base];
    return [call(state, base, evaluateAll(state, scope, node.arguments), holder)];
  });
}

function superLink(state: EvaluationState, scope: Scope, node: Access | ts.CallExpression): [Value, Value?] {
  const { self, home, constructBase } = scope.method;
  if (ts.isCallExpression(node) && constructBase) {
    constructBase(evaluateAll(state, scope, node.arguments));
    return [UNDEFINED];
  }
  if (!ts.isPropertyAccessExpression(node) || !home?.prototype) state.unsupported('this use of super');
  return [getProperty(state, home.prototype, node.name.text, self), self];
}

function chain(state: EvaluationState, scope: Scope, node: Access | ts.CallExpression): Value {
  if (!ts.isOptionalChain(node)) return link(state, scope, node, (value) => value)[0];
  const result = state.slot(state.hint ?? 'value');
  join(state, 'end', (end) => {
    const skip: Skip = (value) => {
      branch(state, nullish(value), () => {
        state.write(result, UNDEFINED);
        jump(state, end);
      });
      return state.refine(value);
    };
    state.write(result, link(state, scope, node, skip)[0]);
  });
  return state.read(result);
}

export function shortCircuit(
  state: EvaluationState,
  operator: string,
  left: Value,
  right: () => Value,
): Value {
  const kept = (): Value =>
    left.kind === 'boolean' && operator !== '??' ? bool(operator === '||') : state.refine(left);
  if (operator === '??') return conditional(state, nullish(left), right, kept);
  const test = truthy(state, left);
  return operator === '&&' ? conditional(state, test, right, kept) : conditional(state, test, kept, right);
}

export const isShortCircuit = (operator: string): boolean => ['&&', '||', '??'].includes(operator);

function binary(state: EvaluationState, scope: Scope, node: ts.BinaryExpression): Value {
  const { kind } = node.operatorToken;
  const operator = ts.tokenToString(kind) ?? '';
  if (kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment)
    return assign(state, scope, node, operator.slice(0, -1));
  if (operator === 'in') state.unsupported('the operator "in"');
  const left = operand(state, scope, node.left);
  if (operator === ',') return evaluate(state, scope, node.right);
  if (isShortCircuit(operator))
    return shortCircuit(state, operator, left, () => evaluate(state, scope, node.right));
  const right = operand(state, scope, node.right);
  if (isOperator(operator)) return operate(state, operator, left, right);
  if (operator === 'instanceof') return instanceOf(state, left, right);
  const equal = equals(state, left, right, operator.length === 3);
  return operator.startsWith('!') ? negate(equal) : equal;
}

function prefix(state: EvaluationState, scope: Scope, node: ts.PrefixUnaryExpression): Value {
  if (node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken) {
    return update(state, referenceTo(state, scope, node.operand), node.operator).after;
  }
  const value = operand(state, scope, node.operand);
  if (node.operator === SyntaxKind.ExclamationToken) return negate(truthy(state, value));
  if (node.operator === SyntaxKind.TildeToken) return operate(state, '^', value, sameKind(value, -1));
  return node.operator === SyntaxKind.MinusToken
    ? operate(state, '-', sameKind(value, 0), value)
    : operate(state, '-', value, int(0));
}

function typeOf(state: EvaluationState, value: Value): Value {
  if (value.kind === 'builtin') state.unsupported(`typeof ${value.name}`);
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

function compound(state: EvaluationState, scope: Scope, node: ts.Expression): Value {
  if (ts.isIdentifier(node)) return lookUp(state, scope, node);
  if (isAccess(node) || ts.isCallExpression(node)) return chain(state, scope, node);
  if (ts.isBinaryExpression(node)) return binary(state, scope, node);
  if (ts.isPrefixUnaryExpression(node)) return prefix(state, scope, node);
  if (ts.isPostfixUnaryExpression(node))
    return update(state, referenceTo(state, scope, node.operand), node.operator).before;
  if (ts.isConditionalExpression(node)) {
    const test = truthy(state, operand(state, scope, node.condition));
    return conditional(
      state,
      test,
      () => evaluate(state, scope, node.whenTrue),
      () => evaluate(state, scope, node.whenFalse),
    );
  }
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return newClosure(state, node, scope);
  if (ts.isNewExpression(node))
    return construct(
      state,
      operand(state, scope, node.expression),
      evaluateAll(state, scope, node.arguments),
    );
  if (ts.isArrayLiteralExpression(node)) return newList(state, evaluateAll(state, scope, node.elements));
  if (ts.isObjectLiteralExpression(node)) return objectLiteral(state, scope, node);
  if (ts.isClassExpression(node)) return scope.within({}, (inner) => defineClass(state, inner, node));
  if (node.kind === SyntaxKind.ThisKeyword) return state.refine(scope.method.self ?? UNDEFINED);
  if (ts.isTypeOfExpression(node))
    return cases(state, operand(state, scope, node.expression), (each) => typeOf(state, each));
  if (ts.isTemplateExpression(node)) {
    const parts = node.templateSpans.flatMap((each) => [
      operand(state, scope, each.expression),
      fromConstant(each.literal.text),
    ]);
    return concatenate(state, [fromConstant(node.head.text), ...parts]);
  }
  if (!ts.isVoidExpression(node)) state.unsupported(syntaxName(node));
  operand(state, scope, node.expression);
  return UNDEFINED;
}

export function evaluate(state: EvaluationState, scope: Scope, wrapped: ts.Expression): Value {
  const node = bare(wrapped);
  return literal(node) ?? state.at(node, () => compound(state, scope, node));
}
