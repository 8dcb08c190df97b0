// Calls, which are all inlined, and the binding of names and patterns.
import { ts } from 'ts-morph';
import { newList } from './arrays.js';
import { callBuiltin } from './builtins.js';
import { cases, conditional, join } from './control.js';
import { evaluate, propertyKey } from './expressions.js';
import { equals } from './logic.js';
import type { Machine } from './machine.js';
import { getMember } from './members.js';
import { optionsOf } from './merging.js';
import { compare } from './numbers.js';
import type { Role, Scope } from './scope.js';
import { getItem, sequence, sizeOf, valuesOf } from './sequences.js';
import { executeAll } from './statements.js';
import { describe, int, isUndefined, UNDEFINED, type Closure, type Instance, type Value } from './values.js';

const MAX_CALL_DEPTH = 64;

export function newClosure(
  m: Machine,
  node: ts.FunctionLikeDeclaration,
  scope: Scope,
  home?: Instance,
): Closure {
  return { kind: 'function', born: m.tick(), node, scope: scope.capture(), home };
}

/** Makes a variable in `scope`. `declaration` is the node by which it is known. */
export function declare(m: Machine, scope: Scope, declaration: ts.Node, name: string, value: Value): void {
  const slot = { name, born: m.tick(), scope };
  scope.bindings.set(declaration, slot);
  m.write(slot, value);
}

export function withDefault(
  m: Machine,
  scope: Scope,
  value: Value,
  fallback: ts.Expression | undefined,
): Value {
  if (!fallback || !optionsOf(value).some(([, option]) => isUndefined(option))) return value;
  return conditional(
    m,
    equals(m, value, UNDEFINED),
    () => evaluate(m, scope, fallback),
    () => m.refine(value),
  );
}

/** What an array pattern takes at `index`: past the end, that is `undefined`. */
export function patternItem(m: Machine, from: Value, index: number): Value {
  return cases(m, from, (each) => {
    const items = sequence(m, each);
    const size = sizeOf(m, items);
    if (index >= size.range.high) return UNDEFINED;
    return conditional(
      m,
      compare('>', size, int(index)),
      () => getItem(m, items, int(index)),
      () => UNDEFINED,
    );
  });
}

export function bind(m: Machine, scope: Scope, name: ts.BindingName, value: Value): void {
  if (ts.isIdentifier(name)) return declare(m, scope, m.sources.declarationOf(name), name.text, value);
  name.elements.forEach((element, index) => {
    if (ts.isOmittedExpression(element)) return;
    m.at(element, () => {
      let part: Value;
      if (ts.isArrayBindingPattern(name)) {
        part = element.dotDotDotToken
          ? newList(m, valuesOf(m, value).slice(index))
          : patternItem(m, value, index);
      } else {
        if (element.dotDotDotToken) m.unsupported('a rest element in an object pattern');
        part = getMember(m, value, propertyKey(m, scope, element.propertyName ?? element.name));
      }
      bind(m, scope, element.name, withDefault(m, scope, part, element.initializer));
    });
  });
}

function bindParameters(
  m: Machine,
  scope: Scope,
  node: ts.FunctionLikeDeclaration,
  args: readonly Value[],
): void {
  const parameters = node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
  parameters.forEach(({ name, dotDotDotToken, initializer }, i) => {
    const given = dotDotDotToken ? newList(m, args.slice(i)) : (args.at(i) ?? UNDEFINED);
    bind(m, scope, name, withDefault(m, scope, given, initializer));
  });
}

/** Inlines a call. `prepare` runs once the parameters are bound. */
export function invoke(
  m: Machine,
  callee: Closure,
  args: readonly Value[],
  role: Role,
  prepare?: (scope: Scope) => void,
): Value {
  const { node } = callee;
  const { body } = node;
  if (node.asteriskToken) m.unsupported('a generator');
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) m.unsupported('an async function');
  if (!body) m.unsupported('a function without a body');
  if (m.depth.calls >= MAX_CALL_DEPTH)
    m.unsupported(`recursion that is not known to end within ${MAX_CALL_DEPTH} calls`);
  const result = m.slot(m.hint ?? 'result');
  join(m, 'return', (target) =>
    callee.scope.within({ ...role, returns: { target, result } }, (scope) =>
      m.deeper('calls', () => {
        if (ts.isFunctionExpression(node) && node.name)
          declare(m, scope, node, node.name.text, callee.bound ? { ...callee, bound: undefined } : callee);
        m.named(undefined, () => bindParameters(m, scope, node, args));
        prepare?.(scope);
        if (ts.isBlock(body)) m.named(undefined, () => executeAll(m, scope, body.statements));
        m.write(result, ts.isBlock(body) ? UNDEFINED : evaluate(m, scope, body));
      }),
    ),
  );
  return m.read(result);
}

export function call(m: Machine, callee: Value, args: Value[], self: Value = UNDEFINED): Value {
  return cases(m, callee, (each) => {
    if (each.kind === 'builtin') return callBuiltin(m, each, args, self);
    if (each.kind !== 'function') m.fail(`TypeError: ${describe(each)} is not a function`);
    const { node, home, bound = { self, args: [] } } = each;
    return invoke(
      m,
      each,
      [...bound.args, ...args],
      ts.isArrowFunction(node) ? {} : { self: bound.self, home },
    );
  });
}
