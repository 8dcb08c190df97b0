// Asks a model's axioms about an execution.
import type { Event, Execution, ValueEvent } from './events.js';
import { findCycle, findLoop, type Graph } from './graph.js';
import { union, unfold, type Relation } from './relation.js';
import { betweenBlocks, co, fr, interruptedRmw, po, poLoc, rf, rfe } from './vocabulary.js';

export interface Axiom {
  readonly name: string;
  readonly kind: 'acyclic' | 'irreflexive' | 'empty';
  readonly relation: Relation;
  /** The nodes that break the axiom, if any do. */
  readonly breach: (graph: Graph) => readonly number[] | undefined;
}

export interface AxiomaticModel {
  readonly axioms: readonly Axiom[];
  /** The pairs of one thread's accesses that take effect in program order. */
  readonly preserved: Relation;
  /** What takes effect before what. It has no cycle in an execution that the axioms allow. */
  readonly happensBefore: Relation;
  /** In a model with data races: from a release to an acquire. With program order, it keeps accesses from racing. */
  readonly synchronisesWith?: Relation;
}

export const acyclic = (name: string, relation: Relation): Axiom => ({
  name,
  kind: 'acyclic',
  relation,
  breach: findCycle,
});
export const irreflexive = (name: string, relation: Relation): Axiom => ({
  name,
  kind: 'irreflexive',
  relation,
  breach: findLoop,
});

/** The two axioms that every model has. */
export const SC_PER_LOCATION = acyclic('sc-per-location', union(poLoc, rf, fr, co));
export const ATOMIC: Axiom = {
  name: 'atomic',
  kind: 'empty',
  relation: interruptedRmw,
  breach: ({ targets }) => (targets.length ? targets : undefined),
};

/** A model with this axiom has no load buffering. */
export const NO_THIN_AIR = acyclic('no-thin-air', union(po, rf, betweenBlocks(rfe)));

/** In a model with data races, the name of the axiom that no access misses a write which happens before it. */
export const COHERENCE = 'coherence';

const hasAlternative = (event: Event): event is ValueEvent => event.kind === 'value' && !!event.alternative;

/**
 * The first axiom that forbids the execution, or else the execution with the choice of dependencies
 * under which it is allowed. A breach can only be repaired by the alternative of an event that lies on it.
 */
export function judge(
  execution: Execution,
  model: AxiomaticModel,
  ruledOut: ReadonlySet<number> = new Set(),
): Execution | Axiom {
  for (const axiom of model.axioms) {
    const graph = unfold(axiom.relation, execution);
    const nodes = axiom.breach(graph);
    if (!nodes) continue;
    const tried = new Set(ruledOut);
    for (const event of nodes.map((node) => execution.events[graph.eventAt[node]])) {
      if (!hasAlternative(event) || tried.has(event.id)) continue;
      const events = execution.events.with(event.id, {
        ...event,
        ...event.alternative,
        alternative: undefined,
      });
      const verdict = judge({ ...execution, events }, model, tried);
      if ('events' in verdict) return verdict;
      tried.add(event.id);
    }
    return axiom;
  }
  return execution;
}

export const allows = (model: AxiomaticModel, execution: Execution): boolean =>
  'events' in judge(execution, model);
