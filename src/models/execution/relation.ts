// The algebra that memory models are written in, after herd's cat language.
//
// A relation is a regular expression over sparse steps such as "next in program order". It is never
// computed pair by pair: its automaton is run over an execution, which gives a graph whose size is
// linear in the number of events and which has the same cycles.
import type { Event, Execution } from './events.js';
import { stepFrom, type Graph } from './graph.js';

/** For each event that has any, the events that it is related to. */
type Successors = readonly (readonly number[] | undefined)[];

/**
 * The steps that axioms are made of, which the explorer follows in a graph of its own.
 * `block` is any step that relates only the events of an atomic block.
 */
export type StepName =
  | 'nextPo'
  | 'nextOnCell'
  | 'changeOfCell'
  | 'happensBeforeOnCell'
  | 'intoData'
  | 'intoPick'
  | 'intoAddress'
  | 'rmw'
  | 'rf'
  | 'rfe'
  | 'rfi'
  | 'nextCo'
  | 'nextFr'
  | 'coe'
  | 'fre'
  | 'overtaken'
  | 'block';

type Move =
  | {
      readonly kind: 'step';
      readonly name?: StepName;
      readonly successors: (execution: Execution) => Successors;
    }
  | { readonly kind: 'only'; readonly holds: (event: Event) => boolean };

export type Step = Move & { readonly kind: 'step' };

export type Relation =
  | Move
  | { readonly kind: 'union' | 'sequence'; readonly parts: readonly Relation[] }
  | { readonly kind: 'plus'; readonly part: Relation };

/** The pairs that `list` relates. It is asked once for each execution. */
export function pairs(
  list: (execution: Execution, relate: (from: number, to: number) => void) => void,
): Step {
  const known = new WeakMap<Execution, Successors>();
  const successors = (execution: Execution): Successors => {
    const found = known.get(execution);
    if (found) return found;
    const lists = new Array<number[] | undefined>(execution.events.length).fill(undefined);
    list(execution, (from, to) => void (lists[from] ??= []).push(to));
    known.set(execution, lists);
    return lists;
  };
  return { kind: 'step', successors };
}

export const named = (name: StepName, step: Step): Step => ({ ...step, name });

/** `[S]`. An axiom's sets may look only at an event's kind, order, form and barrier, and whether it is in a block. */
export const only = (holds: (event: Event) => boolean): Relation => ({ kind: 'only', holds });
/** `a | b` */
export const union = (...parts: Relation[]): Relation => ({ kind: 'union', parts });
/** `a; b` */
export const seq = (...parts: Relation[]): Relation => ({ kind: 'sequence', parts });
/** `r+` */
export const plus = (part: Relation): Relation => ({ kind: 'plus', part });

const identity = only(() => true);

/** `r?` */
export const optional = (relation: Relation): Relation => union(identity, relation);
/** `r*` */
export const star = (relation: Relation): Relation => optional(plus(relation));

/** `r & s`, with `s` as a test. This lists every pair of `r`, so `r` had better be sparse. */
export function where(
  relation: Relation,
  holds: (from: Event, to: Event, execution: Execution) => boolean,
): Step {
  return pairs((execution, relate) => {
    const { events } = execution;
    const graph = relation.kind === 'step' ? undefined : unfold(relation, execution);
    const direct = relation.kind === 'step' ? relation.successors(execution) : [];
    for (const from of events) {
      for (const to of graph ? stepFrom(graph, from.id).events : (direct[from.id] ?? [])) {
        if (holds(from, events[to], execution)) relate(from.id, to);
      }
    }
  });
}

/** For each state, its moves. State 0 is both the first and the last. */
type Automaton = { readonly move: Move; readonly next: number }[][];

const automata = new WeakMap<Relation, Automaton>();

function automatonOf(whole: Relation): Automaton {
  const states: Automaton = [[]];
  const newState = (): number => states.push([]) - 1;
  const connect = (relation: Relation, from: number, to: number): void => {
    if (relation.kind === 'step' || relation.kind === 'only') states[from].push({ move: relation, next: to });
    else if (relation.kind === 'plus') {
      const [before, after] = [newState(), newState()];
      connect(identity, from, before);
      connect(relation.part, before, after);
      connect(identity, after, before);
      connect(identity, after, to);
    } else if (relation.kind === 'union') for (const part of relation.parts) connect(part, from, to);
    else {
      relation.parts.reduce((state, part, i) => {
        const next = i === relation.parts.length - 1 ? to : newState();
        connect(part, state, next);
        return next;
      }, from);
    }
  };
  connect(whole, 0, 0);
  return states;
}

export function unfold(relation: Relation, execution: Execution): Graph {
  const automaton = automata.get(relation) ?? automatonOf(relation);
  automata.set(relation, automaton);
  const { events } = execution;
  const [eventAt, stateAt] = [events.map(({ id }) => id), events.map(() => 0)];
  const [starts, targets]: number[][] = [[], []];
  const waypoints = new Int32Array(automaton.length * events.length);
  const nodeOf = (state: number, event: number): number => {
    if (state === 0) return event;
    const key = state * events.length + event;
    if (!waypoints[key]) {
      waypoints[key] = eventAt.push(event) - 1;
      stateAt.push(state);
    }
    return waypoints[key];
  };
  const steps = automaton.map((): (Successors | undefined)[] => []);
  for (let node = 0; node < eventAt.length; node++) {
    const [event, state] = [eventAt[node], stateAt[node]];
    starts.push(targets.length);
    for (let i = 0; i < automaton[state].length; i++) {
      const { move, next } = automaton[state][i];
      if (move.kind === 'step') {
        const successors = (steps[state][i] ??= move.successors(execution))[event];
        if (successors) for (const successor of successors) targets.push(nodeOf(next, successor));
      } else if (move.holds(events[event])) targets.push(nodeOf(next, event));
    }
  }
  starts.push(targets.length);
  return { events: events.length, eventAt, starts, targets };
}
