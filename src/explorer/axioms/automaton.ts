// A relation as a small automaton that walks an execution backwards, from an event to those related to it.
import type { Relation, StepName } from '../../models/execution/relation.js';
import type { Labels } from './labels.js';

/** The edges of an execution graph, which are the automaton's alphabet. */
export const NEXT_PO = 0;
export const NEXT_ON_CELL = 1;
export const INTO_DATA = 2;
export const INTO_PICK = 3;
export const INTO_ADDRESS = 4;
export const RMW = 5;
export const RFE = 6;
export const RFI = 7;
export const NEXT_CO = 8;
export const NEXT_FR = 9;
export const COE = 10;
export const FRE = 11;
export const OVERTAKEN = 12;
export const CHANGE_OF_CELL = 13;
export const HAPPENS_BEFORE_ON_CELL = 14;
export const EDGE_KINDS = 15;

const EDGES: Readonly<Record<StepName, readonly number[]>> = {
  nextPo: [NEXT_PO],
  nextOnCell: [NEXT_ON_CELL],
  changeOfCell: [CHANGE_OF_CELL],
  happensBeforeOnCell: [HAPPENS_BEFORE_ON_CELL],
  intoData: [INTO_DATA],
  intoPick: [INTO_PICK],
  intoAddress: [INTO_ADDRESS],
  rmw: [RMW],
  rf: [RFE, RFI],
  rfe: [RFE],
  rfi: [RFI],
  nextCo: [NEXT_CO],
  nextFr: [NEXT_FR],
  coe: [COE],
  fre: [FRE],
  overtaken: [OVERTAKEN],
  // The explorer enters no atomic block.
  block: [],
};

const ANY_LABEL = -1;

/** From an event with one of `labels`, back along an edge. */
export interface Move {
  readonly labels: number;
  readonly edge: number;
  readonly to: number;
}

export interface State {
  /** The labels of the events at which a walk may end in this state. */
  readonly accepts: number;
  readonly moves: readonly Move[];
}

/** Walks start in state 0, and no move leads back there. */
export type Automaton = readonly State[];

const shifted = (automaton: Automaton, by: number): State[] =>
  automaton.map(({ accepts, moves }) => ({
    accepts,
    moves: moves.map(({ labels, edge, to }) => ({ labels, edge, to: to + by })),
  }));

/** Where a walk could end in `state`, it may go on as from `start`. */
function continued({ accepts, moves }: State, start: State): readonly Move[] {
  if (!accepts) return moves;
  const onward = start.moves.map(({ labels, edge, to }) => ({ labels: labels & accepts, edge, to }));
  return moves.concat(onward.filter(({ labels }) => labels));
}

function followedBy(first: Automaton, second: Automaton): Automaton {
  const rest = shifted(second, first.length - 1);
  const joined = first.map((state) => ({
    accepts: state.accepts & rest[0].accepts,
    moves: continued(state, rest[0]),
  }));
  return joined.concat(rest.slice(1));
}

function either(a: Automaton, b: Automaton): Automaton {
  const rest = shifted(b, a.length - 1);
  const start: State = { accepts: a[0].accepts | b[0].accepts, moves: a[0].moves.concat(rest[0].moves) };
  return [start].concat(a.slice(1), rest.slice(1));
}

/** The states, the start apart, that lie on a walk which can end. */
function usefulStates(automaton: Automaton): number[] {
  const earlier = automaton.map((): number[] | undefined => undefined);
  const reached = [0];
  for (let i = 0; i < reached.length; i++) {
    automaton[reached[i]].moves.forEach(({ to }) => {
      if (!earlier[to]) reached.push(to);
      (earlier[to] ??= []).push(reached[i]);
    });
  }
  const useful = new Set(reached.filter((id) => automaton[id].accepts));
  useful.forEach((id) => earlier[id]?.forEach((from) => useful.add(from)));
  useful.delete(0);
  return [...useful];
}

