// Mends a program: finds a counterexample, takes the cheapest plan that rules out all those so far, and
// goes round again until the mended text passes a full check. docs/fix.md explains it.
import { Budget, OutOfResources } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Barrier } from '../../ir/program.js';
import type { Model } from '../../models/model.js';
import { checkModel } from '../check.js';
import { quotingSource, type Input } from '../input.js';
import { validateOptions, type CheckOptions, type Tools } from '../options.js';
import { FORMAT_VERSION, type PassResult } from '../result.js';
import { explainViolation } from '../violation/explain.js';
import type { Counterexample } from './counterexample.js';
import { choicesOf, repairsOf } from './describe.js';
import { Hunter, type Found } from './hunt.js';
import { Planner } from './planner.js';
import { offersFor } from './prices.js';
import { parseEdited, probe, type Reparse } from './probe.js';
import type { FixResult, Mended, Unmendable } from './result.js';
import { withAdvice } from './sites.js';
import { instructionsFor } from './strengths.js';
import { instantiate, type Plan, type Template } from './template.js';
import { changesOf, mendedText, unifiedDiff } from './text/changes.js';
import { dialectOf } from './text/dialects.js';
import { write, type Dialect } from './text/opening.js';

export interface RepairTools extends Tools {
  readonly reparse: Reparse;
  /** A source file as it was saved, with its own line ends. Default: as it was decoded. */
  readonly verbatim?: (file: string) => string | undefined;
}

const isWritten = (plan: Plan): boolean => [...plan.keys()].every(({ opening }) => opening);

class Mender {
  private readonly hunters: readonly Hunter[];
  private planner: Planner;
  private hasAdvice = false;
  private readonly started = Date.now();

  constructor(
    private readonly input: Input,
    private readonly models: readonly Model[],
    private readonly options: CheckOptions,
    private readonly tools: RepairTools,
    private readonly budget: Budget,
    private readonly dialect: Dialect,
    private template: Template,
  ) {
    this.hunters = models.map((model) => new Hunter(model, tools));
    this.planner = this.newPlanner();
  }

  async mend(): Promise<Mended | Unmendable> {
    for (;;) {
      const found = (await this.hunt()) ?? (await this.verify());
      if (found === 'mistranscribed')
        this.giveAdvice({ program: this.input.program, standIns: new Set(), sites: [] }, []);
      else if (!('witness' in found)) return this.mended(found);
      else {
        const stubborn = this.ruleOut(found);
        if (stubborn) return this.unmendable(stubborn);
      }
    }
  }

  private newPlanner(): Planner {
    const { template, models, options: mapping, budget } = this;
    return new Planner({ template, offers: offersFor(template, models, mapping), mapping, budget });
  }

  private get optionsNow(): CheckOptions {
    this.budget.checkpoint();
    return {
      ...this.options,
      timeout: this.options.timeout && Math.max(this.budget.secondsLeft, Number.MIN_VALUE),
    };
  }

  /** The model that failed last is asked first. */
  private async hunt(): Promise<Found | undefined> {
    const program = instantiate(this.template, this.planner.plan);
    const last = this.hunters.findIndex(
      ({ model }) => model === this.planner.counterexamples.at(-1)?.found.model,
    );
    for (const hunter of [
      ...this.hunters.slice(Math.max(0, last)),
      ...this.hunters.slice(0, Math.max(0, last)),
    ]) {
      const found = await hunter.hunt(program, this.optionsNow);
      if (found) return found;
    }
    return undefined;
  }

  private ruleOut(found: Found): Counterexample | undefined {
    const { plan } = this.planner;
    const stubborn = this.planner.ruleOut([found]);
    if (!stubborn && plan === this.planner.plan)
      throw new Error('a counterexample does not survive the plan that it was found in');
    if (!stubborn || this.hasAdvice || stubborn.happensUnderSc) return stubborn;
    return this.giveAdvice(
      this.template,
      this.planner.counterexamples.map((each) => each.found),
    );
  }

  private giveAdvice(template: Template, known: readonly Found[]): Counterexample | undefined {
    this.template = withAdvice(template, this.dialect.fences);
    this.hasAdvice = true;
    this.planner = this.newPlanner();
    return this.planner.ruleOut(known);
  }

