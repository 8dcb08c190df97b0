// The part of the standard library that is modelled, by dotted name.
import { bytesOf, intType } from '../../ir/integers.js';
import { checkLength, newList, push } from './arrays.js';
import { atomicFunctions } from './atomics.js';
import { checkingFunctions } from './checking.js';
import { cases } from './control.js';
import { call } from './functions.js';
import { holds, negate, truthy } from './logic.js';
import type { Machine } from './machine.js';
import { getMember } from './members.js';
import { absolute, confine, extreme, multiply32, round, SAFE, wrapTo } from './numbers.js';
import { concatenate, fixed, fold, integer, lowBits, numeric } from './operators.js';
import { forEachItem, sequence, sequenceMethods } from './sequences.js';
import {
  bool,
  constantOf,
  describe,
  flag,
  fromConstant,
  int,
  isUndefined,
  UNDEFINED,
  type Builtin,
  type Constant,
  type Value,
} from './values.js';
import { newBuffer, newView, VIEW_TYPES } from './views.js';

export type Implementation = (m: Machine, args: Value[], self: Value, callee: Builtin) => Value;

const CONSTANTS = new Map<string, Constant>([
  ['undefined', undefined],
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['Number.POSITIVE_INFINITY', Infinity],
  ['Number.MAX_SAFE_INTEGER', Number.MAX_SAFE_INTEGER],
  ['Number.MIN_SAFE_INTEGER', Number.MIN_SAFE_INTEGER],
]);

/** Folded by the host when all arguments are constants, and otherwise left to `dynamic`. */
function pure(
  name: string,
  host: (...args: never[]) => Constant,
  dynamic?: (m: Machine, args: Value[]) => Value,
): [string, Implementation] {
  return [
    name,
    (m, args) => {
      const constants = args.flatMap((arg) => constantOf(arg) ?? []).map(({ value }) => value);
      if (constants.length === args.length) return fold(m, () => host(...(constants as never[])));
      return dynamic ? dynamic(m, args) : m.unsupported(`${name} of a value that is known only at run time`);
    },
  ];
}

function truncateBigint(m: Machine, [bits, value]: Value[], signedness: 'signed' | 'unsigned'): Value {
  const type = intType(fixed(m, bits, 'the number of bits'), signedness);
  if (!type || type === 'bool') m.unsupported('wrapping a bigint to other than 8, 16, 32 or 64 bits');
  return wrapTo(lowBits(m, value), type);
}

const isInteger = (m: Machine, [value]: Value[]): Value =>
  holds(value, (each) => {
    if (each.kind === 'number' && each.inexact) return negate(flag(each.inexact.when));
    if (each.kind === 'primitive' && typeof each.value === 'number')
      m.unsupported(`testing ${each.value} here`);
    return bool(each.kind === 'number');
  });

const numberFunctions = (): [string, Implementation][] => [
  ...(['min', 'max'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math), (m, args) =>
      args.map((arg) => integer(m, arg)).reduce((a, b) => extreme(name, a, b)),
    ),
  ),
  ...(['floor', 'ceil', 'trunc'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math), (m, [x]) => round(m, name, numeric(m, x))),
  ),
  ...(['clz32', 'log2', 'pow', 'round', 'sign', 'sqrt'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math)),
  ),
  pure('Math.abs', Math.abs, (m, [x]) => absolute(m.held('value', integer(m, x)))),
  pure('Math.imul', Math.imul, (m, [a, b]) => multiply32(lowBits(m, a), lowBits(m, b))),
  pure('Number', Number, (m, [x]) => ({
    ...confine(m, integer(m, x), SAFE, 'a number that leaves the safe integers is not supported'),
    kind: 'number',
  })),
  pure('Number.isInteger', Number.isInteger, isInteger),
  pure('Number.isSafeInteger', Number.isSafeInteger, isInteger),
  pure('BigInt', BigInt, (m, [x]) => ({ ...integer(m, x), kind: 'bigint' })),
  ['BigInt.asIntN', (m, args) => truncateBigint(m, args, 'signed')],
  ['BigInt.asUintN', (m, args) => truncateBigint(m, args, 'unsigned')],
  ['Boolean', (m, [x = UNDEFINED]) => truthy(m, x)],
  ['String', (m, [value]) => concatenate(m, [value])],
];

function newArray(m: Machine, args: Value[]): Value {
  if (args.length !== 1) return newList(m, args);
  const length = checkLength(m, fixed(m, args[0], "a new array's length"));
  return { ...newList(m, new Array<Value>(length).fill(UNDEFINED)), sparse: true };
}

