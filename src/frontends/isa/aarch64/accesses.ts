// AArch64's loads, stores, exclusives and LSE atomics.
import { binary, cast, FALSE, not, register, TRUE } from '../../../ir/expressions.js';
import { bytesOf, type IntType } from '../../../ir/integers.js';
import type { ArmOrder, Expr, RegisterRef, RmwOperation } from '../../../ir/program.js';
import { complement, displaced, extend, signedOf, unsignedOf } from '../bits.js';
import { pointer } from '../thread-code.js';
import { valueOf, type Address, type Operands, type Rows, type Semantics, type View } from './operands.js';

/** Set by CLREX until the next load-exclusive. */
const CLEARED = register('reservation_cleared', 'bool');

/** With no suffix, an access is as wide as its register. */
const SIZES = [
  ['', undefined],
  ['b', 'u8'],
  ['h', 'u16'],
] as const;
const SIGNED_SIZES = [
  ['sb', 'i8'],
  ['sh', 'i16'],
  ['sw', 'i32'],
] as const;
const ORDERS = [
  ['', 'arm_plain'],
  ['a', 'arm_acquire'],
  ['l', 'arm_release'],
  ['al', 'arm_acq_rel'],
] as const;

const withSizes = (
  names: string,
  form: (size?: IntType) => Semantics,
  sizes: readonly (readonly [string, IntType | undefined])[] = SIZES,
): Rows =>
  names
    .split(' ')
    .flatMap((name) => sizes.map(([suffix, size]): Rows[number] => [name + suffix, form(size)]));

function writeBack(o: Operands, { writeBack }: Address, loaded: readonly View[] = []): void {
  if (!writeBack) return;
  if (loaded.some(({ whole }) => whole?.name === writeBack.base.name))
    throw o.error('loading the register that is also updated as the base is unpredictable');
  o.code.assign(writeBack.base, writeBack.value);
}

/** A signed `size` extends the sign. */
function loadInto(
  o: Operands,
  target: View,
  size: IntType,
  address: Expr,
  order: ArmOrder,
  exclusive = false,
): void {
  const type = unsignedOf(size);
  const direct = type === size ? target.whole : undefined;
  const loaded = direct ?? o.code.scratch('loaded', type);
  o.code.load(loaded, pointer(type, address), order, exclusive);
  if (!direct) o.write(target, extend(loaded, size, target.type));
}

const load =
  (order: ArmOrder) =>
  (size?: IntType): Semantics =>
  (o) => {
    const [target, address] = [o.register(), o.address()];
    loadInto(o, target, size ?? target.type, address.address, order);
    writeBack(o, address, [target]);
  };

const store =
  (order: ArmOrder) =>
  (size?: IntType): Semantics =>
  (o) => {
    const [value, address] = [o.value(), o.address()];
    o.code.store(pointer(size ?? value.type, address.address), value, order);
    writeBack(o, address);
  };

/** Two accesses, as herd7 has it outside its mixed-size mode. */
const loadPair =
  (size?: IntType): Semantics =>
  (o) => {
    const first = o.register();
    const [second, address] = [o.register(first.type), o.address()];
    if (first.whole && first.whole.name === second.whole?.name)
      throw o.error('loading one register twice is unpredictable');
    const type = size ?? first.type;
    const start = o.code.hold('address', address.address);
    loadInto(o, first, type, start, 'arm_plain');
    loadInto(o, second, type, displaced(start, BigInt(bytesOf(type))), 'arm_plain');
    writeBack(o, address, [first, second]);
  };

const storePair: Semantics = (o) => {
  const first = o.value();
  const { type } = first;
  const [second, address] = [o.value(type), o.address()];
  o.code.store(pointer(type, address.address), first, 'arm_plain');
  o.code.store(pointer(type, displaced(address.address, BigInt(bytesOf(type)))), second, 'arm_plain');
  writeBack(o, address);
};

const loadExclusive =
  (order: ArmOrder) =>
  (size?: IntType): Semantics =>
  (o) => {
    const target = o.register();
    loadInto(o, target, size ?? target.type, o.plainAddress(), order, true);
    o.code.assign(CLEARED, FALSE);
  };