/** Drops useless states, and merges those that no walk tells apart, by partition refinement. */
function reduced(automaton: Automaton): Automaton {
  const useful = usefulStates(automaton);
  /** 0 for a useless state. */
  let blockOf = new Int32Array(automaton.length);
  useful.forEach((id) => (blockOf[id] = 1));
  /** Indexed by the block and the edge, the labels that may go there. */
  const targetsOf = ({ moves }: State): Record<number, number> => {
    const targets: Record<number, number> = {};
    for (let i = 0; i < moves.length; i++) {
      const { labels, edge, to } = moves[i];
      if (blockOf[to]) targets[blockOf[to] * EDGE_KINDS + edge] |= labels;
    }
    return targets;
  };
  let examples = [0, 0];
  for (let blocks = 0; blocks < examples.length;) {
    const numbers = new Map<string, number>();
    const refined = new Int32Array(automaton.length);
    const found = [0];
    useful.forEach((id) => {
      const signature = automaton[id].accepts + JSON.stringify(targetsOf(automaton[id]));
      numbers.set(signature, (refined[id] = numbers.get(signature) ?? found.push(id) - 1));
    });
    [blocks, examples, blockOf] = [examples.length, found, refined];
  }
  return examples.map((id) => ({
    accepts: automaton[id].accepts,
    moves: Object.entries(targetsOf(automaton[id])).map(([key, labels]) => ({
      labels,
      edge: Number(key) % EDGE_KINDS,
      to: Math.floor(Number(key) / EDGE_KINDS),
    })),
  }));
}

export class AutomatonBuilder {
  private readonly built = new Map<Relation, Automaton>();

  constructor(private readonly labels: Labels) {}

  of(relation: Relation): Automaton {
    const automaton = this.built.get(relation) ?? reduced(this.build(relation));
    this.built.set(relation, automaton);
    return automaton;
  }

  private build(relation: Relation): Automaton {
    // With no atomic blocks many sequences are empty, and then the rest need not be built.
    if (this.isEmpty(relation)) return [{ accepts: 0, moves: [] }];
    switch (relation.kind) {
      case 'only':
        return [{ accepts: this.labels.maskOf(relation.holds), moves: [] }];
      case 'step': {
        if (!relation.name) throw new Error('an axiom uses a step that the explorer does not know');
        const moves = EDGES[relation.name].map((edge) => ({ labels: ANY_LABEL, edge, to: 1 }));
        return [
          { accepts: 0, moves },
          { accepts: ANY_LABEL, moves: [] },
        ];
      }
      case 'union':
        return relation.parts.map((part) => this.of(part)).reduce(either);
      case 'sequence':
        return relation.parts.map((part) => this.of(part)).reduceRight(followedBy);
      case 'plus': {
        const once = this.of(relation.part);
        return once.map((state) => ({ accepts: state.accepts, moves: continued(state, once[0]) }));
      }
    }
  }

  private isEmpty(relation: Relation): boolean {
    if (relation.kind === 'step') return relation.name === 'block';
    if (relation.kind === 'only') return !this.labels.maskOf(relation.holds);
    if (relation.kind === 'plus') return this.isEmpty(relation.part);
    return relation.kind === 'sequence' && relation.parts.some((part) => this.isEmpty(part));
  }
}

/**
 * The walks that leave an event in state `at`, pass the relation's end, and come back to `at`: once for an
 * irreflexive relation, and any number of times for an acyclic one. Each state has a copy for before the
 * end and one for after. The result numbers them from `offset`, and starts at `offset + at`.
 */
export function roundTrips(automaton: Automaton, at: number, mayRepeat: boolean, offset: number): State[] {
  const before = shifted(automaton, offset);
  const after = shifted(automaton, offset + automaton.length);
  return [
    ...before.map((state) => ({ accepts: 0, moves: continued(state, after[0]) })),
    ...after.map((state, id) => ({
      accepts: id === at ? ANY_LABEL : 0,
      moves: mayRepeat ? continued(state, after[0]) : state.moves,
    })),
  ];
}
