// What memory orders ask for, and which architecture each order and barrier belongs to.
import {
  ARCHITECTURES,
  type Access,
  type Architecture,
  type ArmOrder,
  type Barrier,
  type BarrierOf,
  type Order,
  type PortableOrder,
  type RiscvOrder,
} from './program.js';

interface Meaning {
  readonly acquires: boolean;
  readonly releases: boolean;
}

const MEANINGS: Readonly<Record<Order, Meaning>> = {
  plain: { acquires: false, releases: false },
  relaxed: { acquires: false, releases: false },
  acquire: { acquires: true, releases: false },
  release: { acquires: false, releases: true },
  acq_rel: { acquires: true, releases: true },
  seq_cst: { acquires: true, releases: true },
  arm_plain: { acquires: false, releases: false },
  arm_acquire: { acquires: true, releases: false },
  arm_acquire_pc: { acquires: true, releases: false },
  arm_release: { acquires: false, releases: true },
  arm_acq_rel: { acquires: true, releases: true },
  riscv_plain: { acquires: false, releases: false },
  riscv_acquire: { acquires: true, releases: false },
  riscv_release: { acquires: false, releases: true },
  riscv_acq_rel: { acquires: true, releases: true },
  riscv_acquire_sc: { acquires: true, releases: false },
  riscv_release_sc: { acquires: false, releases: true },
};

export const ORDERS = Object.keys(MEANINGS) as readonly Order[];

export const acquires = (order: Order): boolean => MEANINGS[order].acquires;
export const releases = (order: Order): boolean => MEANINGS[order].releases;

const OWNERS = new Map<Barrier | Order, Architecture>(
  Object.entries(ARCHITECTURES).flatMap(([name, { barriers, orders }]) =>
    [...barriers, ...orders].map((each) => [each, name as Architecture] as const),
  ),
);

/** What is portable has none. */
export const architectureOf = (name: Barrier | Order): Architecture | undefined => OWNERS.get(name);

export const isPortable = (name: Barrier | Order): name is PortableOrder | 'plain' => !OWNERS.has(name);
export const isArmOrder = (order: Order): order is ArmOrder => OWNERS.get(order) === 'Arm';
export const isRiscvOrder = (order: Order): order is RiscvOrder => OWNERS.get(order) === 'RISC-V';

/** What hardware takes the order for. */
export const asAtomic = <T extends Order>(order: T): Exclude<T, 'plain'> | 'relaxed' =>
  order === 'plain' ? 'relaxed' : (order as Exclude<T, 'plain'>);

/** For a switch or a table over one architecture's barriers, once the others have been refused or lowered. */
export function barrierOf<A extends Architecture>(architecture: A, barrier: Barrier): BarrierOf<A> {
  if (OWNERS.get(barrier) !== architecture) throw new Error(`${barrier} is no barrier of ${architecture}`);
  return barrier as BarrierOf<A>;
}

/** The order that a CAS has when it fails, unless it says otherwise. */
export function failureOrderOf(order: Order): Order {
  return order === 'release' ? 'relaxed' : order === 'acq_rel' ? 'acquire' : order;
}

/** Whether an access of this kind can have this order. */
export function allowsOrder(kind: Access['kind'], order: Order): boolean {
  if (order === 'seq_cst' || order === 'riscv_acq_rel') return true;
  if (order === 'riscv_acquire_sc') return kind === 'load';
  if (order === 'riscv_release_sc') return kind === 'store';
  if (order === 'plain') return kind === 'load' || kind === 'store';
  if (kind === 'load') return !releases(order);
  return kind === 'store' || kind === 'store-exclusive' ? !acquires(order) : order !== 'arm_acquire_pc';
}