const storeExclusive =
  (order: ArmOrder) =>
  (size?: IntType): Semantics =>
  (o) => {
    const [status, value] = [o.register('u32'), o.value()];
    const place = pointer(size ?? value.type, o.plainAddress());
    const succeeded = o.code.scratch('stored', 'bool');
    o.code.add({ kind: 'store-exclusive', succeeded, place, value: cast(value, place.type), order });
    o.code.add({ kind: 'assume', condition: binary('||', not(CLEARED), not(succeeded)) });
    o.write(status, not(succeeded));
  };

interface Atomic {
  readonly operation: RmwOperation;
  readonly isSigned?: boolean;
  readonly inverts?: boolean;
}

const ATOMICS: readonly (readonly [string, Atomic])[] = [
  ['add', { operation: 'add' }],
  ['clr', { operation: 'and', inverts: true }],
  ['eor', { operation: 'xor' }],
  ['set', { operation: 'or' }],
  ['smax', { operation: 'max', isSigned: true }],
  ['smin', { operation: 'min', isSigned: true }],
  ['umax', { operation: 'max' }],
  ['umin', { operation: 'min' }],
];

const atomic =
  ({ operation, isSigned, inverts }: Atomic, order: ArmOrder, returns: boolean) =>
  (size?: IntType): Semantics =>
  (o) => {
    const value = o.value();
    const result = returns ? o.register(value.type).whole : undefined;
    const width = size ?? value.type;
    const type = isSigned ? signedOf(width) : width;
    const target: RegisterRef | undefined = result && isSigned ? o.code.scratch('loaded', type) : result;
    const operand = cast(inverts ? complement(value) : value, type);
    o.code.add({
      kind: 'rmw',
      ...(target && { target }),
      operation,
      place: pointer(type, o.plainAddress()),
      operand,
      order,
    });
    if (result && target && isSigned) o.code.assign(result, cast(target, width));
  };

const compareAndSwap =
  (order: ArmOrder) =>
  (size?: IntType): Semantics =>
  (o) => {
    const compared = o.register();
    const type = size ?? compared.type;
    const [expected, desired] = [cast(valueOf(compared), type), cast(o.value(compared.type), type)];
    const place = pointer(type, o.plainAddress());
    const target = compared.whole;
    o.code.add({
      kind: 'cas',
      ...(target && { target }),
      place,
      expected,
      desired,
      order,
      failureOrder: order,
      weak: false,
    });
  };

export const ACCESSES: Rows = [
  ...withSizes('ldr ldur', load('arm_plain'), [...SIZES, ...SIGNED_SIZES]),
  ...withSizes('ldar', load('arm_acquire')),
  ...withSizes('ldapr', load('arm_acquire_pc')),
  ...withSizes('ldapur', load('arm_acquire_pc'), [...SIZES, ...SIGNED_SIZES]),
  ...withSizes('str stur', store('arm_plain')),
  ...withSizes('stlr stlur', store('arm_release')),
  ['ldp', loadPair()],
  ['ldpsw', loadPair('i32')],
  ['stp', storePair],
  ...withSizes('ldxr', loadExclusive('arm_plain')),
  ...withSizes('ldaxr', loadExclusive('arm_acquire')),
  ...withSizes('stxr', storeExclusive('arm_plain')),
  ...withSizes('stlxr', storeExclusive('arm_release')),
  ['clrex', (o) => o.code.assign(CLEARED, TRUE)],
  ...ORDERS.flatMap(([suffix, order]) => [
    ...withSizes(`swp${suffix}`, atomic({ operation: 'swap' }, order, true)),
    ...withSizes(`cas${suffix}`, compareAndSwap(order)),
    ...ATOMICS.flatMap(([name, kind]) => [
      ...withSizes(`ld${name}${suffix}`, atomic(kind, order, true)),
      ...(suffix.includes('a') ? [] : withSizes(`st${name}${suffix}`, atomic(kind, order, false))),
    ]),
  ]),
];
