// The cheapest plan that rules out every counterexample so far.
import { Counterexample, type Setting } from './counterexample.js';
import { cheapestCover } from './cover.js';
import type { Found } from './hunt.js';
import type { Offer } from './prices.js';
import { upgraded, type Plan } from './template.js';

export class Planner {
  /** Any plan that costs less lets one of the counterexamples through, if `isCheapest`. */
  plan: Plan = new Map();
  isCheapest = true;
  readonly counterexamples: Counterexample[] = [];
  private readonly demands: Offer[][] = [];

  constructor(readonly setting: Setting) {}

  /** Gives a counterexample that no plan rules out, if there is one. */
  ruleOut(found: readonly Found[]): Counterexample | undefined {
    for (const each of found) this.counterexamples.push(new Counterexample(each, this.setting));
    for (;;) {
      const survivor = this.counterexamples.findLast((each) => each.survives(this.plan));
      if (!survivor) return undefined;
      const demand = survivor.demand(this.plan);
      if (!demand.length) return survivor;
      this.demands.push(demand);
      const { items, isExact } = cheapestCover(this.demands, this.setting.budget);
      [this.plan, this.isCheapest] = [upgraded(new Map(), isExact ? items : this.weakened(items)), isExact];
    }
  }

  /** An inexact cover may hold an offer where a weaker one at its site would do. */
  private weakened(items: readonly Offer[]): Offer[] {
    const chosen = new Set(items);
    for (const item of items) {
      chosen.delete(item);
      const unmet = this.demands.filter((demand) => !demand.some((each) => chosen.has(each)));
      const cheaper = this.setting.offers.filter(({ site, cost }) => site === item.site && cost < item.cost);
      if (unmet.length)
        chosen.add(cheaper.find((offer) => unmet.every((demand) => demand.includes(offer))) ?? item);
    }
    return [...chosen];
  }
}
