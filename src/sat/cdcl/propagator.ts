// The clauses, the assignment, and unit propagation by two watched literals.
import { enlarged, IntList } from '../int-list.js';
import { FALSE, not, TRUE, type Literal } from '../literal.js';
import type { Formula } from '../solver.js';

// A clause is known by the place of its first literal in the arena. These are offsets from there.
export const SIZE = -1;
/** 0 for a clause of the formula. For a learnt one, how many decision levels it spanned. */
export const GLUE = -2;
/** How many more reductions a learnt clause survives unused, or DISCARDED. */
export const LIVES = -3;
export const HEADER = 3;

/** A clause with no more glue than this is never forgotten. */
export const LASTING_GLUE = 2;
export const DISCARDED = -1;
export const NO_CLAUSE = 0;

export class Propagator {
  /** By literal: 1 if true, -1 if false, else 0. */
  readonly values: Int8Array;
  /** By variable. */
  readonly levels: Int32Array;
  readonly reasons: Int32Array;
  readonly trail: Int32Array;
  assigned = 0;
  /** For each decision level, the length of the trail before the next began. */
  readonly levelEnds: Int32Array;
  level = 0;
  /** Watches visited: a measure of work that is the same on every machine. */
  ticks = 0;
  readonly arena: IntList;
  private propagated = 0;
  /**
   * Every literal's watches. A watch is another literal of the clause, which settles it if true, and
   * then the clause, negated if that is all there is to it.
   */
  private watches: Int32Array = new Int32Array(0);
  private watchesEnd = 0;
  /** For each literal, where its watches start and end. */
  private readonly spans: Int32Array;
  private readonly capacityEnds: Int32Array;

  constructor({ variables, clauses }: Formula) {
    const count = variables + 1;
    this.values = new Int8Array(2 * count);
    this.levels = new Int32Array(count);
    this.reasons = new Int32Array(count);
    this.trail = new Int32Array(count);
    this.levelEnds = new Int32Array(count + 1);
    this.spans = new Int32Array(4 * count);
    this.capacityEnds = new Int32Array(2 * count);
    this.arena = new IntList(2 * clauses.length + 1024);
    this.assign(TRUE, NO_CLAUSE);
  }

  get bytes(): number {
    return this.arena.items.byteLength + this.watches.byteLength + 80 * this.levels.length;
  }

  /** Takes in the formula's clauses. Gives false if they plainly contradict each other. */
  load(clauses: Int32Array): boolean {
    const { values } = this;
    const arena = this.arena.items;
    let clause = HEADER;
    for (let at = 0; at < clauses.length; at += clauses[at] + 1) {
      const size = this.copyOpenLiterals(clauses, at + 1, clauses[at], clause);
      if (size === 0) return false;
      if (size === 1 && values[arena[clause]] === 0) this.assign(arena[clause], NO_CLAUSE);
      if (size < 2) continue;
      arena[clause + SIZE] = size;
      arena[clause + GLUE] = arena[clause + LIVES] = 0;
      clause += size + HEADER;
    }
    this.arena.length = clause - HEADER;
    this.watchAll();
    return true;
  }

  assign(literal: Literal, reason: number): void {
    this.values[literal] = 1;
    this.values[not(literal)] = -1;
    this.levels[literal >> 1] = this.level;
    this.reasons[literal >> 1] = reason;
    this.trail[this.assigned++] = literal;
  }

  openLevel(): void {
    this.levelEnds[this.level++] = this.assigned;
  }

  /** The undone literals stay in the trail, past its new end. */
  undoTo(level: number): void {
    const { trail, values } = this;
    const end = this.levelEnds[level];
    for (let i = end; i < this.assigned; i++) values[trail[i]] = values[not(trail[i])] = 0;
    this.assigned = this.propagated = end;
    this.level = level;
  }

  /** Adds a clause of two or more literals, and watches the first two. */
  attach(literals: ArrayLike<Literal>, size: number, glue: number): number {
    this.arena.reserve(HEADER + size);
    const arena = this.arena.items;
    const clause = this.arena.length + HEADER;
    this.arena.length = clause + size;
    arena[clause + SIZE] = size;
    arena[clause + GLUE] = glue;
    arena[clause + LIVES] = 1;
    for (let i = 0; i < size; i++) arena[clause + i] = literals[i];
    this.watch(literals[0], literals[1], size === 2 ? -clause : clause);
    this.watch(literals[1], literals[0], size === 2 ? -clause : clause);
    return clause;
  }

