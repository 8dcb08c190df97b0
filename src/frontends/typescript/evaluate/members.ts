// Reading and writing properties.
import { bytesOf } from '../../../ir/integers.js';
import { ring } from '../values/numbers.js';
import type { EvaluationState } from '../values/state.js';
import {
  constantOf,
  describe,
  fromConstant,
  int,
  isScalar,
  optionsOf,
  UNDEFINED,
  type Accessor,
  type Instance,
  type Slot,
  type Value,
  type View,
} from '../values/values.js';
import { cases } from './control.js';
import { call } from './functions.js';
import { getItem, setItem, sizeOf } from './sequences.js';

export const newObject = (state: EvaluationState, prototype?: Instance): Instance => ({
  kind: 'object',
  born: state.tick(),
  properties: new Map(),
  prototype,
});

/** A field counts as old as its object. One that only some paths add is `undefined` on the others. */
function addField(object: Instance, key: string, initial?: Value): Slot {
  const slot = { name: key.replace(/^.*#/, ''), born: object.born, initial };
  object.properties.set(key, slot);
  return slot;
}

export function defineField(state: EvaluationState, object: Instance, key: string, value: Value): void {
  const existing = object.properties.get(key);
  state.write(existing && 'born' in existing ? existing : addField(object, key), value);
}

function lookUp(object: Instance | undefined, key: string): Slot | Accessor | undefined {
  return object && (object.properties.get(key) ?? lookUp(object.prototype, key));
}

function keyOf(state: EvaluationState, key: Value): string {
  const found = constantOf(key) ?? state.unsupported('a property name that is known only at run time');
  return String(found.value);
}

/** `self` is what a getter sees as `this`. */
export function getProperty(
  state: EvaluationState,
  object: Instance,
  key: string,
  self: Value = object,
): Value {
  const property = lookUp(object, key);
  if (!property && (key in Object.prototype || (object.blueprint && key in Object)))
    state.unsupported(`the property "${key}"`);
  // Even a missing field gets a slot, which shows up another thread's adding it.
  const found = property ?? addField(object, key, UNDEFINED);
  if ('born' in found) return state.read(found);
  return found.get ? call(state, found.get, [], self) : UNDEFINED;
}

function setProperty(state: EvaluationState, object: Instance, key: string, value: Value): void {
  const found = lookUp(object, key) ?? addField(object, key, UNDEFINED);
  if (!('born' in found)) {
    call(state, found.set ?? state.fail(`TypeError: "${key}" has only a getter`), [value], object);
    return;
  }
  if (!object.properties.has(key) || key === '__proto__')
    state.unsupported(`replacing the inherited property "${key}"`);
  if (object.frozen) state.unsupported('changing a frozen object');
  state.write(found, value);
}

function viewProperty(state: EvaluationState, view: View, key: string): Value {
  const { buffer, byteOffset, type } = view.region;
  const size = int(bytesOf(type));
  if (key === 'buffer') return buffer;
  if (key === 'BYTES_PER_ELEMENT') return size;
  if (key === 'byteLength') return ring(state, '*', view.length, size);
  if (key === 'byteOffset') return ring(state, '+', int(byteOffset), ring(state, '*', view.start, size));
  return state.library.member(state, { kind: 'builtin', name: 'TypedArray.prototype' }, key);
}

const isIndex = (key: Value): boolean =>
  optionsOf(key).some(([, each]) => isScalar(each) || typeof constantOf(each)?.value !== 'string');

function getNamed(state: EvaluationState, holder: Value, key: string): Value {
  if (holder.kind === 'object') return getProperty(state, holder, key);
  if (holder.kind === 'builtin') return state.library.member(state, holder, key);
  if (holder.kind === 'array' || holder.kind === 'view') {
    if (key === 'length') return sizeOf(state, holder);
    if (holder.kind === 'view') return viewProperty(state, holder, key);
    return state.library.member(state, { kind: 'builtin', name: 'Array.prototype' }, key);
  }
  if (holder.kind === 'function' && key === 'bind')
    return { kind: 'builtin', name: 'Function.prototype.bind' };
  if (holder.kind === 'buffer' && key === 'byteLength') return int(holder.bytes);
  state.unsupported(`the property "${key}" of ${describe(holder)}`);
}

function present(state: EvaluationState, holder: Value): void {
  if (holder.kind === 'primitive' && (holder.value ?? null) === null) {
    state.fail(`TypeError: cannot use a property of ${describe(holder)}`);
  }
}

export function getMember(state: EvaluationState, from: Value, key: Value | string): Value {
  const name = typeof key === 'string' ? fromConstant(key) : key;
  return cases(state, from, (holder) => {
    present(state, holder);
    if ((holder.kind === 'array' || holder.kind === 'view') && isIndex(name))
      return getItem(state, holder, name);
    return cases(state, name, (each) => getNamed(state, holder, keyOf(state, each)));
  });
}

export function setMember(state: EvaluationState, of: Value, key: Value, value: Value): void {
  cases(state, of, (holder) => {
    present(state, holder);
    if ((holder.kind === 'array' || holder.kind === 'view') && isIndex(key))
      setItem(state, holder, key, value);
    else if (holder.kind === 'object') setProperty(state, holder, keyOf(state, key), value);
    else state.unsupported(`setting the property "${keyOf(state, key)}" of ${describe(holder)}`);
    return UNDEFINED;
  });
}
