// An acquire fence and a release fence can compile to the same instruction, as they do to POWER's lwsync.
// This picks the name that says what the repair is relied on for.
import type { Position } from '../../../ir/program.js';
import { isMemory, type Event, type Execution } from '../../../models/execution/events.js';
import type { Plan, Site, Substitute } from '../sites/template.js';
import type { Planner } from './planner.js';

/** No text has this position, so it picks out the events of the fence that is being tried. */
const TRIED: Position = { file: '', line: -1, column: -1 };

/** Each fence that is being tried only keeps earlier loads ahead of what follows, as if by an address dependency. */
function orderingOnlyLoads(execution: Execution): Execution {
  let [reads, fences]: number[][] = [[], []];
  const events = execution.events.map((event, i, all): Event => {
    const { id, body, position } = event;
    if (all[i - 1]?.body !== body) [reads, fences] = [[], []];
    if (event.kind === 'read') reads.push(id);
    if (isMemory(event)) return { ...event, address: [...event.address, ...fences] };
    if (event.kind !== 'fence' || position !== TRIED) return event;
    fences.push(id);
    return { kind: 'value', id, body, position, data: [...reads], pick: [] };
  });
  return { ...execution, events };
}

const trying =
  ({ statements }: Site): Substitute =>
  (statement, was) => [was && statements.includes(was) ? { ...statement, position: TRIED } : statement];

/** Such a fence is an acquire fence if keeping loads ahead is enough, and else a release fence. */
export function namedPlan({ plan, setting, counterexamples }: Planner): Plan {
  const named = new Map(plan);
  for (const { site, strength, twins } of setting.candidates) {
    if (strength !== 'acquire' || plan.get(site) !== strength || !twins.includes('release')) continue;
    if (counterexamples.some((each) => each.survivesChanged(plan, trying(site), orderingOnlyLoads)))
      named.set(site, 'release');
  }
  return named;
}