  /** Assigns every literal that some clause forces. Gives a clause that is false, or NO_CLAUSE. */
  propagate(): number {
    const { values, trail, spans } = this;
    const arena = this.arena.items;
    let { watches } = this;
    let conflict = NO_CLAUSE;
    let ticks = 0;
    while (conflict === NO_CLAUSE && this.propagated < this.assigned) {
      const falsified = trail[this.propagated++] ^ 1;
      const end = spans[2 * falsified + 1];
      let read = spans[2 * falsified];
      let kept = read;
      ticks += 1 + ((end - read) >> 1);
      while (read < end) {
        const blocker = watches[read];
        const clause = watches[read + 1];
        read += 2;
        watches[kept] = blocker;
        watches[kept + 1] = clause;
        kept += 2;
        const blockerValue = values[blocker];
        if (blockerValue > 0) continue;
        if (clause < 0) {
          if (blockerValue < 0) {
            conflict = -clause;
            break;
          }
          this.assign(blocker, -clause);
          continue;
        }
        const other = arena[clause] ^ arena[clause + 1] ^ falsified;
        const otherValue = values[other];
        if (otherValue > 0) {
          watches[kept - 2] = other;
          continue;
        }
        const clauseEnd = clause + arena[clause + SIZE];
        let at = clause + 2;
        while (at < clauseEnd && values[arena[at]] < 0) at++;
        if (at < clauseEnd) {
          const replacement = arena[at];
          if (values[replacement] > 0) {
            watches[kept - 2] = replacement;
            continue;
          }
          arena[clause] = other;
          arena[clause + 1] = replacement;
          arena[at] = falsified;
          kept -= 2;
          this.watch(replacement, other, clause);
          watches = this.watches;
        } else if (otherValue < 0) {
          conflict = clause;
          break;
        } else {
          this.assign(other, clause);
        }
      }
      while (read < end) watches[kept++] = watches[read++];
      spans[2 * falsified + 1] = kept;
    }
    this.ticks += ticks;
    return conflict;
  }

  /** At level 0, fully propagated: drops discarded and satisfied clauses, and false literals. */
  compact(): void {
    const arena = this.arena.items;
    let kept = HEADER;
    for (let clause = HEADER; clause < this.arena.length;) {
      const oldSize = arena[clause + SIZE];
      const glue = arena[clause + GLUE];
      const lives = arena[clause + LIVES];
      const size = lives === DISCARDED ? -1 : this.copyOpenLiterals(arena, clause, oldSize, kept);
      clause += oldSize + HEADER;
      if (size < 0) continue;
      arena[kept + SIZE] = size;
      arena[kept + GLUE] = Math.min(glue, size - 1);
      arena[kept + LIVES] = lives;
      kept += size + HEADER;
    }
    this.arena.length = kept - HEADER;
    this.watchAll();
  }

  /** Copies the unassigned literals into the arena, and gives their number, or -1 if one is true. */
  private copyOpenLiterals(source: Int32Array, from: number, size: number, to: number): number {
    const arena = this.arena.items;
    let count = 0;
    for (let i = from; i < from + size; i++) {
      const value = this.values[source[i]];
      if (value > 0) return -1;
      if (value === 0) arena[to + count++] = source[i];
    }
    return count;
  }

  /** Lays all watches out afresh, those of two-literal clauses first. */
  private watchAll(): void {
    const { spans, capacityEnds } = this;
    const { items: arena, length } = this.arena;
    capacityEnds.fill(0);
    for (let clause = HEADER; clause < length; clause += arena[clause + SIZE] + HEADER) {
      capacityEnds[arena[clause]] += 2;
      capacityEnds[arena[clause + 1]] += 2;
    }
    let end = 0;
    for (let literal = FALSE; literal < capacityEnds.length; literal++) {
      spans[2 * literal] = spans[2 * literal + 1] = end;
      capacityEnds[literal] = end += capacityEnds[literal] + 4;
    }
    this.watchesEnd = end;
    if (this.watches.length < end) this.watches = new Int32Array(2 * end);
    for (const sign of [-1, 1]) {
      for (let clause = HEADER; clause < length; clause += arena[clause + SIZE] + HEADER) {
        if ((arena[clause + SIZE] === 2) !== sign < 0) continue;
        this.watch(arena[clause], arena[clause + 1], sign * clause);
        this.watch(arena[clause + 1], arena[clause], sign * clause);
      }
    }
  }

  private watch(literal: Literal, blocker: Literal, clause: number): void {
    if (this.spans[2 * literal + 1] === this.capacityEnds[literal]) this.relocate(literal);
    const end = this.spans[2 * literal + 1];
    this.watches[end] = blocker;
    this.watches[end + 1] = clause;
    this.spans[2 * literal + 1] = end + 2;
  }

  /** Moves a full list of watches to twice the room. */
  private relocate(literal: Literal): void {
    const start = this.spans[2 * literal];
    const length = this.spans[2 * literal + 1] - start;
    const target = this.watchesEnd;
    this.capacityEnds[literal] = this.watchesEnd += 2 * length;
    if (this.watchesEnd > this.watches.length) this.watches = enlarged(this.watches, this.watchesEnd);
    for (let i = 0; i < length; i++) this.watches[target + i] = this.watches[start + i];
    this.spans[2 * literal] = target;
    this.spans[2 * literal + 1] = target + length;
  }
}
