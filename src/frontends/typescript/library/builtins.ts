// The part of the standard library that is modelled, by dotted name.
import { bytesOf, intType, type IntType } from '../../../ir/integers.js';
import { checkLength, newList, push } from '../evaluate/arrays.js';
import { cases } from '../evaluate/control.js';
import { call } from '../evaluate/functions.js';
import { getMember } from '../evaluate/members.js';
import { forEachItem, sequence } from '../evaluate/sequences.js';
import { newBuffer, newView, VIEW_TYPES } from '../evaluate/views.js';
import { holds, negate, truthy } from '../values/logic.js';
import { absolute, confine, extreme, multiply32, round, SAFE, wrapTo } from '../values/numbers.js';
import { concatenate, fixed, fold, integer, lowBits, numeric } from '../values/operators.js';
import type { EvaluationState, Library } from '../values/state.js';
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
} from '../values/values.js';
import { ARRAY_METHODS, copyOf } from './array-methods.js';
import { ATOMIC_FUNCTIONS } from './atomics.js';
import { CHECKING_FUNCTIONS } from './checking.js';

export type Implementation = (state: EvaluationState, args: Value[], self: Value, callee: Builtin) => Value;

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
  dynamic?: (state: EvaluationState, args: Value[]) => Value,
): [string, Implementation] {
  return [
    name,
    (state, args) => {
      const constants = args.flatMap((arg) => constantOf(arg) ?? []).map(({ value }) => value);
      if (constants.length === args.length) return fold(state, () => host(...(constants as never[])));
      return dynamic
        ? dynamic(state, args)
        : state.unsupported(`${name} of a value that is known only at run time`);
    },
  ];
}

function truncateBigint(
  state: EvaluationState,
  [bits, value]: Value[],
  signedness: 'signed' | 'unsigned',
): Value {
  const type = intType(fixed(state, bits, 'the number of bits'), signedness);
  if (!type || type === 'bool') state.unsupported('wrapping a bigint to other than 8, 16, 32 or 64 bits');
  return wrapTo(lowBits(state, value), type);
}

const isInteger = (state: EvaluationState, [value]: Value[]): Value =>
  holds(value, (each) => {
    if (each.kind === 'number' && each.inexact) return negate(flag(each.inexact.when));
    if (each.kind === 'primitive' && typeof each.value === 'number')
      state.unsupported(`testing ${each.value} here`);
    return bool(each.kind === 'number');
  });

const NUMBER_FUNCTIONS: [string, Implementation][] = [
  ...(['min', 'max'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math), (state, args) =>
      args.map((arg) => integer(state, arg)).reduce((a, b) => extreme(state, name, a, b)),
    ),
  ),
  ...(['floor', 'ceil', 'trunc'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math), (state, [x]) => round(state, name, numeric(state, x))),
  ),
  ...(['clz32', 'log2', 'pow', 'round', 'sign', 'sqrt'] as const).map((name) =>
    pure(`Math.${name}`, Math[name].bind(Math)),
  ),
  pure('Math.abs', Math.abs, (state, [x]) => absolute(state.held('value', integer(state, x)))),
  pure('Math.imul', Math.imul, (state, [a, b]) => multiply32(lowBits(state, a), lowBits(state, b))),
  pure('Number', Number, (state, [x]) => ({
    ...confine(state, integer(state, x), SAFE, 'a number that leaves the safe integers is not supported'),
    kind: 'number',
  })),
  pure('Number.isInteger', Number.isInteger, isInteger),
  pure('Number.isSafeInteger', Number.isSafeInteger, isInteger),
  pure('BigInt', BigInt, (state, [x]) => ({ ...integer(state, x), kind: 'bigint' })),
  ['BigInt.asIntN', (state, args) => truncateBigint(state, args, 'signed')],
  ['BigInt.asUintN', (state, args) => truncateBigint(state, args, 'unsigned')],
  ['Boolean', (state, [x = UNDEFINED]) => truthy(state, x)],
  ['String', (state, [value]) => concatenate(state, [value])],
];

function newArray(state: EvaluationState, args: Value[]): Value {
  if (args.length !== 1) return newList(state, args);
  const length = checkLength(state, fixed(state, args[0], "a new array's length"));
  return { ...newList(state, new Array<Value>(length).fill(UNDEFINED)), sparse: true };
}

