// How strong each order and barrier is, and what it costs.
import { failureOrderOf, isArmOrder } from '../../../ir/orders.js';
import {
  PORTABLE_ORDERS,
  type Access,
  type Barrier,
  type Fence,
  type Order,
  type PortableOrder,
  type Program,
} from '../../../ir/program.js';
import { EMPTY_BODY, forEachStatement, isAccess } from '../../../ir/walk.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';

/** One strength covers another of its family if it has all of its bits. */
const BITS: Readonly<Record<Barrier, number>> = {
  relaxed: 0,
  acquire: 0b0001,
  release: 0b0010,
  acq_rel: 0b0011,
  seq_cst: 0b0111,
  lfence: 0,
  sfence: 0b0010,
  mfence: 0b0111,
  dmb_ld: 0b0001,
  dmb_st: 0b0010,
  dmb_sy: 0b0111,
  isb: 0b1000,
  dsb_ld: 0b1001,
  dsb_st: 0b1010,
  dsb_sy: 0b1111,
  isync: 0b0001,
  eieio: 0b0010,
  lwsync: 0b0011,
  sync: 0b0111,
};

export const isAtLeast = (strong: Barrier, weak: Barrier): boolean => (BITS[weak] & ~BITS[strong]) === 0;

/** The weakest of `strengths`, which rises, that covers all of `needed`. */
export const join = <T extends Barrier>(strengths: readonly T[], ...needed: Barrier[]): T =>
  strengths.find((each) => needed.every((strength) => isAtLeast(each, strength))) ??
  strengths[strengths.length - 1];

export const isPortable = (strength: Barrier | Order): strength is PortableOrder =>
  PORTABLE_ORDERS.some((order) => order === strength);

/** The fences that repairs are made of, from the weakest. */
export const FENCES = {
  portable: ['acquire', 'release', 'acq_rel', 'seq_cst'],
  x86: ['sfence', 'mfence'],
  arm: ['dmb_ld', 'dmb_st', 'dmb_sy'],
  power: ['isync', 'lwsync', 'sync'],
} as const satisfies Record<string, readonly Barrier[]>;

/** A program that uses an architecture's own instructions is repaired with more of them. */
export function fencesOf({ threads }: Program): readonly Barrier[] {
  let fences: readonly Barrier[] = FENCES.portable;
  for (const { statements } of threads) {
    forEachStatement(statements, (statement) => {
      if (isAccess(statement) && isArmOrder(statement.order)) fences = FENCES.arm;
      if (statement.kind !== 'fence' || isPortable(statement.barrier)) return;
      const { barrier } = statement;
      fences = barrier.endsWith('fence')
        ? FENCES.x86
        : /^(dmb|dsb|isb)/.test(barrier)
          ? FENCES.arm
          : FENCES.power;
    });
  }
  return fences;
}

/** A CAS that fails keeps up with one that succeeds, as it does when only one order is written. */
export function raisedFailureOrder(failureOrder: Order, order: PortableOrder): Order {
  const implied = failureOrderOf(order);
  return isPortable(failureOrder) && isPortable(implied) && !isAtLeast(failureOrder, implied)
    ? implied
    : failureOrder;
}

export function withStrength(statement: Access | Fence, strength: Barrier): Access | Fence {
  if (statement.kind === 'fence') return { ...statement, barrier: strength };
  if (!isPortable(strength)) throw new Error(`${strength} is no order`);
  if (statement.kind !== 'cas') return { ...statement, order: strength };
  return {
    ...statement,
    order: strength,
    failureOrder: raisedFailureOrder(statement.failureOrder, strength),
  };
}

/** A barrier, or the order of an access. */
export type Instruction = Barrier | Order;

/** Rough prices of instructions. Only how they compare matters. */
const PRICES: Partial<Record<Instruction, number>> = {
  mfence: 10,
  dmb_sy: 10,
  sync: 10,
  sfence: 5,
  dmb_ld: 5,
  dmb_st: 5,
  lwsync: 5,
  isync: 3,
  arm_acquire_pc: 2,
  arm_acquire: 3,
  arm_release: 3,
  arm_acq_rel: 6,
};

/** The orders and barriers that a statement is compiled to, under each model in turn. */
export function instructionsFor(
  statement: Access | Fence,
  models: readonly Model[],
  mapping: AtomicsMapping,
): Instruction[] {
  const thread = { name: 'alone', registers: [], statements: [statement] };
  const program: Program = { shared: [], init: EMPTY_BODY, threads: [thread], final: EMPTY_BODY, bounds: [] };
  const instructions: Instruction[] = [];
  for (const model of models) {
    forEachStatement(model.lower(program, mapping).threads[0].statements, (each) => {
      if (each.kind === 'fence') instructions.push(each.barrier);
      else if (isAccess(each)) instructions.push(each.order);
    });
  }
  return instructions.filter((instruction) => instruction in PRICES);
}

export const priceOf = (instructions: readonly Instruction[]): number =>
  instructions.reduce((sum, instruction) => sum + (PRICES[instruction] ?? 0), 0);
