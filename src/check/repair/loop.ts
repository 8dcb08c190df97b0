// Finds a counterexample, takes the cheapest plan that rules out all those so far, and goes round again
// until the repaired text passes a full check.
import type { Budget } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Program } from '../../ir/program.js';
import type { AtomicsMapping, Model } from '../../models/model.js';
import { checkModel } from '../check.js';
import type { Input } from '../input.js';
import type { CheckOptions } from '../search/options.js';
import type { Tools } from '../tools.js';
import type { PassResult } from '../result.js';
import type { Unfinished } from './result.js';
import { choicesOf } from './sites/describe.js';
import { CounterexampleSearch } from './counterexample-search.js';
import { compilationsOf, distinct, type Compilation } from './synthesis/compilations.js';
import type { Counterexample, Failure } from './synthesis/counterexample.js';
import { namedPlan } from './synthesis/naming.js';
import { Planner } from './synthesis/planner.js';
import { candidatesAt } from './synthesis/candidates.js';
import { parseEdited, type Reparse } from './sites/probe.js';
import { withAdvice } from './sites/sites.js';
import {
  fusionsOf,
  instantiate,
  isPlain,
  isWritten,
  withoutSites,
  type Plan,
  type Template,
} from './sites/template.js';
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
  readonly mapping: AtomicsMapping | undefined;
}

/** A failure of `program` that no plan rules out. */
export interface UnrepairableFailure {
  readonly found: Failure;
  readonly program: Program;
}

/** The repaired text does not do what the template with the same plan does. */
const MISWRITTEN = 'miswritten';

/** What two checks under one model have shown together: the lower of each bound. */
function bothPasses(first: PassResult | undefined, second: PassResult): PassResult {
  if (!first) return second;
  const bounds = { ...first.bounds };
  for (const [name, limit] of Object.entries(second.bounds))
    bounds[name] = Math.min(limit, bounds[name] ?? limit);
  // A hang under one mapping is a hang.
  const hanging = [first, second].find(({ warnings }) => warnings?.some(({ kind }) => kind === 'hang'));
  const shown = second.verdict === 'safe' ? first : second;
  const hangs = first.hangs ?? second.hangs;
  return {
    ...shown,
    ...(hangs !== undefined && { hangs }),
    bounds,
    seconds: first.seconds + second.seconds,
    warnings: (hanging ?? shown).warnings,
  };
}

export class RepairLoop {
  private readonly compilations: readonly Compilation[];
  private readonly searches = new Map<Model, CounterexampleSearch>();
  private planner: Planner;
  private hasAdvice = false;

  constructor(
    private readonly job: Job,
    private template: Template,
  ) {
    this.compilations = job.models.flatMap((model) => compilationsOf(job.input.program, model, job.options));
    this.planner = this.newPlanner();
  }

  async run(): Promise<Verified | UnrepairableFailure | Unfinished> {
    for (;;) {
      const outcome = (await this.nextCounterexample()) ?? (await this.verify());
      if (outcome === MISWRITTEN) this.giveAdvice(withoutSites(this.job.input.program), []);
      else if ('plan' in outcome || 'reason' in outcome) return outcome;
      else {
        const unrepairable = this.ruleOut(outcome);
        if (unrepairable)
          return {
            found: unrepairable.found,
            program: instantiate(this.template, unrepairable.found.fusions),
          };
      }
    }
  }

  private newPlanner(): Planner {
    const { template } = this;
    const { options, budget } = this.job;
    const candidates = template.sites.flatMap((site) => candidatesAt(site, this.compilations, options));
    return new Planner({ template, candidates, budget });
  }

  private searchUnder(model: Model): CounterexampleSearch {
    const search = this.searches.get(model) ?? new CounterexampleSearch(model, this.job.tools);
    this.searches.set(model, search);
    return search;
  }

  /** With the time that is left. */
  private optionsWith(chosen: AtomicsMapping): CheckOptions {
    const { options, budget } = this.job;
    budget.checkpoint();
    return {
      ...options,
      ...chosen,
      timeout: options.timeout && Math.max(budget.secondsLeft, Number.MIN_VALUE),
    };
  }

  /** The compilation that failed last is asked first. */
  private async nextCounterexample(): Promise<Failure | undefined> {
    const { plan, counterexamples } = this.planner;
    const failedLast = (each: Compilation): number =>
      Number(each === counterexamples.at(-1)?.found.compilation);
    const compilations = this.compilations
      .filter(({ promised }) => plan.size || !promised)
      .sort((a, b) => failedLast(b) - failedLast(a));
    const programs = distinct(compilations, ({ promised }) => instantiate(this.template, plan, promised));
    for (const [compilation, program] of programs) {
      const found = await this.searchUnder(compilation.model).next(
        program,
        this.optionsWith(compilation.chosen),
      );
      if (found) return { ...found, compilation, fusions: fusionsOf(plan) };
    }
    return undefined;
  }

  private ruleOut(found: Failure): Counterexample | undefined {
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

  /** Checks the user's own text with the repairs written in, or where some are advice, the program. */
  private async verify(): Promise<Verified | Failure | Unfinished | typeof MISWRITTEN> {
    const { input, tools } = this.job;
    const plan = await this.advisingWhatCannotCompile(namedPlan(this.planner));
    const program = instantiate(this.template, plan);
    const subject = isWritten(plan) ? await this.parseRepaired(plan) : { ...input, program };
    if (!subject) return MISWRITTEN;
    const checks = new Map<Model, PassResult>();
    const real = this.compilations.filter(({ promised }) => !promised);
    for (const [compilation] of distinct(real, () => subject.program)) {
      const { model, chosen } = compilation;
      const result = await checkModel(subject, model, this.optionsWith(chosen), tools, {
        sharesTimeout: true,
      });
      if (result.verdict === 'unknown') return { verdict: 'unknown', reason: result.reason };
      if (result.verdict === 'violation') {
        const found = await this.searchUnder(model).repeat(program, this.optionsWith(chosen));
        if (found) return { ...found, compilation, fusions: fusionsOf(plan) };
        if (this.template.sites.some(({ editSite }) => editSite)) return MISWRITTEN;
        throw new Error('a violation was not found a second time');
      }
      checks.set(model, bothPasses(checks.get(model), result));
    }
    const mapping = await this.mappingToBlame();
    return { plan, isCheapest: this.planner.isCheapest, checks: [...checks.values()], mapping };
  }

  /** The settings that the input first failed with, if it is not seen to fail without them. */
  private async mappingToBlame(): Promise<AtomicsMapping | undefined> {
    const { input, models, options, tools } = this.job;
    const first = this.planner.counterexamples.at(0)?.found.compilation;
    if (!first) return undefined;
    const plain = { model: first.model, chosen: {}, mapping: options };
    if ([...distinct([plain, first], () => input.program)].length === 1) return undefined;
    for (const model of new Set([first.model, ...models])) {
      if (await new CounterexampleSearch(model, tools).next(input.program, this.optionsWith({})))
        return undefined;
    }
    return first.chosen;
  }

  /** Plain accesses are not probed, and some have no address for an atomic call to take, such as a bit-field. */
  private async advisingWhatCannotCompile(plan: Plan): Promise<Plan> {
    const unprobed = [...plan].filter(([site]) => site.editSite && isPlain(site));
    if (!unprobed.length || (await this.parseRepaired(new Map(unprobed)))) return plan;
    const advised = new Map(plan);
    for (const [site, strength] of unprobed) {
      if (await this.parseRepaired(new Map([[site, strength]]))) continue;
      advised.delete(site);
      advised.set({ ...site, editSite: undefined }, strength);
    }
    return advised;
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
