// One program under one model: what every search of it shares.
import type { Engine, FinalStates, Pass, SearchOptions, Statistics } from '../../engines/engine.js';
import { explicitEngine } from '../../engines/explicit/engine.js';
import { symbolicEngine } from '../../engines/symbolic/engine.js';
import { Budget } from '../../ir/budget.js';
import { toCore } from '../../ir/passes/core.js';
import { findSites, type Sites } from '../../ir/passes/hangs/sites.js';
import { unwatched, watchForHangs } from '../../ir/passes/hangs/watch.js';
import { reduceSpinLoops } from '../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../ir/passes/unroll.js';
import type { Bound, Program } from '../../ir/program.js';
import { replay } from '../../ir/run.js';
import { HANG, type Model, type TranslationBounds } from '../../models/model.js';
import {
  DEFAULT_BUFFER,
  DEFAULT_UNROLL,
  SPARE_CONTEXTS,
  validateOptions,
  type CheckOptions,
} from './options.js';
import type { Finding, Question } from './question.js';
import type { Tools } from '../tools.js';
import type { EngineName } from '../result.js';

/** With the engine's counts, such as `states` or `conflicts`. */
export type Answer = Finding & Statistics;

/** The explorer hands over to the translation where it must, even if it was asked for by name. */
type Route = 'translation' | 'explorer' | 'both';

function routeOf({ engine, solver, contexts }: CheckOptions): Route {
  if (engine === 'graph') return 'explorer';
  return (engine ?? solver ?? contexts) === undefined ? 'both' : 'translation';
}

function translationEngineOf(model: Model, { engine, solver }: CheckOptions): EngineName {
  if (engine && engine !== 'graph') return engine;
  return model.search.kind === 'contexts' || solver !== undefined ? 'symbolic' : 'explicit';
}

export function firstEngine(model: Model, options: CheckOptions): EngineName {
  const route = routeOf(options);
  const explores = route === 'explorer' || (route === 'both' && model.search.kind === 'contexts');
  return explores ? 'graph' : translationEngineOf(model, options);
}

const HASTY_STATES = 100_000;
const HASTY_CONFLICTS = 1500;

export class Task {
  readonly budget: Budget;
  readonly unroll: number;
  readonly route: Route;
  /** The one that a search of the translation begins with. */
  readonly translationEngine: EngineName;
  /** Its `engine` is that of the translation. */
  readonly options: CheckOptions;
  /** The engine last used, and the bounds of the last search that passed. */
  engineName: EngineName;
  finished: readonly Bound[] = [];
  private cachedLowered: Program | undefined;
  private cachedSites: Sites | undefined;
  private readonly watched = new Map<number | undefined, Program>();
  private stage = 'translating';

  constructor(
    readonly program: Program,
    readonly model: Model,
    options: CheckOptions,
    readonly tools: Tools,
  ) {
    validateOptions(options);
    const { onProgress, bytes } = tools;
    const onCheckpoint =
      onProgress && ((detail?: string): void => onProgress(detail ? `${this.stage}, ${detail}` : this.stage));
    this.budget = new Budget({ seconds: options.timeout, bytes, onCheckpoint });
    this.unroll = options.unroll ?? DEFAULT_UNROLL;
    this.route = routeOf(options);
    this.options = this.route === 'explorer' ? { ...options, engine: undefined } : options;
    this.translationEngine = translationEngineOf(model, options);
    this.engineName = firstEngine(model, options);
  }

  get lowered(): Program {
    return (this.cachedLowered ??= this.budget.within(() => this.model.lower(this.program, this.options)));
  }

  /** A stored context translation goes round its loops on guesses that are yet to be checked, so it has no hangs. */
  get mayHang(): boolean {
    return !this.program.bounds.some(({ name }) => name === 'contexts');
  }

  get hangSites(): Sites {
    return (this.cachedSites ??= this.mayHang
      ? this.budget.within(() => findSites(this.lowered))
      : new Map());
  }

