// Runs an automaton in all its states at once. Sets of states are numbered as they turn up, and each
// move or union is worked out once, so that a walk soon costs one look-up for each edge.
import { EDGE_KINDS, type State } from './automaton.js';

export const NO_STATES = 0;
const NOT_KNOWN = -1;
/** Unions are kept in a table of this many rows, where a newer one displaces an older. */
const UNION_ROWS = 1 << 14;

export class StateSets {
  private readonly members: (readonly number[])[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly accepting: number[] = [];
  private readonly rowLength: number;
  private moves = new Int32Array(0);
  private readonly unions = new Int32Array(3 * UNION_ROWS);

  constructor(
    private readonly states: readonly State[],
    labels: number,
  ) {
    this.rowLength = labels * EDGE_KINDS;
    this.of([]);
  }

  of(states: Iterable<number>): number {
    const members = [...new Set(states)].sort((a, b) => a - b);
    const key = members.join();
    const known = this.numbers.get(key);
    if (known !== undefined) return known;
    this.numbers.set(key, this.members.length);
    this.accepting.push(members.reduce((labels, state) => labels | this.states[state].accepts, 0));
    if (this.members.push(members) * this.rowLength > this.moves.length) {
      const moves = new Int32Array(4 * this.members.length * this.rowLength).fill(NOT_KNOWN);
      moves.set(this.moves);
      this.moves = moves;
    }
    return this.members.length - 1;
  }

  accepts(set: number, label: number): boolean {
    return ((this.accepting[set] >> label) & 1) === 1;
  }

  /** The states after going back along `edge` from an event with `label`. */
  after(set: number, label: number, edge: number): number {
    const known = this.moves[set * this.rowLength + label * EDGE_KINDS + edge];
    return known === NOT_KNOWN ? this.learnMove(set, label, edge) : known;
  }

  union(a: number, b: number): number {
    if (a === NO_STATES || a === b) return b;
    const { unions } = this;
    const row = 3 * ((Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b)) >>> 18);
    return unions[row] === a && unions[row + 1] === b ? unions[row + 2] : this.learnUnion(a, b, row);
  }

  private learnMove(set: number, label: number, edge: number): number {
    const targets: number[] = [];
    for (const state of this.members[set]) {
      for (const move of this.states[state].moves)
        if (move.edge === edge && (move.labels >> label) & 1) targets.push(move.to);
    }
    const next = targets.length ? this.of(targets) : NO_STATES;
    return (this.moves[set * this.rowLength + label * EDGE_KINDS + edge] = next);
  }

  private learnUnion(a: number, b: number, row: number): number {
    const both = this.of(this.members[a].concat(this.members[b]));
    this.unions[row] = a;
    this.unions[row + 1] = b;
    return (this.unions[row + 2] = both);
  }
}
