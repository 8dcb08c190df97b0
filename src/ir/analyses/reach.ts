// The cells that an access can reach, given the values of its index or address.
import { bitsOf, bytesOf } from '../integers.js';
import { endOf, lengthOf, type Layout } from '../layout.js';
import type { Place, Shared } from '../program.js';
import type { Values } from './value-sets.js';

export interface Target {
  readonly variable: Shared;
  /** Ascending. */
  readonly indices: readonly number[];
}

export interface Reach {
  /** In the order of their addresses. */
  readonly targets: readonly Target[];
  /** Whether the access may hit no cell. */
  readonly mayMiss: boolean;
  /** The variables that a pointer may overlap without hitting one whole cell. */
  readonly straddled: readonly Shared[];
}

export const NO_REACH: Reach = { targets: [], mayMiss: false, straddled: [] };

/** The indices i for which `first + i * step` is among `values`. */
function indicesAmong({ low, high, members }: Values, first: number, step: number, length: number): number[] {
  if (members) {
    return members
      .map((value) => (Number(value) - first) / step)
      .filter((i) => Number.isInteger(i) && i >= 0 && i < length);
  }
  const start = Math.max(0, Math.ceil((Number(low) - first) / step));
  const end = Math.min(length, Math.floor((Number(high) - first) / step) + 1);
  return Array.from({ length: Math.max(0, end - start) }, (_, i) => start + i);
}

/** `selector` are the values of the place's index (0 for a scalar) or of its address. */
export function reachOf(place: Place, selector: Values, layout: Layout): Reach {
  const { low, high, members } = selector;
  const possibilities = members?.length ?? Number(high - low) + 1;
  if (place.kind === 'variable') {
    const variable = layout.variable(place.name);
    const indices = indicesAmong(selector, 0, 1, lengthOf(variable));
    return {
      targets: indices.length ? [{ variable, indices }] : [],
      mayMiss: indices.length < possibilities,
      straddled: [],
    };
  }
  const size = bytesOf(place.type);
  const [targets, straddled]: [Target[], Shared[]] = [[], []];
  for (const variable of layout.byAddress) {
    const [first, end] = [variable.address - size + 1, endOf(variable)];
    if (high < first || low >= end) continue;
    const sameWidth = bitsOf(variable.type) === bitsOf(place.type);
    const indices = sameWidth ? indicesAmong(selector, variable.address, size, lengthOf(variable)) : [];
    if (indices.length) targets.push({ variable, indices });
    const overlapping = members
      ? members.filter((value) => value >= first && value < end).length
      : Math.min(Number(high) + 1, end) - Math.max(Number(low), first);
    if (overlapping > indices.length) straddled.push(variable);
  }
  const hits = targets.reduce((sum, { indices }) => sum + indices.length, 0);
  return { targets, mayMiss: hits < possibilities, straddled };
}
