// Total and partial store order. TSO is herd7's x86tso.cat; PSO also lets a store pass earlier stores.
import { acyclic, ATOMIC, SC_PER_LOCATION, type AxiomaticModel } from '../execution/consistency.js';
import { seq, union, type Relation } from '../execution/relation.js';
import { co, fenced, fr, isolation, M, po, poLoc, R, rfe, W, X } from '../execution/vocabulary.js';

function storeOrder(name: string, betweenStores: Relation): AxiomaticModel {
  const ppo = union(seq(R, po, M), seq(W, betweenStores, W));
  const mfence = seq(M, fenced('mfence', 'boundary'), M);
  const implied = union(seq(W, po, X), seq(X, po, M));
  const preserved = union(ppo, mfence, implied);
  const ghb = union(preserved, rfe, fr, co, isolation);
  return { axioms: [SC_PER_LOCATION, ATOMIC, acyclic(name, ghb)], preserved, happensBefore: ghb };
}

export const TSO_AXIOMS = storeOrder('tso', po);
export const PSO_AXIOMS = storeOrder('pso', union(poLoc, fenced('sfence')));
