// Classes and object literals.
import { ts } from 'ts-morph';
import { holds } from '../values/logic.js';
import type { Scope } from '../values/scope.js';
import type { EvaluationState } from '../values/state.js';
import { bool, describe, isUndefined, UNDEFINED, type Instance, type Value } from '../values/values.js';
import { evaluate, propertyKey } from './expressions.js';
import { declare, invoke, newClosure } from './functions.js';
import { defineField, getProperty, newObject } from './members.js';
import { executeAll } from './statements.js';
import { VIEW_TYPES } from './views.js';

const hasModifier = (node: ts.Declaration, flags: ts.ModifierFlags): boolean =>
  (ts.getCombinedModifierFlags(node) & flags) !== 0;

const isStatic = (member: ts.ClassElement): boolean => hasModifier(member, ts.ModifierFlags.Static);

const isField = (member: ts.ClassElement): member is ts.PropertyDeclaration =>
  ts.isPropertyDeclaration(member) &&
  !hasModifier(member, ts.ModifierFlags.Ambient | ts.ModifierFlags.Abstract);

function defineMethod(
  state: EvaluationState,
  scope: Scope,
  holder: Instance,
  member: ts.MethodDeclaration | ts.AccessorDeclaration,
): void {
  if (!member.body) return;
  const [key, method] = [propertyKey(state, scope, member.name), newClosure(state, member, scope, holder)];
  if (ts.isMethodDeclaration(member)) return defineField(state, holder, key, method);
  const other = holder.properties.get(key);
  holder.properties.set(key, {
    ...(other && !('born' in other) && other),
    [ts.isGetAccessor(member) ? 'get' : 'set']: method,
  });
}

function initialiseField(
  state: EvaluationState,
  outer: Scope,
  self: Instance,
  home: Instance,
  field: ts.PropertyDeclaration,
): void {
  const { name, initializer } = field;
  state.at(field, () =>
    outer.within({ self, home }, (scope) => {
      const key = propertyKey(state, scope, name);
      defineField(state, self, key, initializer ? evaluate(state, scope, initializer) : UNDEFINED);
    }),
  );
}

function baseOf(state: EvaluationState, scope: Scope, node: ts.ClassLikeDeclaration): Value | undefined {
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  return clause && evaluate(state, scope, clause.types[0].expression);
}

/** Also declares the class in `scope`, since its static fields may name it. */
export function defineClass(state: EvaluationState, scope: Scope, node: ts.ClassLikeDeclaration): Instance {
  for (const part of [node, ...node.members]) {
    const [decorator] = (ts.canHaveDecorators(part) && ts.getDecorators(part)) || [];
    if (decorator) state.at(decorator, () => state.unsupported('a decorator'));
  }
  const base = baseOf(state, scope, node);
  const parent = base?.kind === 'object' ? base : undefined;
  const methods = newObject(state, parent?.blueprint?.methods);
  const self: Instance = {
    ...newObject(state, parent),
    blueprint: { node, scope: scope.capture(), methods, base },
  };
  for (const member of node.members) {
    if (ts.isMethodDeclaration(member) || ts.isAccessor(member)) {
      state.at(member, () => defineMethod(state, scope, isStatic(member) ? self : methods, member));
    }
  }
  declare(
    state,
    scope,
    node.name ? state.sources.declarationOf(node.name) : node,
    node.name?.text ?? 'class',
    self,
  );
  for (const member of node.members) {
    if (isField(member) && isStatic(member)) initialiseField(state, scope, self, self, member);
    if (ts.isClassStaticBlockDeclaration(member)) {
      scope.within({ self, home: self }, (inner) => executeAll(state, inner, member.body.statements));
    }
  }
  return self;
}

function initialise(state: EvaluationState, of: Value, self: Instance, args: Value[]): void {
  if (of.kind !== 'object' || !of.blueprint) state.unsupported(`extending ${describe(of)}`);
  const { node, scope, methods, base } = of.blueprint;
  const constructor = node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
  let parameters = scope;
  const setUp = (baseArgs: Value[]): void => {
    if (base) initialise(state, base, self, baseArgs);
    for (const member of node.members) {
      if (isField(member) && !isStatic(member)) initialiseField(state, scope, self, methods, member);
    }
    for (const parameter of constructor?.parameters ?? []) {
      const slot = parameters.find(parameter);
      if (slot && ts.isParameterPropertyDeclaration(parameter, parameter.parent)) {
        defineField(state, self, slot.name, state.read(slot));
      }
    }
  };
  if (!constructor) return state.deeper('calls', () => setUp(args));
  const role = { self, home: methods, constructBase: setUp };
  const result = invoke(state, newClosure(state, constructor, scope), args, role, (inner) => {
    parameters = inner;
    if (!base) setUp([]);
  });
  if (!isUndefined(result)) state.unsupported('a constructor that returns a value');
}

export function construct(state: EvaluationState, of: Value, args: Value[]): Value {
  if (of.kind === 'builtin') return state.library.construct(state, of, args);
  if (of.kind !== 'object' || !of.blueprint) state.unsupported(`new on ${describe(of)}`);
  const self = newObject(state, of.blueprint.methods);
  initialise(state, of, self, args);
  return self;
}

/** The built-in class that `value` was made by. */
function makerOf(value: Value): string | undefined {
  if (value.kind === 'view') return [...VIEW_TYPES].find(([, type]) => type === value.region.type)?.[0];
  if (value.kind === 'buffer') return value.contents ? 'ArrayBuffer' : 'SharedArrayBuffer';
  return value.kind === 'array' ? 'Array' : undefined;
}

export function instanceOf(state: EvaluationState, value: Value, of: Value): Value {
  if (of.kind === 'builtin' && /Array(Buffer)?$/.test(of.name))
    return holds(value, (each) => bool(makerOf(each) === of.name));
  const methods =
    (of.kind === 'object' && of.blueprint?.methods) || state.unsupported(`instanceof with ${describe(of)}`);
  const inherits = (each: Value | undefined): boolean =>
    each?.kind === 'object' && (each.prototype === methods || inherits(each.prototype));
  return holds(value, (each) => bool(inherits(each)));
}

function spreadInto(state: EvaluationState, object: Instance, source: Value): void {
  if (isUndefined(source)) return;
  if (source.kind !== 'object' || source.prototype || source.blueprint)
    state.unsupported(`spreading ${describe(source)} that is no object literal`);
  for (const [key, property] of source.properties) {
    // A field with an initial value is one that the literal did not have.
    if (!('born' in property) || !property.initial)
      defineField(state, object, key, getProperty(state, source, key));
    else if (state.values.get(property)) state.unsupported(`spreading an object to which "${key}" was added`);
  }
}

export function objectLiteral(
  state: EvaluationState,
  scope: Scope,
  node: ts.ObjectLiteralExpression,
): Instance {
  const object = newObject(state);
  for (const member of node.properties) {
    state.at(member, () => {
      if (ts.isSpreadAssignment(member))
        return spreadInto(state, object, evaluate(state, scope, member.expression));
      if (ts.isMethodDeclaration(member) || ts.isAccessor(member))
        return defineMethod(state, scope, object, member);
      const key = propertyKey(state, scope, member.name);
      if (key === '__proto__') state.unsupported('the property "__proto__"');
      const value = ts.isPropertyAssignment(member) ? member.initializer : member.name;
      defineField(
        state,
        object,
        key,
        state.named(key, () => evaluate(state, scope, value)),
      );
    });
  }
  return object;
}
