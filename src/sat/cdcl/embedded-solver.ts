// The embedded solver: conflict-driven clause learning.
import { not, TRUE, type Literal } from '../literal.js';
import type { Answer, Formula, SolveLimits, Solver, SolverFactory } from '../solver.js';
import { ActivityOrder } from './activity-order.js';
import { Analysis } from './analysis.js';
import { DISCARDED, GLUE, HEADER, LASTING_GLUE, LIVES, NO_CLAUSE, Propagator, SIZE } from './propagator.js';

const TICKS_BETWEEN_CHECKPOINTS = 500_000;
const FIRST_REDUCTION = 2000;
/** Restart when the glue of recent clauses is this much above the usual, but not within a few conflicts. */
const RESTART_MARGIN = 1.1;
const RESTART_INTERVAL = 20;
/** How many conflicts the two moving averages of glue look back. */
const RECENT = 32;
const USUAL = 10_000;
const SHARE_FORGOTTEN = 0.75;

class EmbeddedSolver implements Solver {
  conflicts = 0;
  private readonly state: Propagator;
  private readonly analysis: Analysis;
  private readonly order: ActivityOrder;
  /** By variable, 1 if it was last true. */
  private readonly phases: Uint8Array;
  private isConsistent: boolean;
  private assumption = TRUE;
  private recentGlue = 0;
  private usualGlue = 0;
  private nextRestart = 0;
  private nextReduction = FIRST_REDUCTION;
  private reductions = 0;
  private nextCheckpoint = TICKS_BETWEEN_CHECKPOINTS;

  constructor(formula: Formula) {
    this.state = new Propagator(formula);
    this.analysis = new Analysis(this.state);
    this.order = new ActivityOrder(formula.variables);
    this.phases = new Uint8Array(formula.variables + 1);
    this.isConsistent = this.state.load(formula.clauses);
  }

  holds(literal: Literal): boolean {
    return this.state.values[literal] > 0;
  }

  /** A clause that rules the last model out undoes no more of it than it must. */
  addClause(literals: readonly Literal[]): void {
    const { state } = this;
    const { values, levels } = state;
    if (literals.some((literal) => values[literal] >= 0)) this.backtrack(0);
    if (literals.some((literal) => values[literal] > 0)) return;
    const levelOf = (literal: Literal): number => (values[literal] === 0 ? 1 : levels[literal >> 1]);
    const open = literals.filter((literal, i) => levelOf(literal) > 0 && literals.indexOf(literal) === i);
    if (open.length === 0) {
      this.isConsistent = false;
    } else if (open.length === 1) {
      this.backtrack(0);
      state.assign(open[0], NO_CLAUSE);
    } else {
      open.sort((a, b) => levelOf(b) - levelOf(a));
      const second = levelOf(open[1]);
      const isForcing = levelOf(open[0]) > second;
      this.backtrack(isForcing ? second : second - 1);
      const clause = state.attach(open, open.length, 0);
      if (isForcing) state.assign(open[0], clause);
    }
  }

  solve(assumption: Literal, limits: SolveLimits): Answer {
    const { state } = this;
    if (assumption !== this.assumption) this.backtrack(0);
    this.assumption = assumption;
    while (this.isConsistent) {
      const conflict = state.propagate();
      if (state.ticks >= this.nextCheckpoint) {
        this.nextCheckpoint = state.ticks + TICKS_BETWEEN_CHECKPOINTS;
        limits.checkpoint(state.bytes);
      }
      if (conflict !== NO_CLAUSE) {
        this.learn(conflict);
      } else if (state.values[assumption] < 0) {
        return 'unsatisfiable';
      } else if (state.values[assumption] === 0) {
        this.decide(assumption);
      } else if (state.assigned === state.trail.length) {
        return 'satisfiable';
      } else if (this.conflicts >= limits.conflicts) {
        return 'gave-up';
      } else if (this.conflicts >= this.nextReduction) {
        this.reduce();
      } else if (this.conflicts >= this.nextRestart && this.recentGlue > RESTART_MARGIN * this.usualGlue) {
        this.nextRestart = this.conflicts + RESTART_INTERVAL;
        this.backtrack(0);
      } else {
        const variable = this.order.next(state.values);
        this.decide(not(2 * variable + this.phases[variable]));
      }
    }
    return 'unsatisfiable';
  }

  private decide(literal: Literal): void {
    this.state.openLevel();
    this.state.assign(literal, NO_CLAUSE);
  }

  private learn(conflict: number): void {
    const { state, analysis } = this;
    if (state.level === 0) {
      this.isConsistent = false;
      return;
    }
    this.conflicts++;
    analysis.analyse(conflict);
    const { learnt, glue } = analysis;
    this.order.bump(analysis.involved);
    this.backtrack(analysis.jumpLevel);
    state.assign(
      learnt.items[0],
      learnt.length > 1 ? state.attach(learnt.items, learnt.length, glue) : NO_CLAUSE,
    );
    this.recentGlue += (glue - this.recentGlue) / Math.min(this.conflicts, RECENT);
    this.usualGlue += (glue - this.usualGlue) / Math.min(this.conflicts, USUAL);
  }

  private backtrack(level: number): void {
    const { state, phases, order } = this;
    if (state.level <= level) return;
    for (let i = state.levelEnds[level]; i < state.assigned; i++) {
      const literal = state.trail[i];
      phases[literal >> 1] = not(literal) & 1;
      order.restore(literal >> 1);
    }
    state.undoTo(level);
  }

  /** Forgets most of the learnt clauses that have not been of use lately, the loosest first. */
  private reduce(): void {
    this.backtrack(0);
    const { items: arena, length } = this.state.arena;
    const idle: number[] = [];
    for (let clause = HEADER; clause < length; clause += arena[clause + SIZE] + HEADER) {
      if (arena[clause + GLUE] <= LASTING_GLUE) continue;
      if (arena[clause + LIVES] > 0) arena[clause + LIVES]--;
      else idle.push(clause);
    }
    idle.sort((a, b) => arena[b + GLUE] - arena[a + GLUE] || arena[b + SIZE] - arena[a + SIZE]);
    for (let i = 0; i < SHARE_FORGOTTEN * idle.length; i++) arena[idle[i] + LIVES] = DISCARDED;
    this.state.compact();
    this.nextReduction = this.conflicts + FIRST_REDUCTION * Math.sqrt(++this.reductions);
  }
}

export const embeddedSolver: SolverFactory = (formula) => new EmbeddedSolver(formula);
