// Which values are known not to exceed which, from assumptions and from how they were computed. After
// `assume(k >= clock)`, `max(clock, k)` is just `k`, and needs no gates.
import type { Value } from './values/value.js';

/** How far a search goes through facts, or up through scopes, before it settles for not knowing. */
const MOST_STEPS = 40;

/** A stretch of a path between forks and joins. Every run through it has been through its parent. */
export class Scope {
  private readonly depth: number;

  constructor(private readonly parent?: Scope) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** The latest that both lie within, if it is near. */
  static common(a: Scope | undefined, b: Scope | undefined): Scope | undefined {
    for (let steps = 0; a && b && steps < MOST_STEPS; steps++) {
      if (a === b) return a;
      if (a.depth > b.depth) a = a.parent;
      else b = b.parent;
    }
    return undefined;
  }
}

/** A value that does not exceed the one that this is filed under. */
interface Floor {
  readonly value: Value;
  /** Where that holds, until a run fails. With none, it holds in every model of the formula. */
  readonly scope: Scope | undefined;
  readonly next: Floor | undefined;
}

export class Orderings {
  private readonly floors = new Map<Value, Floor>();
  private readonly maxima = new Map<Value, readonly [Value, Value]>();
  private stepsLeft = 0;

  add(lower: Value, upper: Value, scope: Scope | undefined): void {
    if (lower.high <= upper.low || upper.low === upper.high) return;
    this.floors.set(upper, { value: lower, scope, next: this.floors.get(upper) });
  }

  addMaximum(maximum: Value, a: Value, b: Value): void {
    if (maximum === a || maximum === b || maximum.low === maximum.high) return;
    this.maxima.set(maximum, [a, b]);
    this.add(a, maximum, undefined);
    this.add(b, maximum, undefined);
  }

  /** False means only that it is not known. With no scope, it asks about every model. */
  isAtMost(a: Value, b: Value, scope: Scope | undefined): boolean {
    this.stepsLeft = MOST_STEPS;
    return this.search(a, b, scope);
  }

  private search(a: Value, b: Value, scope: Scope | undefined): boolean {
    if (a === b || a.high <= b.low) return true;
    const below = [b];
    for (let i = 0; i < below.length && i < MOST_STEPS / 4; i++) {
      for (let floor = this.floors.get(below[i]); floor && this.stepsLeft-- > 0; floor = floor.next) {
        if (floor.scope && Scope.common(floor.scope, scope) !== floor.scope) continue;
        if (floor.value === a) return true;
        if (!below.includes(floor.value)) below.push(floor.value);
      }
    }
    const parts = this.stepsLeft > 0 && this.maxima.get(a);
    return !!parts && this.search(parts[0], b, scope) && this.search(parts[1], b, scope);
  }
}
