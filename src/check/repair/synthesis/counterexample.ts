// One failing execution, and what it takes to rule it out. The axioms are asked about the same reads and
// writes with more fences among them, which is far cheaper than a new search.
import type { Budget } from '../../../ir/budget.js';
import { allows } from '../../../models/execution/consistency.js';
import type { Execution } from '../../../models/execution/events.js';
import { components } from '../../../models/execution/graph.js';
import { rebuild } from '../../../models/execution/rebuild.js';
import { unfold } from '../../../models/execution/relation.js';
import { SC_AXIOMS } from '../../../models/sc/axioms.js';
import { leadingTo } from '../../violation/slice.js';
import type { Found } from '../counterexample-search.js';
import type { Candidate } from './candidates.js';
import type { Compilation } from './compilations.js';
import { keyOf } from '../sites/sites.js';
import { isAtLeast } from '../sites/strengths.js';
import {
  instantiate,
  upgraded,
  type Plan,
  type Site,
  type Substitute,
  type Template,
} from '../sites/template.js';

export interface Failure extends Found {
  readonly compilation: Compilation;
}

export interface Setting {
  readonly template: Template;
  readonly candidates: readonly Candidate[];
  readonly budget: Budget;
}

const isIn = (plan: Plan, { site, strength }: Candidate): boolean => {
  const present = plan.get(site);
  return present !== undefined && isAtLeast(present, strength);
};

export class Counterexample {
  /** Those on a cycle that SC forbids. No other can make a difference. */
  private readonly sites: readonly Site[];
  private readonly answers = new Map<string, boolean>();

  constructor(
    readonly found: Failure,
    private readonly setting: Setting,
  ) {
    const { template, candidates } = setting;
    const execution = this.executionUnder(upgraded(new Map(), candidates));
    const component = components(unfold(SC_AXIOMS.happensBefore, execution));
    const cyclic = new Set(
      execution.events.flatMap(({ id, position }) => (component[id] ? [keyOf(position)] : [])),
    );
    this.sites = template.sites.filter(({ statements }) =>
      statements.some(({ position }) => cyclic.has(keyOf(position))),
    );
  }

  get happensUnderSc(): boolean {
    return allows(SC_AXIOMS, this.executionUnder(new Map()));
  }

  survives(plan: Plan): boolean {
    const key = this.sites.map((site) => plan.get(site)).join();
    let answer = this.answers.get(key);
    if (answer === undefined) {
      this.setting.budget.checkpoint();
      this.answers.set(key, (answer = allows(this.found.model.axioms, this.executionUnder(plan))));
    }
    return answer;
  }

  survivesChanged(
    plan: Plan,
    substitute: Substitute,
    adjust = (execution: Execution): Execution => execution,
  ): boolean {
    return allows(this.found.model.axioms, adjust(this.executionUnder(plan, substitute)));
  }

  /**
   * Candidates of which every plan that rules this out has one, and `plan`, which it survives, has none. They
   * are what is left when `plan` has taken all the candidates that it can without ruling this out.
   */
  correctionSet(plan: Plan): Candidate[] {
    const sites = new Set(this.sites);
    const candidates = this.setting.candidates.filter(({ site }) => sites.has(site));
    const refused: Candidate[] = [];
    let grown = plan;
    const grow = (some: readonly Candidate[]): void => {
      const isRefused = (candidate: Candidate): boolean =>
        refused.some((each) => each.site === candidate.site && isAtLeast(candidate.strength, each.strength));
      const open = some.filter((candidate) => !isIn(grown, candidate) && !isRefused(candidate));
      const next = upgraded(grown, open);
      if (this.survives(next)) grown = next;
      else if (open.length === 1) refused.push(open[0]);
      else for (const half of [open.slice(0, open.length >> 1), open.slice(open.length >> 1)]) grow(half);
    };
    grow(candidates);
    return candidates.filter((candidate) => !isIn(grown, candidate));
  }

  private executionUnder(plan: Plan, substitute = this.found.compilation.promised): Execution {
    const { model, witness, compilation } = this.found;
    const { template } = this.setting;
    const { execution } = rebuild(
      model.lower(instantiate(template, plan, substitute), compilation.mapping),
      witness,
    );
    const failure = execution.events.findLast(({ body }) => body === witness.failingBody);
    return failure && failure.body <= template.program.threads.length
      ? leadingTo([failure], execution)
      : execution;
  }
}
