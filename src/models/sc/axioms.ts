// Sequential consistency: one order of all events explains the execution.
import { acyclic, ATOMIC, type AxiomaticModel } from '../execution/consistency.js';
import { union } from '../execution/relation.js';
import { co, fr, isolation, po, rf } from '../execution/vocabulary.js';

const happensBefore = union(po, rf, fr, co, isolation);

export const SC_AXIOMS: AxiomaticModel = {
  axioms: [ATOMIC, acyclic('sc', happensBefore)],
  preserved: po,
  happensBefore,
};
