// Finds a counterexample, takes the cheapest plan that rules out all those so far, and goes round again
// until the repaired text passes a full check.
import { OutOfResources, type Budget } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Program } from '../../ir/program.js';
import type { Model } from '../../models/model.js';
import { checkModel } from '../check.js';
import type { Input } from '../input.js';
import type { CheckOptions } from '../search/options.js';
import type { Tools } from '../tools.js';
import type { PassResult } from '../result.js';
import type { Counterexample } from './synthesis/counterexample.js';
import { choicesOf } from './sites/describe.js';
import { CounterexampleSearch, type Found } from './counterexample-search.js';
import { namedForArm, namedForPower } from './synthesis/naming.js';
import { Planner } from './synthesis/planner.js';
import { candidatesAt } from './synthesis/candidates.js';
import { parseEdited, type Reparse } from './sites/probe.js';
import { withAdvice } from './sites/sites.js';
import { instantiate, isWritten, withoutSites, type Plan, type Template } from './sites/template.js';
import { write, type Dialect } from './text/edit-site.js';

export interface Job {
  readonly input: Input;
  readonly dialect: Dialect;
  readonly models: readonly Model[];
  readonly options: CheckOptions;
  readonly tools: Tools;
  readonly reparse: Reparse;
  /** For the whole job. */
  readonly budget: Budget;
}

export interface Verified {
  readonly plan: Plan;
  readonly isCheapest: boolean;
  readonly checks: readonly PassResult[];
}

/** A failure of `program` that no plan rules out. */
export interface UnrepairableFailure {
  readonly found: Found;
  readonly program: Program;
}

/** The repaired text does not do what the template with the same plan does. */
const MISWRITTEN = 'miswritten';

export class RepairLoop {
  private readonly searches: readonly CounterexampleSearch[];
  private planner: Planner;
  private hasAdvice = false;

  constructor(
    private readonly job: Job,
    private template: Template,
  ) {
    this.searches = job.models.map((model) => new CounterexampleSearch(model, job.tools));
    this.planner = this.newPlanner();
  }

  async run(): Promise<Verified | UnrepairableFailure> {
    for (;;) {
      const outcome = (await this.nextCounterexample()) ?? (await this.verify());
      if (outcome === MISWRITTEN) this.giveAdvice(withoutSites(this.job.input.program), []);
      else if ('plan' in outcome) return outcome;
      else {
        const unrepairable = this.ruleOut(outcome);
        if (unrepairable)
          return { found: unrepairable.found, program: instantiate(this.template, new Map()) };
      }
    }
  }

  private newPlanner(): Planner {
    const { template } = this;
    const { models, options: mapping, budget } = this.job;
    const candidates = template.sites.flatMap((site) => candidatesAt(site, models, mapping));
    return new Planner({ template, candidates, mapping, budget });
  }

  /** With the time that is left. */
  private get options(): CheckOptions {
    const { options, budget } = this.job;
    budget.checkpoint();
    return { ...options, timeout: options.timeout && Math.max(budget.secondsLeft, Number.MIN_VALUE) };
  }

  /** The model that failed last is asked first. */
  private async nextCounterexample(): Promise<Found | undefined> {
    const program = instantiate(this.template, this.planner.plan);
    const failedLast = ({ model }: CounterexampleSearch): number =>
      Number(model === this.planner.counterexamples.at(-1)?.found.model);
    for (const search of this.searches.toSorted((a, b) => failedLast(b) - failedLast(a))) {
      const found = await search.next(program, this.options);
      if (found) return found;
    }
    return undefined;
  }

  private ruleOut(found: Found): Counterexample | undefined {
    const { plan, counterexamples } = this.planner;
    const unrepairable = this.planner.ruleOut([found]);
    if (!unrepairable && plan === this.planner.plan)
      throw new Error('a counterexample does not survive the plan that it was found in');
    if (!unrepairable || this.hasAdvice || unrepairable.happensUnderSc) return unrepairable;
    return this.giveAdvice(this.template, counterexamples);
  }

  private giveAdvice(template: Template, known: readonly Counterexample[]): Counterexample | undefined {
    this.template = withAdvice(template, this.job.dialect.fences);
    this.hasAdvice = true;
    this.planner = this.newPlanner();
    return this.planner.ruleOut(known.map(({ found }) => found));
  }

  /** No compiler comes between `.fp` text and its model, so there the weakest name is true as it stands. */
  private async namedPlan(): Promise<Plan | Found> {
    const plan = namedForPower(this.planner);
    const arm = this.searches.find(({ model }) => model.name === 'armv8');
    if (!arm || this.job.input.kind === 'fp') return plan;
    return namedForArm(plan, this.planner, (program) => arm.next(program, this.options));
  }

  /** Checks the user's own text with the repairs written in, or where some are advice, the program. */
  private async verify(): Promise<Verified | Found | typeof MISWRITTEN> {
    const { input, tools } = this.job;
    const plan = await this.namedPlan();
    if ('witness' in plan) return plan;
    const program = instantiate(this.template, plan);
    const subject = isWritten(plan) ? await this.parseRepaired(plan) : { ...input, program };
    if (!subject) return MISWRITTEN;
    const checks: PassResult[] = [];
    for (const search of this.searches) {
      const result = await checkModel(subject, search.model, this.options, tools);
      if (result.verdict === 'unknown')
        throw new OutOfResources(result.reason.includes('time') ? 'time' : 'memory');
      if (result.verdict === 'violation') {
        const found = await search.repeat(program, this.options);
        if (found || this.template.sites.some(({ editSite }) => editSite)) return found ?? MISWRITTEN;
        throw new Error('a violation was not found a second time');
      }
      checks.push(result);
    }
    return { plan, isCheapest: this.planner.isCheapest, checks };
  }

  private async parseRepaired(plan: Plan): Promise<Input | undefined> {
    const { input, reparse } = this.job;
    try {
      return plan.size ? await parseEdited(write(choicesOf(plan)), reparse) : input;
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
}
