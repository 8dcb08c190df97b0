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
export const EDGE_KINDS = 13;

const EDGES: Readonly<Record<StepName, readonly number[]>> = {
  nextPo: [NEXT_PO],
  nextOnCell: [NEXT_ON_CELL],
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
    moves: moves.map((move) => ({ ...move, to: move.to + by })),
  }));

/** Where a walk could end in `state`, it may go on as from `start`. */
const continued = (state: State, start: State): Move[] => [
  ...state.moves,
  ...start.moves
    .map((move) => ({ ...move, labels: move.labels & state.accepts }))
    .filter(({ labels }) => labels),
];

function followedBy(first: Automaton, second: Automaton): Automaton {
  const rest = shifted(second, first.length);
  const joined = first.map((state) => ({
    accepts: state.accepts & rest[0].accepts,
    moves: continued(state, rest[0]),
  }));
  return [...joined, ...rest];
}

function either(a: Automaton, b: Automaton): Automaton {
  const rest = shifted(b, a.length);
  return [
    { accepts: a[0].accepts | b[0].accepts, moves: [...a[0].moves, ...rest[0].moves] },
    ...a.slice(1),
    ...rest,
  ];
}

/** The states, the start apart, that lie on a walk which can end. */
function usefulStates(automaton: Automaton): number[] {
  const reached = new Set([0]);
  for (const id of reached) for (const { to } of automaton[id].moves) reached.add(to);
  reached.delete(0);
  const useful = new Set<number>();
  for (let size = -1; size < useful.size;) {
    size = useful.size;
    for (const id of reached) {
      const { accepts, moves } = automaton[id];
      if (accepts || moves.some(({ to }) => useful.has(to))) useful.add(id);
    }
  }
  return [...useful];
}

/** Drops useless states, and merges those that no walk tells apart, by partition refinement. */
function reduced(automaton: Automaton): Automaton {
  const useful = usefulStates(automaton);
  let blockOf = new Map(useful.map((id) => [id, 1]));
  const merged = ({ accepts, moves }: State): State => {
    const byTarget = new Map<number, number>();
    for (const { labels, edge, to } of moves) {
      const key = (blockOf.get(to) ?? 0) * EDGE_KINDS + edge;
      if (key >= EDGE_KINDS) byTarget.set(key, (byTarget.get(key) ?? 0) | labels);
    }
    const sorted = [...byTarget].sort((a, b) => a[0] - b[0]);
    return {
      accepts,
      moves: sorted.map(([key, labels]) => ({
        labels,
        edge: key % EDGE_KINDS,
        to: Math.floor(key / EDGE_KINDS),
      })),
    };
  };
  for (let blocks = 1; ;) {
    const [numbers, refined, examples] = [new Map<string, number>(), new Map<number, number>(), [0]];
    for (const id of useful) {
      const { accepts, moves } = merged(automaton[id]);
      let signature = String(accepts);
      for (const { labels, edge, to } of moves) signature += ` ${labels},${edge},${to}`;
      if (!numbers.has(signature)) numbers.set(signature, examples.push(id) - 1);
      refined.set(id, numbers.get(signature) ?? 0);
    }
    blockOf = refined;
    if (numbers.size <= blocks) return examples.map((id) => merged(automaton[id]));
    blocks = numbers.size;
  }
}

export class AutomatonBuilder {
  private readonly built = new Map<Relation, Automaton>();

  constructor(private readonly labels: Labels) {}

  of(relation: Relation): Automaton {
    const automaton = this.built.get(relation) ?? this.build(relation);
    this.built.set(relation, automaton);
    return automaton;
  }

  private build(relation: Relation): Automaton {
    switch (relation.kind) {
      case 'only':
        return [{ accepts: this.labels.maskOf(relation.holds), moves: [] }];
      case 'step': {
        if (!relation.name) throw new Error('an axiom uses a step that the explorer does not know');
        const moves = EDGES[relation.name].map((edge) => ({ labels: ANY_LABEL, edge, to: 1 }));
        return reduced([
          { accepts: 0, moves },
          { accepts: ANY_LABEL, moves: [] },
        ]);
      }
      case 'union':
        return reduced(relation.parts.map((part) => this.of(part)).reduce(either));
      case 'sequence': {
        // With no atomic blocks many sequences are empty, and then the rest need not be built.
        if (relation.parts.some((part) => this.isEmpty(part))) return [{ accepts: 0, moves: [] }];
        return reduced(relation.parts.map((part) => this.of(part)).reduceRight(followedBy));
      }
      case 'plus': {
        const once = this.of(relation.part);
        return reduced(once.map((state) => ({ ...state, moves: continued(state, once[0]) })));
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
