// RVWMO for accesses of one size, after herd7's riscv.cat. Its rules keep their numbers in the RISC-V manual.
//
// There an AMO is one event, which is both a read and a write. Here it is a read and then a write, and the
// write stands for the whole: it is in both sets, and the AMO's result depends on it.
import type { Order } from '../../ir/program.js';
import { acyclic, ATOMIC, SC_PER_LOCATION, type AxiomaticModel } from '../execution/consistency.js';
import type { MemoryEvent } from '../execution/events.js';
import { plus, seq, star, union } from '../execution/relation.js';
import {
  accesses,
  Branch,
  co,
  fenced,
  fr,
  intoAddress,
  intoData,
  intoPick,
  isolation,
  M,
  nextOnCell,
  po,
  poLoc,
  R,
  rfe,
  rmw,
  W,
  X,
} from '../execution/vocabulary.js';

const ACQUIRING: readonly Order[] = ['riscv_acquire', 'riscv_acquire_sc'];
const RELEASING: readonly Order[] = ['riscv_release', 'riscv_release_sc'];

const reads = ({ kind, form }: MemoryEvent): boolean => kind === 'read' || form === 'atomic';
const acquires = (event: MemoryEvent): boolean =>
  event.order === 'riscv_acq_rel' || (reads(event) && ACQUIRING.includes(event.order));
/** An AMOCAS that fails is only a read, and no release. */
const releases = ({ kind, order, form }: MemoryEvent): boolean =>
  order === 'riscv_acq_rel'
    ? kind === 'write' || form !== 'atomic'
    : kind === 'write' && RELEASING.includes(order);

const Reading = accesses(reads);
const AQ = accesses(acquires);
const RL = accesses(releases);
const RCsc = accesses(
  (event) =>
    (acquires(event) || releases(event)) &&
    (event.form !== 'plain' || event.order === 'riscv_acquire_sc' || event.order === 'riscv_release_sc'),
);

const fence = union(
  seq(Reading, fenced('fence_r_r'), Reading),
  seq(Reading, fenced('fence_r_w'), W),
  seq(Reading, fenced('fence_r_rw', 'fence_tso'), M),
  seq(W, fenced('fence_w_r'), Reading),
  seq(W, fenced('fence_w_w', 'fence_tso'), W),
  seq(W, fenced('fence_w_rw'), M),
  seq(M, fenced('fence_rw_r'), Reading),
  seq(M, fenced('fence_rw_w'), W),
  seq(M, fenced('fence_rw_rw', 'boundary'), M),
);

// A condition that picks between two values is an operand like any other.
const intoValue = union(intoData, intoPick);
const dependency = seq(M, star(intoValue));
const addr = seq(dependency, intoAddress);
const data = seq(dependency, intoValue, W);
const ctrl = seq(dependency, Branch, po);

/**
 * In place of `rfi`: from a write to its thread's reads of the cell, up to its next write there. One that takes
 * another thread's write is after it anyway, by `co; rfe`. So this adds no order, and holds whatever is read.
 */
const forwarded = seq(W, plus(seq(nextOnCell, R)));

// Rule 2 orders two reads of a cell that take different writes, which `fr; rfe` does already.
const ppo = union(
  seq(poLoc, W), // 1
  seq(X, forwarded), // 3
  fence, // 4
  seq(AQ, po, M), // 5
  seq(M, po, RL), // 6
  seq(RCsc, po, RCsc), // 7
  rmw, // 8
  addr, // 9
  data, // 10
  seq(ctrl, W), // 11
  seq(union(addr, data), forwarded), // 12
  seq(addr, po, W), // 13
);

const preserved = plus(ppo);
const globalOrder = union(ppo, rfe, fr, co, isolation);

export const RISCV_AXIOMS: AxiomaticModel = {
  axioms: [SC_PER_LOCATION, ATOMIC, acyclic('model', globalOrder)],
  preserved,
  happensBefore: globalOrder,
};