function arrayFrom(m: Machine, [source, mapper = UNDEFINED]: Value[]): Value {
  const length =
    source.kind === 'object' &&
    checkLength(m, fixed(m, getMember(m, source, 'length'), "a new array's length"));
  const items =
    length === false
      ? sequence(m, source)
      : newList(
          m,
          Array.from({ length }, (_, i) => getMember(m, source, String(i))),
        );
  const result = newList(m, []);
  forEachItem(m, items, (item, index) =>
    push(m, result, isUndefined(mapper) ? item : call(m, mapper, [item, index])),
  );
  return result;
}

function freeze(m: Machine, [value]: Value[]): Value {
  if (value.kind !== 'object' && value.kind !== 'array') m.unsupported(`freezing ${describe(value)}`);
  value.frozen = true;
  return value;
}

function bindFunction(m: Machine, [self, ...args]: Value[], callee: Value): Value {
  if (callee.kind !== 'function') m.unsupported(`binding ${describe(callee)}`);
  const { bound = { self, args: [] } } = callee;
  return { ...callee, born: m.tick(), bound: { self: bound.self, args: [...bound.args, ...args] } };
}

/** The first pattern that fits gives a function's least number of arguments, which casts can get past the compiler. */
const ARITIES: readonly [RegExp, number][] = [
  [/^Atomics\.compareExchange$/, 4],
  [/^Atomics\.(?!load|notify|pause)/, 3],
  [/^Atomics\.(load|notify)$|^BigInt\.|^choose$|\.imul$|equal$/i, 2],
  [
    /^(threads|fence|Boolean|Array)$|^console\.(?!assert)|\.(of|fail|pause|push|pop|shift|slice|sort|subarray|join|min|max)$/,
    0,
  ],
];

let functions: ReadonlyMap<string, Implementation> | undefined;

/** Built on first use, as the modules that it draws on import this one. */
function functionNamed(name: string): Implementation | undefined {
  functions ??= new Map<string, Implementation>([
    ...numberFunctions(),
    ...atomicFunctions(),
    ...checkingFunctions(),
    ...sequenceMethods(),
    ...['log', 'info', 'debug', 'warn', 'error'].map(
      (method) => [`console.${method}`, () => UNDEFINED] as const,
    ),
    ['Array', newArray],
    ['Array.from', arrayFrom],
    ...[...VIEW_TYPES].flatMap(([name, type]): [string, Implementation][] => [
      [`${name}.of`, (m, args) => newView(m, type, [newList(m, args)])],
      [`${name}.from`, (m, args) => newView(m, type, [arrayFrom(m, args)])],
    ]),
    ['Array.of', (m, args) => newList(m, args)],
    ['Array.isArray', (_, [value]) => holds(value, ({ kind }) => bool(kind === 'array'))],
    ['Object.freeze', freeze],
    ['Function.prototype.bind', bindFunction],
    ['Atomics.pause', () => UNDEFINED],
  ]);
  return functions.get(name);
}

export const builtinValue = (name: string): Value =>
  CONSTANTS.has(name) ? fromConstant(CONSTANTS.get(name)) : { kind: 'builtin', name };

export function builtinMember(m: Machine, holder: Builtin, key: string): Value {
  const type = VIEW_TYPES.get(holder.name);
  if (type && key === 'BYTES_PER_ELEMENT') return int(bytesOf(type));
  const name = `${holder.name}.${key}`;
  if (name === 'assert.strict') return builtinValue('strict');
  if (CONSTANTS.has(name)) return builtinValue(name);
  if (name === 'Math.random') m.reject('Math.random is not supported; use choose from fencepost/runtime');
  return functionNamed(name) ? { ...holder, name } : m.unsupported(name);
}

export function callBuiltin(m: Machine, callee: Builtin, args: Value[], self: Value): Value {
  const implementation = functionNamed(callee.name) ?? m.unsupported(callee.name);
  const least = ARITIES.find(([pattern]) => pattern.test(callee.name))?.[1] ?? 1;
  if (args.length < least) m.reject(`too few arguments for ${callee.name}`);
  if (!callee.name.includes('.prototype.')) return implementation(m, args, self, callee);
  return cases(m, self, (each) => implementation(m, args, each, callee));
}

export function constructBuiltin(m: Machine, { name }: Builtin, args: Value[]): Value {
  const type = VIEW_TYPES.get(name);
  if (type) return newView(m, type, args);
  if (name === 'Array') return newArray(m, args);
  if (name !== 'SharedArrayBuffer' && name !== 'ArrayBuffer') m.unsupported(name);
  if (args.length > 1) m.unsupported('a buffer that can grow');
  return newBuffer(m, fixed(m, args[0] ?? int(0), "a buffer's size"), name === 'SharedArrayBuffer');
}
