// Operations on order-encoded integers.
import type { Circuit } from '../../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../../sat/literal.js';
import { Ordered, orderedOf, type Int } from './value.js';

/** Any member of `domain`. Unless `guard` holds, the least. */
export function anyOrdered(circuit: Circuit, domain: readonly Int[], guard: Literal = TRUE): Ordered {
  const thresholds = [TRUE];
  for (let i = 1; i < domain.length; i++) thresholds.push((guard = circuit.input(guard)));
  thresholds.push(FALSE);
  return new Ordered(domain, thresholds);
}

/** Clauses that say `a <= b`, or `a < b`: wherever a reaches a threshold, b reaches one too. */
function clausesBelow(a: Ordered, b: Ordered, strictly: boolean): Literal[] {
  const clauses: Literal[] = [];
  const { domain } = b;
  for (let i = 0, j = 0; i < a.domain.length; i++) {
    const bound = a.domain[i];
    const before = j;
    while (j < domain.length && (strictly ? domain[j] <= bound : domain[j] < bound)) j++;
    if (j > before) clauses.push(not(a.thresholds[i]), b.thresholds[j]);
  }
  return clauses;
}

export function orderedAtMost(circuit: Circuit, a: Ordered, b: Ordered): Literal {
  if (a.high <= b.low) return TRUE;
  if (a.isConstant) return b.atLeast(a.low);
  return circuit.dual(clausesBelow(a, b, false), clausesBelow(b, a, true));
}

/** Whether it is one of the members from place `first` to place `last`. */
export function between(circuit: Circuit, value: Ordered, first: number, last: number): Literal {
  return circuit.and(value.thresholds[first], not(value.thresholds[last + 1]));
}

function mergeDomains(a: readonly Int[], b: readonly Int[]): readonly Int[] {
  if (a === b || (a.length === b.length && a.every((member, i) => member === b[i]))) return a;
  const merged: Int[] = [];
  let j = 0;
  for (const member of a) {
    for (; j < b.length && b[j] <= member; j++) if (b[j] !== member) merged.push(b[j]);
    merged.push(member);
  }
  while (j < b.length) merged.push(b[j++]);
  return merged.length === a.length ? a : merged;
}

/** Every member of any of the domains, unless there are more than `most`. */
export function unionOf(values: readonly Ordered[], most: number): readonly Int[] | undefined {
  let union = values[0].domain;
  for (let i = 1; i < values.length && union.length <= most; i++)
    union = mergeDomains(union, values[i].domain);
  return union.length <= most ? union : undefined;
}

/** The integer over `domain` for which `atLeast` gives each threshold. */
export function byThreshold(domain: readonly Int[], atLeast: (bound: Int) => Literal): Ordered {
  const thresholds = [TRUE];
  for (let i = 1; i < domain.length; i++) thresholds.push(atLeast(domain[i]));
  thresholds.push(FALSE);
  return orderedOf(domain, thresholds);
}

export function orderedExtreme(circuit: Circuit, operator: 'min' | 'max', a: Ordered, b: Ordered): Ordered {
  const domain = mergeDomains(a.domain, b.domain);
  return operator === 'max'
    ? byThreshold(domain, (bound) => circuit.or(a.atLeast(bound), b.atLeast(bound)))
    : byThreshold(domain, (bound) => circuit.and(a.atLeast(bound), b.atLeast(bound)));
}

/** The nearest integer from `low` to `high`. It needs no gates. */
export function clamped(value: Ordered, low: Int, high: Int): Ordered {
  if (low <= value.low && value.high <= high) return value;
  const domain = new Set(value.domain.map((member) => (member < low ? low : member > high ? high : member)));
  return byThreshold([...domain], (bound) => value.atLeast(bound));
}

/**
 * The integer that is `images[i]` where `value` is its ith member. If the images never fall or never
 * rise it needs no gates; otherwise there is no result.
 */
export function relabelled(value: Ordered, images: readonly Int[]): Ordered | undefined {
  const last = images.length - 1;
  const falls = images[0] > images[last];
  const domain = [images[falls ? last : 0]];
  const thresholds = [TRUE];
  for (let i = 1; i <= last; i++) {
    const image = images[falls ? last - i : i];
    const previous = domain[domain.length - 1];
    if (image < previous) return undefined;
    if (image === previous) continue;
    domain.push(image);
    thresholds.push(falls ? not(value.thresholds[last - i + 1]) : value.thresholds[i]);
  }
  thresholds.push(FALSE);
  return new Ordered(domain, thresholds);
}

/**
 * `arms[i]` where `index` is its ith member, given that no arm is above the next. Then a bound on the
 * index alone gives a bound on the result.
 */
export function ascendingLookup(
  circuit: Circuit,
  index: Ordered,
  arms: readonly Ordered[],
  domain: readonly Int[],
): Ordered {
  return byThreshold(domain, (bound) => {
    const reached = arms.map((arm) => arm.atLeast(bound));
    const whenTrue: Literal[] = [];
    const whenFalse: Literal[] = [];
    for (let i = 0; i < reached.length; i++) {
      const literal = reached[i];
      if (i === reached.length - 1 || literal !== reached[i + 1])
        whenTrue.push(index.thresholds[i + 1], literal);
      if (i === 0 || literal !== reached[i - 1]) whenFalse.push(not(index.thresholds[i]), not(literal));
    }
    return circuit.dual(whenTrue, whenFalse);
  });
}