function arrayFrom(state: EvaluationState, [source, mapper = UNDEFINED, self]: Value[]): Value {
  const result = newList(state, []);
  const add = (item: Value, index: Value): unknown =>
    push(state, result, isUndefined(mapper) ? item : call(state, mapper, [item, index], self));
  if (source.kind !== 'object') forEachItem(state, sequence(state, source), add);
  else {
    const length = checkLength(
      state,
      fixed(state, getMember(state, source, 'length'), "a new array's length"),
    );
    for (let i = 0; i < length; i++) add(getMember(state, source, String(i)), int(i));
  }
  return result;
}

/** Unlike `Array.from`, it reads an array in full before it maps any element. */
function viewFrom(state: EvaluationState, type: IntType, [source, ...rest]: Value[]): Value {
  const items = source.kind === 'object' ? source : copyOf(state, sequence(state, source));
  return newView(state, type, [arrayFrom(state, [items, ...rest])]);
}

function freeze(state: EvaluationState, [value]: Value[]): Value {
  if (value.kind !== 'object' && value.kind !== 'array') state.unsupported(`freezing ${describe(value)}`);
  value.frozen = true;
  return value;
}

function bindFunction(state: EvaluationState, [self, ...args]: Value[], callee: Value): Value {
  if (callee.kind !== 'function') state.unsupported(`binding ${describe(callee)}`);
  const { bound = { self, args: [] } } = callee;
  return { ...callee, born: state.tick(), bound: { self: bound.self, args: [...bound.args, ...args] } };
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

const FUNCTIONS = new Map<string, Implementation>([
  ...NUMBER_FUNCTIONS,
  ...ATOMIC_FUNCTIONS,
  ...CHECKING_FUNCTIONS,
  ...ARRAY_METHODS,
  ...['log', 'info', 'debug', 'warn', 'error'].map(
    (method) => [`console.${method}`, () => UNDEFINED] as const,
  ),
  ['Array', newArray],
  ['Array.from', arrayFrom],
  ...[...VIEW_TYPES].flatMap(([name, type]): [string, Implementation][] => [
    [`${name}.of`, (state, args) => newView(state, type, [newList(state, args)])],
    [`${name}.from`, (state, args) => viewFrom(state, type, args)],
  ]),
  ['Array.of', (state, args) => newList(state, args)],
  ['Array.isArray', (_, [value]) => holds(value, ({ kind }) => bool(kind === 'array'))],
  ['Object.freeze', freeze],
  ['Function.prototype.bind', bindFunction],
  ['Atomics.pause', () => UNDEFINED],
]);

const builtinValue = (name: string): Value =>
  CONSTANTS.has(name) ? fromConstant(CONSTANTS.get(name)) : { kind: 'builtin', name };

function builtinMember(state: EvaluationState, holder: Builtin, key: string): Value {
  const type = VIEW_TYPES.get(holder.name);
  if (type && key === 'BYTES_PER_ELEMENT') return int(bytesOf(type));
  const name = `${holder.name}.${key}`;
  if (name === 'assert.strict') return builtinValue('strict');
  if (CONSTANTS.has(name)) return builtinValue(name);
  if (name === 'Math.random') state.reject('Math.random is not supported; use choose from fencepost/runtime');
  return FUNCTIONS.has(name) ? { ...holder, name } : state.unsupported(name);
}

function callBuiltin(state: EvaluationState, callee: Builtin, args: Value[], self: Value): Value {
  const implementation = FUNCTIONS.get(callee.name) ?? state.unsupported(callee.name);
  const least = ARITIES.find(([pattern]) => pattern.test(callee.name))?.[1] ?? 1;
  if (args.length < least) state.reject(`too few arguments for ${callee.name}`);
  if (!callee.name.includes('.prototype.')) return implementation(state, args, self, callee);
  return cases(state, self, (each) => implementation(state, args, each, callee));
}

function constructBuiltin(state: EvaluationState, { name }: Builtin, args: Value[]): Value {
  const type = VIEW_TYPES.get(name);
  if (type) return newView(state, type, args);
  if (name === 'Array') return newArray(state, args);
  if (name !== 'SharedArrayBuffer' && name !== 'ArrayBuffer') state.unsupported(name);
  if (args.length > 1) state.unsupported('a buffer that can grow');
  return newBuffer(state, fixed(state, args[0] ?? int(0), "a buffer's size"), name === 'SharedArrayBuffer');
}

export const LIBRARY: Library = {
  value: builtinValue,
  member: builtinMember,
  call: callBuiltin,
  construct: constructBuiltin,
};