  /** The lowered program, in which a hang fails if that is asked. Give `unroll` if it will be unrolled that often. */
  subject({ hangs }: Pick<Question, 'hangs'>, unroll?: number): Program {
    if (!hangs) return this.lowered;
    const watched =
      this.watched.get(unroll) ??
      this.budget.within(() => watchForHangs(this.lowered, this.hangSites, unroll, this.budget));
    this.watched.set(unroll, watched);
    return watched;
  }

  get defaultContexts(): number {
    return this.lowered.threads.length + SPARE_CONTEXTS;
  }

  /** For each search that a question with `haste` makes. */
  get hastyEffort(): number {
    return this.engineName === 'symbolic' ? HASTY_CONFLICTS : HASTY_STATES;
  }

  engine(): Engine {
    const name = this.engineName === 'graph' ? this.translationEngine : this.engineName;
    if (name === 'explicit') return explicitEngine();
    if (name === 'symbolic') return symbolicEngine(this.tools.solver);
    if (!this.tools.spin) throw new Error('SPIN was not provided');
    return this.tools.spin;
  }

  /** Whether no search could say more. A program's own bounds stay, whatever is done. */
  isConclusive(finding: Finding): boolean {
    if (finding.kind !== 'pass') return finding.kind === 'failure';
    return finding.bounds.every((bound) => this.isOwn(bound));
  }

  isOwn({ name, limit }: Bound): boolean {
    return this.lowered.bounds.some((own) => own.name === name && own.limit === limit);
  }

  enter(stage: string): void {
    this.stage = stage;
    this.budget.checkpoint();
  }

  /** The subject without loops, whose runs are runs of the subject. */
  unrolled(
    iterations = this.unroll,
    question: Pick<Question, 'hangs'> = {},
    keepsAssertions = false,
  ): Program {
    const subject = this.subject(question, iterations);
    return this.budget.within(() =>
      unrollLoops(reduceSpinLoops(subject), iterations, this.budget, keepsAssertions),
    );
  }

  bounds(given: Partial<TranslationBounds> = {}): TranslationBounds {
    const { contexts = this.defaultContexts, buffer = DEFAULT_BUFFER } = this.options;
    return { contexts, buffer, unroll: this.unroll, budget: this.budget, ...given };
  }

  /** The translation, ready for an engine. */
  core(program: Program, given?: Partial<TranslationBounds>, model = this.model): Program {
    return this.budget.within(() => {
      const translation = model.translate(program, this.bounds(given));
      return model.search.kind === 'contexts' ? translation : toCore(translation, this.budget);
    });
  }

  searchOptions(given: Partial<SearchOptions> = {}): SearchOptions {
    return { unroll: this.unroll, budget: this.budget, ...given };
  }

  /** Puts the question to the engine. `core` is a translation by `model`. */
  async ask(
    core: Program,
    { observed }: Question,
    given: Partial<SearchOptions> = {},
    model = this.model,
  ): Promise<Answer> {
    const [engine, options] = [this.engine(), this.searchOptions(given)];
    const outcome = await (observed
      ? engine.finalStates(core, observed, options)
      : engine.search(core, options));
    const { statistics } = outcome;
    if (outcome.kind === 'gave-up') return outcome;
    if (outcome.kind === 'pass') {
      const { cuts, states = [] }: Pass & Partial<FinalStates> = outcome;
      return { kind: 'pass', bounds: cuts, states, statistics };
    }
    const { run } = outcome;
    const witness = this.budget.within(() => {
      const { replayed, isHang } = unwatched(replay(core, run));
      const read = model.readBack(this.lowered, replayed, run.initial);
      return isHang ? { ...read, failingBody: HANG } : read;
    });
    const contexts = run.schedule.filter((thread, i) => thread !== run.schedule[i - 1]).length;
    return { kind: 'failure', bounds: core.bounds, witness, statistics: { ...statistics, contexts } };
  }
}
