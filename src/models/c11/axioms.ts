// RC11, after herd7's rc11.cat: Lahav, Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential Consistency in C/C++11".
//
// herd7 has one event for a read-modify-write. Here it is a read and a write, and the write has the order of the
// whole: it acquires what its read takes. So the read of a CAS can have the failure order, whatever the outcome.
import { acquires, isPortable, releases } from '../../ir/orders.js';
import type { Order } from '../../ir/program.js';
import {
  acyclic,
  ATOMIC,
  COHERENCE,
  irreflexive,
  NO_THIN_AIR,
  SC_PER_LOCATION,
  type AxiomaticModel,
} from '../execution/consistency.js';
import { isMemory, type Event } from '../execution/events.js';
import { happensBeforeOnCell } from '../execution/happens-before.js';
import { only, optional, plus, seq, star, union, type Relation } from '../execution/relation.js';
import {
  accesses,
  betweenBlocks,
  changeOfCell,
  co,
  coe,
  fr,
  fre,
  M,
  po,
  poBlock,
  poLoc,
  R,
  rf,
  rfe,
  rmw,
  sameBlock,
  W,
  X,
} from '../execution/vocabulary.js';

/** Each end of an atomic block is a seq_cst fence. */
function orderOf(event: Event): Order {
  if (event.kind !== 'fence') return isMemory(event) ? event.order : 'plain';
  return event.barrier === 'boundary' ? 'seq_cst' : isPortable(event.barrier) ? event.barrier : 'plain';
}

const ordered = (holds: (order: Order) => boolean): Relation => only((event) => holds(orderOf(event)));

const F = only(({ kind }) => kind === 'fence');
const Atomic = accesses(({ order }) => order !== 'plain');
const Acquire = ordered(acquires);
const Release = ordered(releases);
const SC = ordered((order) => order === 'seq_cst');
const Fsc = seq(F, SC);

// Synchronises-with and happens-before.
const releaseSequence = seq(W, optional(poLoc), W, Atomic, star(seq(rf, rmw)));
const released = seq(Release, optional(seq(F, po)), releaseSequence);
const acquired = seq(Atomic, optional(union(rmw, seq(po, F))), Acquire);
const sw = union(seq(released, rf, acquired), betweenBlocks(seq(released, rfe, acquired)));
const hb = plus(union(po, sw));

/** Extended coherence, `(rf | co | fr)+`. */
const eco = union(rf, seq(union(co, fr), optional(rf)));

// The order of seq_cst events, with the cycles of rc11.cat's. It leaves out each pair with a fence that happens-before
// relates, since the pair that comes next or before in a cycle covers it. `elsewhere` is `(po \ loc); hb; (po \ loc)`.
const elsewhere = seq(optional(po), changeOfCell, hb, changeOfCell, optional(po));
const onOneCell = seq(optional(poLoc), happensBeforeOnCell(sw), R);
const pscBase = (step: Relation): Relation => seq(SC, optional(seq(F, hb)), step, optional(seq(hb, F)), SC);
const pscFences = (step: Relation): Relation => seq(Fsc, hb, step, hb, Fsc);
const psc = union(seq(SC, union(po, elsewhere, onOneCell), SC), pscBase(union(co, fr)), pscFences(eco));

// An atomic block is one point in that order, and no other thread comes between its accesses to a cell.
const overwritten = union(coe, fre);
const pscBlocks = betweenBlocks(
  union(pscBase(overwritten), pscFences(union(rfe, seq(overwritten, optional(rf))))),
);
const divided = seq(sameBlock, union(rfe, overwritten), union(rfe, overwritten));

const preserved = seq(
  M,
  union(
    poLoc,
    poBlock,
    seq(R, acquired, po),
    seq(X, Acquire, po),
    seq(po, Release, optional(seq(F, po)), W),
    seq(po, Fsc, po),
    seq(SC, po, SC),
  ),
  M,
);

export const C11_AXIOMS: AxiomaticModel = {
  axioms: [
    SC_PER_LOCATION,
    ATOMIC,
    NO_THIN_AIR,
    irreflexive(COHERENCE, seq(hb, eco)),
    acyclic('seq-cst', union(psc, pscBlocks)),
    irreflexive('indivisibility', divided),
  ],
  preserved,
  happensBefore: union(po, rf),
  synchronisesWith: sw,
};
