// Assignment in all its forms.
import { ts } from 'ts-morph';
import {
  bare,
  evaluate,
  isAccess,
  isShortCircuit,
  keyOf,
  operand,
  propertyKey,
  shortCircuit,
  syntaxName,
  variable,
} from './expressions.js';
import { patternItem, withDefault } from './functions.js';
import type { Machine } from './machine.js';
import { getMember, setMember } from './members.js';
import { isOperator, operate, sameKind } from './operators.js';
import type { Scope } from './scope.js';
import type { Value } from './values.js';

interface Reference {
  /** Of a variable, for the registers that hold its values. */
  readonly name?: string;
  get(): Value;
  /** Gives the value of the assignment. */
  set(value: Value): Value;
}

export function referenceTo(m: Machine, scope: Scope, wrapped: ts.Expression): Reference {
  const node = bare(wrapped);
  if (ts.isIdentifier(node)) {
    const slot = variable(m, scope, node);
    const set = (value: Value): Value => {
      m.write(slot, value);
      return m.read(slot);
    };
    return { name: node.text, get: () => m.read(slot), set };
  }
  if (!isAccess(node)) m.unsupported(`assigning to ${syntaxName(node)}`);
  const [holder, key] = [operand(m, scope, node.expression), keyOf(m, scope, node)];
  const set = (value: Value): Value => {
    setMember(m, holder, key, value);
    return value;
  };
  return { get: () => m.named(undefined, () => getMember(m, holder, key)), set };
}

export function update(
  m: Machine,
  target: Reference,
  operator: ts.SyntaxKind,
): { before: Value; after: Value } {
  const before = target.get();
  const sign = operator === ts.SyntaxKind.PlusPlusToken ? '+' : '-';
  return {
    before,
    after: target.set(m.named(target.name, () => operate(m, sign, before, sameKind(before, 1)))),
  };
}

const isPattern = (node: ts.Node): node is ts.ArrayLiteralExpression | ts.ObjectLiteralExpression =>
  ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node);

/** Assigns to a variable, a property or a pattern, which may have a default. */
export function assignTo(m: Machine, scope: Scope, target: ts.Expression, value: Value): void {
  if (ts.isBinaryExpression(target))
    return assignTo(m, scope, target.left, withDefault(m, scope, value, target.right));
  if (!isPattern(target)) return void m.at(target, () => referenceTo(m, scope, target).set(value));
  if (ts.isArrayLiteralExpression(target)) {
    return target.elements.forEach((element, i) => {
      if (!ts.isOmittedExpression(element)) assignTo(m, scope, element, patternItem(m, value, i));
    });
  }
  for (const member of target.properties) {
    if (!ts.isPropertyAssignment(member) && !ts.isShorthandPropertyAssignment(member))
      m.unsupported(syntaxName(member));
    const part = getMember(m, value, propertyKey(m, scope, member.name));
    if (ts.isPropertyAssignment(member)) assignTo(m, scope, member.initializer, part);
    else assignTo(m, scope, member.name, withDefault(m, scope, part, member.objectAssignmentInitializer));
  }
}

/** `operator` is what stands before the `=`. */
export function assign(
  m: Machine,
  scope: Scope,
  { left, right }: ts.BinaryExpression,
  operator: string,
): Value {
  if (isPattern(left)) {
    const value = operand(m, scope, right);
    assignTo(m, scope, left, value);
    return value;
  }
  const target = referenceTo(m, scope, left);
  return m.named(target.name, () => {
    if (isOperator(operator)) return target.set(operate(m, operator, target.get(), operand(m, scope, right)));
    const write = (): Value => target.set(evaluate(m, scope, right));
    return isShortCircuit(operator) ? shortCircuit(m, operator, target.get(), write) : write();
  });
}
