// Classes and object literals.
import { ts } from 'ts-morph';
import { constructBuiltin } from './builtins.js';
import { evaluate, propertyKey } from './expressions.js';
import { declare, invoke, newClosure } from './functions.js';
import { holds } from './logic.js';
import type { Machine } from './machine.js';
import { defineField, getProperty, newObject } from './members.js';
import type { Scope } from './scope.js';
import { executeAll } from './statements.js';
import { bool, describe, isUndefined, UNDEFINED, type Instance, type Value } from './values.js';
import { VIEW_TYPES } from './views.js';

const hasModifier = (node: ts.Declaration, flags: ts.ModifierFlags): boolean =>
  (ts.getCombinedModifierFlags(node) & flags) !== 0;

const isStatic = (member: ts.ClassElement): boolean => hasModifier(member, ts.ModifierFlags.Static);

const isField = (member: ts.ClassElement): member is ts.PropertyDeclaration =>
  ts.isPropertyDeclaration(member) &&
  !hasModifier(member, ts.ModifierFlags.Ambient | ts.ModifierFlags.Abstract);

function defineMethod(
  m: Machine,
  scope: Scope,
  holder: Instance,
  member: ts.MethodDeclaration | ts.AccessorDeclaration,
): void {
  if (!member.body) return;
  const [key, method] = [propertyKey(m, scope, member.name), newClosure(m, member, scope, holder)];
  if (ts.isMethodDeclaration(member)) return defineField(m, holder, key, method);
  const other = holder.properties.get(key);
  holder.properties.set(key, {
    ...(other && !('born' in other) && other),
    [ts.isGetAccessor(member) ? 'get' : 'set']: method,
  });
}

function initialiseField(
  m: Machine,
  outer: Scope,
  self: Instance,
  home: Instance,
  field: ts.PropertyDeclaration,
): void {
  const { name, initializer } = field;
  m.at(field, () =>
    outer.within({ self, home }, (scope) => {
      const key = propertyKey(m, scope, name);
      defineField(m, self, key, initializer ? evaluate(m, scope, initializer) : UNDEFINED);
    }),
  );
}

function baseOf(m: Machine, scope: Scope, node: ts.ClassLikeDeclaration): Value | undefined {
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  return clause && evaluate(m, scope, clause.types[0].expression);
}

/** Also declares the class in `scope`, since its static fields may name it. */
export function defineClass(m: Machine, scope: Scope, node: ts.ClassLikeDeclaration): Instance {
  for (const part of [node, ...node.members]) {
    const [decorator] = (ts.canHaveDecorators(part) && ts.getDecorators(part)) || [];
    if (decorator) m.at(decorator, () => m.unsupported('a decorator'));
  }
  const base = baseOf(m, scope, node);
  const parent = base?.kind === 'object' ? base : undefined;
  const methods = newObject(m, parent?.blueprint?.methods);
  const self: Instance = {
    ...newObject(m, parent),
    blueprint: { node, scope: scope.capture(), methods, base },
  };
  for (const member of node.members) {
    if (ts.isMethodDeclaration(member) || ts.isAccessor(member)) {
      m.at(member, () => defineMethod(m, scope, isStatic(member) ? self : methods, member));
    }
  }
  declare(m, scope, node.name ? m.sources.declarationOf(node.name) : node, node.name?.text ?? 'class', self);
  for (const member of node.members) {
    if (isField(member) && isStatic(member)) initialiseField(m, scope, self, self, member);
    if (ts.isClassStaticBlockDeclaration(member)) {
      scope.within({ self, home: self }, (inner) => executeAll(m, inner, member.body.statements));
    }
  }
  return self;
}

function initialise(m: Machine, of: Value, self: Instance, args: Value[]): void {
  if (of.kind !== 'object' || !of.blueprint) m.unsupported(`extending ${describe(of)}`);
  const { node, scope, methods, base } = of.blueprint;
  const constructor = node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
  let parameters = scope;
  const setUp = (baseArgs: Value[]): void => {
    if (base) initialise(m, base, self, baseArgs);
    for (const member of node.members) {
      if (isField(member) && !isStatic(member)) initialiseField(m, scope, self, methods, member);
    }
    for (const parameter of constructor?.parameters ?? []) {
      const slot = parameters.find(parameter);
      if (slot && ts.isParameterPropertyDeclaration(parameter, parameter.parent)) {
        defineField(m, self, slot.name, m.read(slot));
      }
    }
  };
  if (!constructor) return m.deeper('calls', () => setUp(args));
  const role = { self, home: methods, constructBase: setUp };
  const result = invoke(m, newClosure(m, constructor, scope), args, role, (inner) => {
    parameters = inner;
    if (!base) setUp([]);
  });
  if (!isUndefined(result)) m.unsupported('a constructor that returns a value');
}

export function construct(m: Machine, of: Value, args: Value[]): Value {
  if (of.kind === 'builtin') return constructBuiltin(m, of, args);
  if (of.kind !== 'object' || !of.blueprint) m.unsupported(`new on ${describe(of)}`);
  const self = newObject(m, of.blueprint.methods);
  initialise(m, of, self, args);
  return self;
}

/** The built-in class that `value` was made by. */
function makerOf(value: Value): string | undefined {
  if (value.kind === 'view') return [...VIEW_TYPES].find(([, type]) => type === value.region.type)?.[0];
  if (value.kind === 'buffer') return value.contents ? 'ArrayBuffer' : 'SharedArrayBuffer';
  return value.kind === 'array' ? 'Array' : undefined;
}

export function instanceOf(m: Machine, value: Value, of: Value): Value {
  if (of.kind === 'builtin' && /Array(Buffer)?$/.test(of.name))
    return holds(value, (each) => bool(makerOf(each) === of.name));
  const methods =
    (of.kind === 'object' && of.blueprint?.methods) || m.unsupported(`instanceof with ${describe(of)}`);
  const inherits = (each: Value | undefined): boolean =>
    each?.kind === 'object' && (each.prototype === methods || inherits(each.prototype));
  return holds(value, (each) => bool(inherits(each)));
}

function spreadInto(m: Machine, object: Instance, source: Value): void {
  if (isUndefined(source)) return;
  if (source.kind !== 'object' || source.prototype || source.blueprint)
    m.unsupported(`spreading ${describe(source)} that is no object literal`);
  for (const [key, property] of source.properties) {
    // A field with an initial value is one that the literal did not have.
    if (!('born' in property) || !property.initial) defineField(m, object, key, getProperty(m, source, key));
    else if (m.values.get(property)) m.unsupported(`spreading an object to which "${key}" was added`);
  }
}

export function objectLiteral(m: Machine, scope: Scope, node: ts.ObjectLiteralExpression): Instance {
  const object = newObject(m);
  for (const member of node.properties) {
    m.at(member, () => {
      if (ts.isSpreadAssignment(member)) return spreadInto(m, object, evaluate(m, scope, member.expression));
      if (ts.isMethodDeclaration(member) || ts.isAccessor(member))
        return defineMethod(m, scope, object, member);
      const key = propertyKey(m, scope, member.name);
      if (key === '__proto__') m.unsupported('the property "__proto__"');
      const value = ts.isPropertyAssignment(member) ? member.initializer : member.name;
      defineField(
        m,
        object,
        key,
        m.named(key, () => evaluate(m, scope, value)),
      );
    });
  }
  return object;
}
