// POWER, after herd7's ppc.cat: Alglave, Maranget and Tautschnig, "Herding Cats".
import {
  acyclic,
  ATOMIC,
  irreflexive,
  SC_PER_LOCATION,
  type AxiomaticModel,
} from '../execution/consistency.js';
import { only, optional, plus, seq, star, union } from '../execution/relation.js';
import {
  accesses,
  Branch,
  co,
  coe,
  fenced,
  fre,
  intoAddress,
  intoData,
  intoPick,
  lifted,
  M,
  overtaken,
  po,
  poBlock,
  poLoc,
  R,
  rfe,
  rfi,
  W,
  X,
} from '../execution/vocabulary.js';

// Dependencies, through registers. POWER has no pick: a condition is an operand like any other.
const operand = union(intoData, intoPick);
const flow = seq(
  R,
  star(
    seq(
      operand,
      only(({ kind }) => kind === 'value'),
    ),
  ),
);
const addr = seq(flow, intoAddress);
const dd = union(addr, seq(flow, operand, W));
const branch = seq(flow, operand, Branch);
const ctrl = seq(branch, po, M);
const ctrlisync = seq(branch, fenced('isync'), M);

const [rdw, detour] = [seq(R, overtaken), seq(W, overtaken)];

// Each access is initiated (i) and later committed (c). These are the least solutions of ppo.cat.
const ii0 = union(dd, rfi, rdw);
const ci0 = union(ctrlisync, detour);
const cc0 = union(dd, poLoc, ctrl, seq(addr, po, M));
const ii = plus(union(ii0, seq(star(cc0), ci0)));
const ic = union(seq(ii, star(cc0)), plus(cc0));
const ppo = union(seq(R, ii, R), seq(R, ic, W));

const strong = seq(M, union(fenced('sync', 'boundary'), poBlock), M);
const light = union(seq(R, fenced('lwsync'), M), seq(W, fenced('lwsync', 'eieio'), W));
const fence = union(strong, light);

const hb = union(ppo, fence, lifted(rfe));
const propbase = seq(optional(rfe), fence, star(hb));
const chapo = union(rfe, seq(union(fre, coe), optional(rfe)));
const reachesAll = seq(optional(chapo), star(propbase), strong, star(hb));
const prop = union(seq(W, propbase, W), reachesAll);

// Atomic blocks are not POWER's own. Each is one point among the events that syncs order.
const InBlock = accesses(({ block }) => block !== undefined);
const aroundBlocks = union(seq(InBlock, lifted(chapo)), seq(lifted(chapo), InBlock), reachesAll);

export const POWER_AXIOMS: AxiomaticModel = {
  axioms: [
    SC_PER_LOCATION,
    ATOMIC,
    acyclic('thin-air', hb),
    acyclic('propagation', union(co, prop)),
    irreflexive('observation', seq(lifted(fre), prop, star(hb))),
    acyclic('sc-exclusives', union(co, seq(X, po, X))),
    acyclic('isolation', aroundBlocks),
  ],
  preserved: union(ppo, fence),
  happensBefore: hb,
};
