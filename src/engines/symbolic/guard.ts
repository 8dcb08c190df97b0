// The condition under which control is at some point. Assumptions are no part of it. Guards remember
// how they were split, so that paths that meet again get back the very guard that they began with.
import type { Circuit } from '../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../sat/literal.js';

/** A union of more guards than this is never taken apart again. */
const MOST_PARTS = 8;

export class Guard {
  /** No run that has yet to fail takes it, so a union may count it in. */
  isVoid: boolean;
  /** With its sibling it makes up its parent. `condition` tells the two apart. */
  private origin:
    { readonly parent: Guard; readonly sibling: Guard; readonly condition: Literal } | undefined;

  constructor(
    readonly literal: Literal = TRUE,
    private readonly parts?: readonly Guard[],
  ) {
    this.isVoid = literal === FALSE;
  }

  /** The parts in which `condition` holds and does not. */
  split(circuit: Circuit, condition: Literal): [Guard, Guard] {
    const ifTrue = new Guard(circuit.and(this.literal, condition));
    const ifFalse = new Guard(circuit.and(this.literal, not(condition)));
    ifTrue.origin = { parent: this, sibling: ifFalse, condition };
    ifFalse.origin = { parent: this, sibling: ifTrue, condition: not(condition) };
    return [ifTrue, ifFalse];
  }

  /** A literal that is true under this guard and false under `other`. */
  apartFrom(other: Guard): Literal {
    return this.origin?.sibling === other ? this.origin.condition : this.literal;
  }

  /** Of guards that exclude each other. */
  static union(circuit: Circuit, guards: readonly Guard[]): Guard {
    const kept = new Set<Guard>();
    const pending = [...guards];
    let whole: Guard | undefined;
    for (let guard = pending.pop(); guard; guard = pending.pop()) {
      const { origin, parts } = guard;
      if (kept.size === 0 && pending.length === 0) whole = guard;
      if (parts) pending.push(...parts);
      else if (origin && (origin.sibling.isVoid || kept.delete(origin.sibling))) pending.push(origin.parent);
      else kept.add(guard);
    }
    if (whole) return whole;
    const parts = [...kept];
    const literals = (parts.length <= guards.length ? parts : guards).map(({ literal }) => literal);
    return new Guard(circuit.any(literals), parts.length <= MOST_PARTS ? parts : undefined);
  }
}
