// The cheapest plan that rules out every counterexample so far.
import { Counterexample, type Failure, type Setting } from './counterexample.js';
import { cheapestHittingSet } from './hitting-set.js';
import type { Candidate } from './candidates.js';
import { upgraded, type Plan } from '../sites/template.js';

export class Planner {
  /** Any plan that costs less lets one of the counterexamples through, if `isCheapest`. */
  plan: Plan = new Map();
  isCheapest = true;
  readonly counterexamples: Counterexample[] = [];
  private readonly correctionSets: Candidate[][] = [];

  constructor(readonly setting: Setting) {}

  /** Gives a counterexample that no plan rules out, if there is one. */
  ruleOut(found: readonly Failure[]): Counterexample | undefined {
    for (const each of found) this.counterexamples.push(new Counterexample(each, this.setting));
    for (;;) {
      const survivor = this.counterexamples.findLast((each) => each.survives(this.plan));
      if (!survivor) return undefined;
      const correctionSet = survivor.correctionSet(this.plan);
      if (!correctionSet.length) return survivor;
      this.correctionSets.push(correctionSet);
      const { items, isExact } = cheapestHittingSet(this.correctionSets, this.setting.budget);
      [this.plan, this.isCheapest] = [upgraded(new Map(), isExact ? items : this.weakened(items)), isExact];
    }
  }

  /** An inexact hitting set may hold a candidate where a weaker one at its site would do. */
  private weakened(items: readonly Candidate[]): Candidate[] {
    const chosen = new Set(items);
    for (const item of items) {
      chosen.delete(item);
      const unmet = this.correctionSets.filter(
        (correctionSet) => !correctionSet.some((each) => chosen.has(each)),
      );
      const cheaper = this.setting.candidates.filter(
        ({ site, cost }) => site === item.site && cost < item.cost,
      );
      if (unmet.length)
        chosen.add(
          cheaper.find((candidate) => unmet.every((correctionSet) => correctionSet.includes(candidate))) ??
            item,
        );
    }
    return [...chosen];
  }
}
