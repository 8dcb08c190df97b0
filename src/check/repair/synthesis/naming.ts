// Several orders can compile to the same instructions. This picks the one that says what the repair is
// relied on for, by asking whether the counterexamples stay ruled out with no more than an order promises.
import { acquires, isPortable, releases } from '../../../ir/orders.js';
import type { Access, Barrier, Fence, Program, Statement } from '../../../ir/program.js';
import { isMemory, type Event, type Execution } from '../../../models/execution/events.js';
import type { ModelName } from '../../../models/model.js';
import { Counterexample, type Setting } from './counterexample.js';
import type { Found } from '../counterexample-search.js';
import type { Planner } from './planner.js';
import { withStrength } from '../sites/strengths.js';
import { instantiate, type Plan, type Site, type Substitutes } from '../sites/template.js';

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

const substitutes = (
  plan: Plan,
  change: (statement: Access | Fence, strength: Barrier) => Statement[],
): Substitutes =>
  new Map(
    [...plan].flatMap(([{ statements }, strength]) =>
      statements.map((each) => [each, change(each, strength)] as const),
    ),
  );

/** The repairs that could be called `name` as well, at no cost. */
const alsoCalled = (name: Barrier, plan: Plan, { candidates }: Setting): Plan =>
  new Map(
    [...plan].filter(
      ([site, strength]) =>
        strength !== name &&
        candidates.some(
          (candidate) =>
            candidate.site === site && candidate.strength === strength && candidate.twins.includes(name),
        ),
    ),
  );

const under = (model: ModelName, { counterexamples }: Planner): Counterexample[] =>
  counterexamples.filter(({ found }) => found.model.name === model);

/** POWER's lwsync is an acquire fence if keeping loads ahead is enough, and else a release fence. */
export function namedForPower(planner: Planner): Plan {
  const { plan, setting } = planner;
  const named = new Map(plan);
  for (const repair of alsoCalled('release', plan, setting)) {
    const marked = substitutes(new Map([repair]), (fence) => [withStrength(fence, MARK)]);
    if (under('power', planner).some((each) => each.survivesChanged(plan, marked, orderingOnlyLoads)))
      named.set(repair[0], 'release');
  }
  return named;
}

/**
 * Arm's DMB ISH, and its LDAR after STLR, keep a store ahead of a load. A compiler owes that only to seq_cst,
 * so that is the name wherever it is relied on. `hunt` searches under armv8, and if it comes on a failure
 * of the plan itself, that is the result.
 */
export async function namedForArm(
  plan: Plan,
  planner: Planner,
  hunt: (program: Program) => Promise<Found | undefined>,
): Promise<Plan | Found> {
  const { setting } = planner;
  const named = new Map(plan);
  let weak = alsoCalled('seq_cst', plan, setting);
  const heed = (counterexample: Counterexample): void => {
    const survives = (some: Plan): boolean =>
      counterexample.survivesChanged(plan, substitutes(some, promisedOnArm));
    if (!weak.size || !survives(weak)) return;
    const harmless = new Map<Site, Barrier>();
    for (const [site, strength] of weak) {
      if (survives(new Map([...harmless, [site, strength]]))) named.set(site, 'seq_cst');
      else harmless.set(site, strength);
    }
    weak = harmless;
  };
  under('armv8', planner).forEach(heed);
  while (weak.size) {
    const found = await hunt(instantiate(setting.template, plan, substitutes(weak, promisedOnArm)));
    if (!found) break;
    const counterexample = new Counterexample(found, setting);
    if (counterexample.survives(plan)) return found;
    const before = weak;
    heed(counterexample);
    if (weak === before)
      throw new Error('a counterexample does not survive the orders that it was found with');
  }
  return named;
}
