// Reading and writing properties.
import { bytesOf } from '../../ir/integers.js';
import { builtinMember } from './builtins.js';
import { cases } from './control.js';
import { call } from './functions.js';
import type { Machine } from './machine.js';
import { optionsOf } from './merging.js';
import { ring } from './numbers.js';
import { getItem, setItem, sizeOf } from './sequences.js';
import {
  constantOf,
  describe,
  fromConstant,
  int,
  isScalar,
  UNDEFINED,
  type Accessor,
  type Instance,
  type Slot,
  type Value,
  type View,
} from './values.js';

export const newObject = (m: Machine, prototype?: Instance): Instance => ({
  kind: 'object',
  born: m.tick(),
  properties: new Map(),
  prototype,
});

/** A field counts as old as its object. One that only some paths add is `undefined` on the others. */
function addField(object: Instance, key: string, initial?: Value): Slot {
  const slot = { name: key.replace(/^.*#/, ''), born: object.born, initial };
  object.properties.set(key, slot);
  return slot;
}

export function defineField(m: Machine, object: Instance, key: string, value: Value): void {
  const existing = object.properties.get(key);
  m.write(existing && 'born' in existing ? existing : addField(object, key), value);
}

function lookUp(object: Instance | undefined, key: string): Slot | Accessor | undefined {
  return object && (object.properties.get(key) ?? lookUp(object.prototype, key));
}

function keyOf(m: Machine, key: Value): string {
  const found = constantOf(key) ?? m.unsupported('a property name that is known only at run time');
  return String(found.value);
}

/** `self` is what a getter sees as `this`. */
export function getProperty(m: Machine, object: Instance, key: string, self: Value = object): Value {
  const property = lookUp(object, key);
  if (!property && (key in Object.prototype || (object.blueprint && key in Object)))
    m.unsupported(`the property "${key}"`);
  // Even a missing field gets a slot, which shows up another thread's adding it.
  const found = property ?? addField(object, key, UNDEFINED);
  if ('born' in found) return m.read(found);
  return found.get ? call(m, found.get, [], self) : UNDEFINED;
}

function setProperty(m: Machine, object: Instance, key: string, value: Value): void {
  const found = lookUp(object, key) ?? addField(object, key, UNDEFINED);
  if (!('born' in found)) {
    call(m, found.set ?? m.fail(`TypeError: "${key}" has only a getter`), [value], object);
    return;
  }
  if (!object.properties.has(key) || key === '__proto__')
    m.unsupported(`replacing the inherited property "${key}"`);
  if (object.frozen) m.unsupported('changing a frozen object');
  m.write(found, value);
}

function viewProperty(m: Machine, view: View, key: string): Value {
  const { buffer, byteOffset, type } = view.region;
  const size = int(bytesOf(type));
  if (key === 'buffer') return buffer;
  if (key === 'BYTES_PER_ELEMENT') return size;
  if (key === 'byteLength') return ring(m, '*', view.length, size);
  if (key === 'byteOffset') return ring(m, '+', int(byteOffset), ring(m, '*', view.start, size));
  return builtinMember(m, { kind: 'builtin', name: 'TypedArray.prototype' }, key);
}

const isIndex = (key: Value): boolean =>
  optionsOf(key).some(([, each]) => isScalar(each) || typeof constantOf(each)?.value !== 'string');

function getNamed(m: Machine, holder: Value, key: string): Value {
  if (holder.kind === 'object') return getProperty(m, holder, key);
  if (holder.kind === 'builtin') return builtinMember(m, holder, key);
  if (holder.kind === 'array' || holder.kind === 'view') {
    if (key === 'length') return sizeOf(m, holder);
    if (holder.kind === 'view') return viewProperty(m, holder, key);
    return builtinMember(m, { kind: 'builtin', name: 'Array.prototype' }, key);
  }
  if (holder.kind === 'function' && key === 'bind')
    return { kind: 'builtin', name: 'Function.prototype.bind' };
  if (holder.kind === 'buffer' && key === 'byteLength') return int(holder.bytes);
  m.unsupported(`the property "${key}" of ${describe(holder)}`);
}

function present(m: Machine, holder: Value): void {
  if (holder.kind === 'primitive' && (holder.value ?? null) === null) {
    m.fail(`TypeError: cannot use a property of ${describe(holder)}`);
  }
}

export function getMember(m: Machine, from: Value, key: Value | string): Value {
  const name = typeof key === 'string' ? fromConstant(key) : key;
  return cases(m, from, (holder) => {
    present(m, holder);
    if ((holder.kind === 'array' || holder.kind === 'view') && isIndex(name)) return getItem(m, holder, name);
    return cases(m, name, (each) => getNamed(m, holder, keyOf(m, each)));
  });
}

export function setMember(m: Machine, of: Value, key: Value, value: Value): void {
  cases(m, of, (holder) => {
    present(m, holder);
    if ((holder.kind === 'array' || holder.kind === 'view') && isIndex(key)) setItem(m, holder, key, value);
    else if (holder.kind === 'object') setProperty(m, holder, keyOf(m, key), value);
    else m.unsupported(`setting the property "${keyOf(m, key)}" of ${describe(holder)}`);
    return UNDEFINED;
  });
}
