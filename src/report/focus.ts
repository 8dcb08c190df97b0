// The part of a violation that deserves most attention.
import type { ViolationResult } from '../check/result.js';

/** The events of the cycle, and of a race with the accesses that should have prevented it. */
export const guiltyEvents = ({ cycle, race, missing = [] }: ViolationResult): Set<number> =>
  new Set([
    ...cycle.map(({ from }) => from),
    ...(race ? [race.first.id, race.second.id] : []),
    ...missing.map(({ access }) => access.id),
  ]);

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
