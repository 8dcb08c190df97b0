// Calls, which are all inlined, and the binding of names and patterns.
import { ts } from 'ts-morph';
import { equals } from '../values/logic.js';
import { compare } from '../values/numbers.js';
import type { Role, Scope } from '../values/scope.js';
import type { EvaluationState } from '../values/state.js';
import {
  describe,
  int,
  isUndefined,
  optionsOf,
  UNDEFINED,
  type Closure,
  type Instance,
  type Value,
} from '../values/values.js';
import { newList } from './arrays.js';
import { cases, conditional, join } from './control.js';
import { evaluate, propertyKey } from './expressions.js';
import { getMember } from './members.js';
import { getItem, sequence, sizeOf, valuesOf } from './sequences.js';
import { executeAll } from './statements.js';

const MAX_CALL_DEPTH = 64;

export function newClosure(
  state: EvaluationState,
  node: ts.FunctionLikeDeclaration,
  scope: Scope,
  home?: Instance,
): Closure {
  return { kind: 'function', born: state.tick(), node, scope: scope.capture(), home };
}

/** Makes a variable in `scope`. `declaration` is the node by which it is known. */
export function declare(
  state: EvaluationState,
  scope: Scope,
  declaration: ts.Node,
  name: string,
  value: Value,
): void {
  const slot = { name, born: state.tick(), scope };
  scope.bindings.set(declaration, slot);
  state.write(slot, value);
}

export function withDefault(
  state: EvaluationState,
  scope: Scope,
  value: Value,
  fallback: ts.Expression | undefined,
): Value {
  if (!fallback || !optionsOf(value).some(([, option]) => isUndefined(option))) return value;
  return conditional(
    state,
    equals(state, value, UNDEFINED),
    () => evaluate(state, scope, fallback),
    () => state.refine(value),
  );
}

/** What an array pattern takes at `index`: past the end, that is `undefined`. */
export function patternItem(state: EvaluationState, from: Value, index: number): Value {
  return cases(state, from, (each) => {
    const items = sequence(state, each);
    const size = sizeOf(state, items);
    if (index >= size.range.high) return UNDEFINED;
    return conditional(
      state,
      compare('>', size, int(index)),
      () => getItem(state, items, int(index)),
      () => UNDEFINED,
    );
  });
}

export function bind(state: EvaluationState, scope: Scope, name: ts.BindingName, value: Value): void {
  if (ts.isIdentifier(name))
    return declare(state, scope, state.sources.declarationOf(name), name.text, value);
  name.elements.forEach((element, index) => {
    if (ts.isOmittedExpression(element)) return;
    state.at(element, () => {
      let part: Value;
      if (ts.isArrayBindingPattern(name)) {
        part = element.dotDotDotToken
          ? newList(state, valuesOf(state, value).slice(index))
          : patternItem(state, value, index);
      } else {
        if (element.dotDotDotToken) state.unsupported('a rest element in an object pattern');
        part = getMember(state, value, propertyKey(state, scope, element.propertyName ?? element.name));
      }
      bind(state, scope, element.name, withDefault(state, scope, part, element.initializer));
    });
  });
}

function bindParameters(
  state: EvaluationState,
  scope: Scope,
  node: ts.FunctionLikeDeclaration,
  args: readonly Value[],
): void {
  const parameters = node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
  parameters.forEach(({ name, dotDotDotToken, initializer }, i) => {
    const given = dotDotDotToken ? newList(state, args.slice(i)) : (args.at(i) ?? UNDEFINED);
    bind(state, scope, name, withDefault(state, scope, given, initializer));
  });
}

/** Inlines a call. `prepare` runs once the parameters are bound. */
export function invoke(
  state: EvaluationState,
  callee: Closure,
  args: readonly Value[],
  role: Role,
  prepare?: (scope: Scope) => void,
): Value {
  const { node } = callee;
  const { body } = node;
  if (node.asteriskToken) state.unsupported('a generator');
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) state.unsupported('an async function');
  if (!body) state.unsupported('a function without a body');
  if (state.depth.calls >= MAX_CALL_DEPTH)
    state.unsupported(`recursion that is not known to end within ${MAX_CALL_DEPTH} calls`);
  const result = state.slot(state.hint ?? 'result');
  join(state, 'return', (target) =>
    callee.scope.within({ ...role, returns: { target, result } }, (scope) =>
      state.deeper('calls', () => {
        if (ts.isFunctionExpression(node) && node.name)
          declare(
            state,
            scope,
            node,
            node.name.text,
            callee.bound ? { ...callee, bound: undefined } : callee,
          );
        state.named(undefined, () => bindParameters(state, scope, node, args));
        prepare?.(scope);
        if (ts.isBlock(body)) state.named(undefined, () => executeAll(state, scope, body.statements));
        state.write(result, ts.isBlock(body) ? UNDEFINED : evaluate(state, scope, body));
      }),
    ),
  );
  return state.read(result);
}

export function call(state: EvaluationState, callee: Value, args: Value[], self: Value = UNDEFINED): Value {
  return cases(state, callee, (each) => {
    if (each.kind === 'builtin') return state.library.call(state, each, args, self);
    if (each.kind !== 'function') state.fail(`TypeError: ${describe(each)} is not a function`);
    const { node, home, bound = { self, args: [] } } = each;
    return invoke(
      state,
      each,
      [...bound.args, ...args],
      ts.isArrowFunction(node) ? {} : { self: bound.self, home },
    );
  });
}