  /** Checks the user's own text with the repairs written in, or where some are advice, the program. */
  private async verify(): Promise<PassResult[] | Found | 'mistranscribed'> {
    const { input, tools } = this;
    const { plan } = this.planner;
    const program = instantiate(this.template, plan);
    const edited = isWritten(plan) ? write(choicesOf(plan)) : undefined;
    const subject = !edited ? { ...input, program } : !edited.length ? input : await this.parseMended(edited);
    if (!subject) return 'mistranscribed';
    const checks: PassResult[] = [];
    for (const hunter of this.hunters) {
      const { model } = hunter;
      const result = await checkModel(subject, model, this.optionsNow, tools);
      if (result.verdict === 'unknown')
        throw new OutOfResources(result.reason.includes('time') ? 'time' : 'memory');
      if (result.verdict !== 'violation') checks.push(result);
      else {
        const found = await hunter.repeat(program, this.optionsNow, result);
        if (found) return found;
        if (this.template.sites.some(({ opening }) => opening) || !this.hasAdvice) return 'mistranscribed';
        throw new Error('a violation was not found a second time');
      }
    }
    return checks;
  }

  private parseMended(edited: Parameters<typeof parseEdited>[0]): Promise<Input | undefined> {
    return parseEdited(edited, this.tools.reparse).catch((error: unknown) => {
      if (error instanceof InputError) return undefined;
      throw error;
    });
  }

  private mended(checks: readonly PassResult[]): Mended {
    const { plan, isCheapest } = this.planner;
    const { file, sources } = this.input;
    const verbatim = (name: string): string => this.tools.verbatim?.(name) ?? sources.get(name) ?? '';
    const files = write(choicesOf(plan)).map((edited) => ({
      name: edited.original.file,
      changes: changesOf(edited),
    }));
    const changes = files.flatMap((each) => each.changes);
    const diff = files.map(({ name, changes }) => unifiedDiff(name, verbatim(name), changes)).join('');
    const isOneFile = files.every(({ name }) => name === file);
    return {
      verdict: plan.size ? 'mended' : 'nothing-to-mend',
      repairs: repairsOf(plan, this.dialect),
      cheapest: isCheapest,
      checks,
      changes,
      ...(isWritten(plan) && { diff }),
      ...(isWritten(plan) && isOneFile && { text: mendedText(verbatim(file), changes) }),
    };
  }

  private unmendable({ found: { model, witness, engine, bounds } }: Counterexample): Unmendable {
    const lowered = model.lower(instantiate(this.template, new Map()), this.options);
    const violation = explainViolation({ lowered, witness, model: model.name, sources: this.input.sources });
    const [{ file }, seconds] = [this.input, (Date.now() - this.started) / 1000];
    const common = {
      formatVersion: FORMAT_VERSION,
      file,
      model: model.name,
      bounds,
      engine,
      seconds,
    } as const;
    return { verdict: 'unmendable', violation: { ...common, verdict: 'violation', ...violation } };
  }
}

/** A litmus test can be written only with its own architecture's barriers. */
function demandFences(
  { file, program }: Input,
  { fences }: Dialect,
  model: Model,
  options: CheckOptions,
): void {
  model.lower(program, options);
  const barrier: Barrier = fences[fences.length - 1];
  try {
    instructionsFor({ kind: 'fence', barrier, position: { file, line: 1, column: 1 } }, [model], options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${file} cannot be mended for ${model.name}: its barriers belong to another architecture`,
    );
  }
}

/** Finds one set of repairs that mends the input under all of `models`. */
export function fixInput(
  input: Input,
  models: readonly Model[],
  options: CheckOptions,
  tools: RepairTools,
): Promise<FixResult> {
  return quotingSource(input.sources, async () => {
    validateOptions(options);
    const started = Date.now();
    const budget = new Budget({ seconds: options.timeout });
    const head = {
      formatVersion: FORMAT_VERSION,
      file: input.file,
      models: models.map(({ name }) => name),
    } as const;
    const seconds = (): number => (Date.now() - started) / 1000;
    const reparse: Reparse = (texts) => {
      budget.checkpoint();
      return tools.reparse(texts);
    };
    try {
      const dialect = await dialectOf(input);
      for (const model of models) demandFences(input, dialect, model, options);
      const template = await probe(input, dialect, reparse);
      const outcome = await new Mender(
        input,
        models,
        options,
        { ...tools, reparse },
        budget,
        dialect,
        template,
      ).mend();
      return { ...head, ...outcome, seconds: seconds() };
    } catch (error) {
      if (!(error instanceof OutOfResources)) throw error;
      return { ...head, verdict: 'unknown', reason: error.message, seconds: seconds() };
    }
  });
}
