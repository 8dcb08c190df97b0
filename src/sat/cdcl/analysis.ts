// Learns a clause from a conflict: the first unique implication point, less the implied literals.
import { IntList } from '../int-list.js';
import { not } from '../literal.js';
import { GLUE, LASTING_GLUE, LIVES, NO_CLAUSE, SIZE, type Propagator } from './propagator.js';

const UNSEEN = 0;
const SEEN = 1;
/** Minimisation has found that the learnt clause's other literals do, or do not, force the variable. */
const IMPLIED = 2;
const NOT_IMPLIED = 3;

const DEEPEST_MINIMISATION = 200;
/** Learnt clauses with at most this glue get two lives for each use, and others one. */
const GOOD_GLUE = 6;

export class Analysis {
  /** The literal that it forces comes first, and one of the next highest level second. */
  readonly learnt: IntList;
  /** The variables that took part in the conflict. */
  readonly involved: IntList;
  glue = 0;
  /** The level at which the learnt clause forces its first literal. */
  jumpLevel = 0;
  private readonly marks: Uint8Array;
  private readonly minimised: IntList;
  /** By level, the stamp of the last clause found to hold a literal of it. */
  private readonly levelStamps: Int32Array;
  private stamp = 0;

  constructor(private readonly state: Propagator) {
    const count = state.levels.length;
    this.learnt = new IntList(64);
    this.involved = new IntList(256);
    this.minimised = new IntList(256);
    this.marks = new Uint8Array(count);
    this.levelStamps = new Int32Array(count + 1);
  }

  analyse(conflict: number): void {
    const { marks, involved, minimised, learnt } = this;
    this.resolve(conflict);
    this.glue = this.countLevels(learnt.items, 1, learnt.length) + 1;
    this.minimise();
    for (let i = 0; i < involved.length; i++) marks[involved.items[i]] = UNSEEN;
    for (let i = 0; i < minimised.length; i++) marks[minimised.items[i]] = UNSEEN;
    this.findJumpLevel();
  }

  private resolve(conflict: number): void {
    const { marks, involved, learnt } = this;
    const { levels, reasons, trail, level } = this.state;
    const arena = this.state.arena.items;
    involved.length = 0;
    learnt.length = 1;
    let at = this.state.assigned;
    let open = 0;
    let clause = conflict;
    do {
      const end = clause + arena[clause + SIZE];
      if (arena[clause + GLUE] > LASTING_GLUE) this.refresh(clause, end);
      for (let i = clause; i < end; i++) {
        const variable = arena[i] >> 1;
        if (marks[variable] !== UNSEEN || levels[variable] === 0) continue;
        marks[variable] = SEEN;
        involved.push(variable);
        if (levels[variable] === level) open++;
        else learnt.push(arena[i]);
      }
      do at--;
      while (marks[trail[at] >> 1] === UNSEEN);
      clause = reasons[trail[at] >> 1];
    } while (--open > 0);
    learnt.items[0] = not(trail[at]);
  }

  /** A learnt clause has been of use again. */
  private refresh(clause: number, end: number): void {
    const arena = this.state.arena.items;
    const glue = Math.min(arena[clause + GLUE], this.countLevels(arena, clause, end));
    arena[clause + GLUE] = glue;
    arena[clause + LIVES] = glue <= GOOD_GLUE ? 2 : 1;
  }

  /** Also stamps those levels. */
  private countLevels(literals: Int32Array, from: number, to: number): number {
    const { levelStamps } = this;
    const { levels } = this.state;
    const stamp = ++this.stamp;
    let count = 0;
    for (let i = from; i < to; i++) {
      const level = levels[literals[i] >> 1];
      if (levelStamps[level] !== stamp) count++;
      levelStamps[level] = stamp;
    }
    return count;
  }

  private minimise(): void {
    const { items, length } = this.learnt;
    this.minimised.length = 0;
    let kept = 1;
    for (let i = 1; i < length; i++) if (!this.isImplied(items[i] >> 1, 0)) items[kept++] = items[i];
    this.learnt.length = kept;
  }

  /** Whether the other literals of the learnt clause force this variable's value. */
  private isImplied(variable: number, depth: number): boolean {
    const { marks } = this;
    const { levels, reasons } = this.state;
    const arena = this.state.arena.items;
    const reason = reasons[variable];
    if (reason === NO_CLAUSE || depth > DEEPEST_MINIMISATION) return false;
    const end = reason + arena[reason + SIZE];
    for (let i = reason; i < end; i++) {
      const cause = arena[i] >> 1;
      const mark = marks[cause];
      if (cause === variable || mark === SEEN || mark === IMPLIED || levels[cause] === 0) continue;
      if (mark === NOT_IMPLIED || this.levelStamps[levels[cause]] !== this.stamp) return false;
      const implied = this.isImplied(cause, depth + 1);
      marks[cause] = implied ? IMPLIED : NOT_IMPLIED;
      this.minimised.push(cause);
      if (!implied) return false;
    }
    return true;
  }

  private findJumpLevel(): void {
    const { items, length } = this.learnt;
    const { levels } = this.state;
    this.jumpLevel = 0;
    for (let i = 1; i < length; i++) {
      const literal = items[i];
      if (levels[literal >> 1] <= this.jumpLevel) continue;
      this.jumpLevel = levels[literal >> 1];
      items[i] = items[1];
      items[1] = literal;
    }
  }
}
