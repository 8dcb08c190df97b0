// RISC-V's loads, stores, reservations and AMOs, each with its annotations.
import { binary, cast, not } from '../../../ir/expressions.js';
import { bitsOf, isSigned, type IntType } from '../../../ir/integers.js';
import type { Order, RegisterRef, RiscvOrder, RmwOperation } from '../../../ir/program.js';
import { extend, signedOf, unsignedOf } from '../bits.js';
import { pointer, type ThreadCode } from '../thread-code.js';
import type { Operands, Rows } from './operands.js';

type Annotations = readonly (readonly [suffix: string, order: Order])[];

const BOTH: Annotations = ['.aqrl', '.aq.rl'].map((suffix) => [suffix, 'riscv_acq_rel']);
const annotations = (aq: RiscvOrder, rl: RiscvOrder): Annotations => [
  ['', 'riscv_plain'],
  ['.aq', aq],
  ['.rl', rl],
  ...BOTH,
];

const LOAD: Annotations = [['', 'relaxed'], ['.aq', 'riscv_acquire'], ...BOTH];
const STORE: Annotations = [['', 'relaxed'], ['.rl', 'riscv_release'], ...BOTH];
const AMO = annotations('riscv_acquire', 'riscv_release');
// `lr.rl` and `sc.aq` promise no order.
const LR = annotations('riscv_acquire', 'riscv_plain');
const SC = annotations('riscv_plain', 'riscv_release');

const SIZES = { b: 'u8', h: 'u16', w: 'u32', d: 'u64' } as const;
/** By the name after `amo`. Only `min` and `max` look at signs. */
const AMO_OPERATIONS: Readonly<Record<string, RmwOperation>> = {
  swap: 'swap',
  add: 'add',
  and: 'and',
  or: 'or',
  xor: 'xor',
  min: 'min',
  max: 'max',
  minu: 'min',
  maxu: 'max',
};

const annotated = (name: string, all: Annotations, semantics: (o: Operands, order: Order) => void): Rows =>
  all.map(([suffix, order]) => [name + suffix, (o) => semantics(o, order)]);

/** `access` reads a value of type `cell` into the register that it is given, and `target` gets it as `size`. */
function reading(
  code: ThreadCode,
  target: RegisterRef,
  cell: IntType,
  size: IntType,
  access: (into: RegisterRef) => void,
): void {
  if (!isSigned(cell) && (!isSigned(size) || bitsOf(size) === 64)) return access(target);
  const loaded = code.scratch('loaded', cell);
  access(loaded);
  code.assign(target, extend(loaded, size, 'u64'));
}

const loads = (name: string, size: IntType, isReserved = false): Rows =>
  annotated(name, isReserved ? LR : LOAD, (o, order) => {
    const [target, place] = [o.destination(), pointer(unsignedOf(size), o.address(!isReserved))];
    reading(o.code, target, place.type, size, (into) => o.code.load(into, place, order, isReserved));
  });

const stores = (name: string, type: IntType): Rows =>
  annotated(name, STORE, (o, order) => {
    const value = o.source();
    o.code.store(pointer(type, o.address(true)), value, order);
  });

/** Its status is 0 if it succeeds. */
const storeConditionals = (name: string, type: IntType): Rows =>
  annotated(name, SC, (o, order) => {
    const [status, value, place] = [o.destination(), cast(o.source(), type), pointer(type, o.address(false))];
    const succeeded = o.code.scratch('stored', 'bool');
    o.code.add({ kind: 'store-exclusive', succeeded, place, value, order });
    o.code.assign(status, not(succeeded));
  });

const amos = (name: string, operation: RmwOperation, type: IntType): Rows =>
  annotated(name, AMO, (o, order) => {
    const [target, source, address] = [o.destination(), o.source(), o.address(false)];
    // herd7 counts a dependency of the operand as one of the address too.
    const place = pointer(type, binary('+', address, binary('^', source, source)));
    reading(o.code, target, type, signedOf(type), (into) =>
      o.code.add({ kind: 'rmw', target: into, operation, place, operand: cast(source, type), order }),
    );
  });

const compareAndSwaps = (name: string, type: IntType): Rows =>
  annotated(name, AMO, (o, order) => {
    const { value, target } = o.updated();
    const [expected, desired] = [cast(value, type), cast(o.source(), type)];
    const cas = { place: pointer(type, o.address(false)), expected, desired, order, failureOrder: order };
    reading(o.code, target, type, signedOf(type), (into) =>
      o.code.add({ kind: 'cas', ...cas, target: into, weak: false }),
    );
  });

export const accesses = (): Rows =>
  Object.entries(SIZES).flatMap(([letter, type]): Rows => [
    ...loads(`l${letter}`, signedOf(type)),
    ...(letter === 'd' ? [] : loads(`l${letter}u`, type)),
    ...stores(`s${letter}`, type),
    ...(bitsOf(type) < 32
      ? []
      : [...loads(`lr.${letter}`, signedOf(type), true), ...storeConditionals(`sc.${letter}`, type)]),
    ...Object.entries(AMO_OPERATIONS).flatMap(([name, operation]) =>
      amos(`amo${name}.${letter}`, operation, name === 'min' || name === 'max' ? signedOf(type) : type),
    ),
    ...compareAndSwaps(`amocas.${letter}`, type),
  ]);
