// Arm's memory model for user-level accesses of one size, after herd7's aarch64.cat.
import { acyclic, ATOMIC, SC_PER_LOCATION, type AxiomaticModel } from '../execution/consistency.js';
import { optional, plus, seq, star, union } from '../execution/relation.js';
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
} from '../execution/vocabulary.js';

/** `R \ NoRet` */
const Returning = accesses(({ kind, form }) => kind === 'read' && form !== 'discarded');
const A = seq(
  Returning,
  accesses(({ order }) => order === 'arm_acquire' || order === 'arm_acq_rel'),
);
const Q = seq(
  Returning,
  accesses(({ order }) => order === 'arm_acquire_pc'),
);
const L = seq(
  W,
  accesses(({ order }) => order === 'arm_release' || order === 'arm_acq_rel'),
);
/** `range([A]; amo; [L])` */
const AL = seq(
  W,
  accesses(({ form, order }) => form === 'atomic' && order === 'arm_acq_rel'),
);
const isb = fenced('isb');

// Local write and read successors.
const lws = seq(poLoc, W);
const lrs = seq(W, plus(seq(nextOnCell, R)));

// Dependencies, through registers and memory.
const dtrm = union(intoData, intoAddress, lrs);
const basicDep = seq(R, star(dtrm));
const addr = seq(basicDep, intoAddress);
const data = seq(basicDep, intoData, W);
const branch = seq(basicDep, Branch);

const pickBasicDep = seq(R, plus(union(dtrm, intoPick)));
const pickAddr = seq(union(R, pickBasicDep), intoAddress);
const pickBranch = seq(pickBasicDep, Branch);

// Dependency-ordered-before.
const dob = union(
  addr,
  data,
  seq(branch, po, W),
  seq(branch, isb, M),
  seq(addr, po, W),
  seq(addr, isb, R),
  seq(union(addr, data), lrs),
);

// Pick-ordered-before.
const pob = union(
  seq(pickBasicDep, W),
  seq(union(pickBranch, pickAddr), po, W),
  seq(union(pickBranch, pickAddr), isb, M),
);

// Atomic-ordered-before.
const aob = seq(rmw, optional(seq(lrs, union(A, Q))));

// Barrier-ordered-before.
const bob = union(
  seq(M, fenced('dmb_sy', 'dsb_sy', 'boundary'), M),
  seq(Returning, fenced('dmb_ld', 'dsb_ld'), M),
  seq(W, fenced('dmb_st'), W),
  seq(W, fenced('dsb_st'), M),
  seq(L, po, A),
  seq(union(A, Q, AL), po, M),
  seq(M, po, L),
);

// Locally-ordered-before.
const lob = plus(union(lws, dob, pob, aob, bob));
const pickLob = seq(pickBasicDep, M, lob, W);
const preserved = union(lob, pickLob);

// Ordered-before. Given SC per location, the internal parts of `fr` and `co` are in `lws` already.
const hazOb = seq(R, poLoc, R, fr);
const obs = union(rfe, fr, co);
const ob = union(preserved, hazOb, obs, isolation);

export const ARMV8_AXIOMS: AxiomaticModel = {
  axioms: [SC_PER_LOCATION, ATOMIC, acyclic('external', ob)],
  preserved,
  happensBefore: ob,
};
