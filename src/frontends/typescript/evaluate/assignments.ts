// Assignment in all its forms.
import { ts } from 'ts-morph';
import { bare, syntaxName } from '../source/syntax.js';
import { isOperator, operate, sameKind } from '../values/operators.js';
import type { Scope } from '../values/scope.js';
import type { EvaluationState } from '../values/state.js';
import type { Value } from '../values/values.js';
import {
  evaluate,
  isAccess,
  isShortCircuit,
  keyOf,
  operand,
  propertyKey,
  shortCircuit,
  variable,
} from './expressions.js';
import { patternItem, withDefault } from './functions.js';
import { getMember, setMember } from './members.js';

interface Reference {
  /** Of a variable, for the registers that hold its values. */
  readonly name?: string;
  get(): Value;
  /** Gives the value of the assignment. */
  set(value: Value): Value;
}

export function referenceTo(state: EvaluationState, scope: Scope, wrapped: ts.Expression): Reference {
  const node = bare(wrapped);
  if (ts.isIdentifier(node)) {
    const slot = variable(state, scope, node);
    const set = (value: Value): Value => {
      state.write(slot, value);
      return state.read(slot);
    };
    return { name: node.text, get: () => state.read(slot), set };
  }
  if (!isAccess(node)) state.unsupported(`assigning to ${syntaxName(node)}`);
  const [holder, key] = [operand(state, scope, node.expression), keyOf(state, scope, node)];
  const set = (value: Value): Value => {
    setMember(state, holder, key, value);
    return value;
  };
  return { get: () => state.named(undefined, () => getMember(state, holder, key)), set };
}

export function update(
  state: EvaluationState,
  target: Reference,
  operator: ts.SyntaxKind,
): { before: Value; after: Value } {
  const before = target.get();
  const sign = operator === ts.SyntaxKind.PlusPlusToken ? '+' : '-';
  return {
    before,
    after: target.set(state.named(target.name, () => operate(state, sign, before, sameKind(before, 1)))),
  };
}

const isPattern = (node: ts.Node): node is ts.ArrayLiteralExpression | ts.ObjectLiteralExpression =>
  ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node);

/** Assigns to a variable, a property or a pattern, which may have a default. */
export function assignTo(state: EvaluationState, scope: Scope, target: ts.Expression, value: Value): void {
  if (ts.isBinaryExpression(target))
    return assignTo(state, scope, target.left, withDefault(state, scope, value, target.right));
  if (!isPattern(target)) return void state.at(target, () => referenceTo(state, scope, target).set(value));
  if (ts.isArrayLiteralExpression(target)) {
    return target.elements.forEach((element, i) => {
      if (!ts.isOmittedExpression(element)) assignTo(state, scope, element, patternItem(state, value, i));
    });
  }
  for (const member of target.properties) {
    if (!ts.isPropertyAssignment(member) && !ts.isShorthandPropertyAssignment(member))
      state.unsupported(syntaxName(member));
    const part = getMember(state, value, propertyKey(state, scope, member.name));
    if (ts.isPropertyAssignment(member)) assignTo(state, scope, member.initializer, part);
    else
      assignTo(
        state,
        scope,
        member.name,
        withDefault(state, scope, part, member.objectAssignmentInitializer),
      );
  }
}

/** `operator` is what stands before the `=`. */
export function assign(
  state: EvaluationState,
  scope: Scope,
  { left, right }: ts.BinaryExpression,
  operator: string,
): Value {
  if (isPattern(left)) {
    const value = operand(state, scope, right);
    assignTo(state, scope, left, value);
    return value;
  }
  const target = referenceTo(state, scope, left);
  return state.named(target.name, () => {
    if (isOperator(operator))
      return target.set(operate(state, operator, target.get(), operand(state, scope, right)));
    const write = (): Value => target.set(evaluate(state, scope, right));
    return isShortCircuit(operator) ? shortCircuit(state, operator, target.get(), write) : write();
  });
}
