// The part of a violation that deserves most attention.
import type { ViolationResult } from '../check/result.js';

/** The cycle's events. */
export const guiltyEvents = ({ cycle }: ViolationResult): Set<number> =>
  new Set(cycle.map(({ from }) => from));

/** The indices of at most `most` steps: those nearest to the cycle and to the failure. */
export function mainSteps(violation: ViolationResult, most: number): Set<number> {
  const { trace } = violation;
  const guilty = guiltyEvents(violation);
  const kept = new Set(
    [...trace.keys()].filter(
      (i) => trace[i].kind === 'failure' || trace[i].events.some((id) => guilty.has(id)),
    ),
  );
  for (const i of kept) {
    for (const neighbour of [i - 1, i + 1]) if (trace[neighbour] && kept.size < most) kept.add(neighbour);
  }
  return kept;
}
