// Several orders can compile to the same instructions. This picks the one that says what the repair is
// relied on for, by asking whether the counterexamples stay ruled out with no more than an order promises.
import { acquires, releases } from '../../ir/orders.js';
import type { Access, Barrier, Fence, Statement } from '../../ir/program.js';
import { isMemory, type Event, type Execution } from '../../models/execution/events.js';
import type { Counterexample } from './counterexample.js';
import type { Planner } from './planner.js';
import { isPortable, withStrength } from './strengths.js';
import type { Plan, Site } from './template.js';

/** No portable program has this barrier, so it marks a fence's events. */
const MARK = 'eieio';

/** Each marked fence only keeps earlier loads ahead of what follows, as if by an address dependency. */
function orderingOnlyLoads(execution: Execution): Execution {
  let [reads, marks]: number[][] = [[], []];
  const events = execution.events.map((event, i, all): Event => {
    const { id, body, position } = event;
    if (all[i - 1]?.body !== body) [reads, marks] = [[], []];
    if (event.kind === 'read') reads.push(id);
    if (isMemory(event)) return { ...event, address: [...event.address, ...marks] };
    if (event.kind !== 'fence' || event.barrier !== MARK) return event;
    marks.push(id);
    return { kind: 'value', id, body, position, data: [...reads], pick: [] };
  });
  return { ...execution, events };
}

/** On Arm: all that an order short of seq_cst promises, which never keeps a store ahead of a load. */
function promisedOnArm(statement: Access | Fence, strength: Barrier): Statement[] {
  if (!isPortable(strength)) throw new Error(`${strength} is no order`);
  const fences = (...barriers: Barrier[]): Fence[] =>
    barriers.map((barrier) => ({ kind: 'fence', barrier, position: statement.position }));
  const before = releases(strength) ? fences('dmb_ld', 'dmb_st') : [];
  if (statement.kind === 'fence') return before;
  return [...before, withStrength(statement, 'relaxed'), ...(acquires(strength) ? fences('dmb_ld') : [])];
}

/**
 * POWER's lwsync is an acquire fence if keeping loads ahead is enough, and else a release fence.
 * Arm's LDAR after STLR, and its DMB ISH, keep a store ahead of a load, but a compiler owes that only to
 * seq_cst. So text that `isCompiled` says seq_cst wherever that is relied on.
 */
export function named({ plan, counterexamples, setting: { offers } }: Planner, isCompiled: boolean): Plan {
  const under = (model: string): Counterexample[] =>
    counterexamples.filter(({ found }) => found.model.name === model);
  const nameOf = (site: Site, strength: Barrier): Barrier => {
    const twins = offers.find((offer) => offer.site === site && offer.strength === strength)?.twins ?? [];
    const instead = (change: (statement: Access | Fence) => Statement[]): Map<Statement, Statement[]> =>
      new Map(site.statements.map((statement) => [statement, change(statement)]));
    if (twins.includes('acquire') && twins.includes('release')) {
      const marked = instead((fence) => [withStrength(fence, MARK)]);
      return under('power').some((each) => each.survivesChanged(plan, marked, orderingOnlyLoads))
        ? 'release'
        : 'acquire';
    }
    if (!isCompiled || strength === 'seq_cst' || !twins.includes('seq_cst')) return strength;
    const promised = instead((statement) => promisedOnArm(statement, strength));
    return under('armv8').some((each) => each.survivesChanged(plan, promised)) ? 'seq_cst' : strength;
  };
  return new Map([...plan].map(([site, strength]) => [site, nameOf(site, strength)]));
}
