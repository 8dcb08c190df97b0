// One failing execution, and what it takes to rule it out. The axioms are asked about the same reads and
// writes with more fences among them, which is far cheaper than a new search.
import type { Budget } from '../../../ir/budget.js';
import { allows } from '../../../models/execution/consistency.js';
import type { Execution } from '../../../models/execution/events.js';
import { components } from '../../../models/execution/graph.js';
import { rebuildHang } from '../../../models/execution/hang.js';
import { findRace } from '../../../models/execution/races.js';
import { FalseWitness, rebuild } from '../../../models/execution/rebuild.js';
import { unfold } from '../../../models/execution/relation.js';
import { HANG, RACE } from '../../../models/model.js';
import { SC_AXIOMS } from '../../../models/sc/axioms.js';
import { leadingTo } from '../../violation/slice.js';
import type { Found } from '../counterexample-search.js';
import type { Candidate } from './candidates.js';
import type { Compilation } from './compilations.js';
import { keyOf } from '../sites/sites.js';
import { isAtLeast } from '../sites/strengths.js';
import {
  instantiate,
  isFusion,
  upgraded,
  type Plan,
  type Site,
  type Substitute,
  type Template,
} from '../sites/template.js';

export interface Failure extends Found {
  readonly compilation: Compilation;
  /** The weakest plan that the witness suits. */
  readonly fusions: Plan;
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
  /** Those that can make a difference. */
  private readonly sites: readonly Site[];
  private readonly answers = new Map<string, boolean>();

  constructor(
    readonly found: Failure,
    private readonly setting: Setting,
  ) {
    const { template, candidates } = setting;
    const fitting = candidates.filter(({ site }) => !isFusion(site) || found.fusions.has(site));
    const execution = this.executionUnder(upgraded(new Map(), fitting));
    const component = components(unfold(SC_AXIOMS.happensBefore, execution));
    // A race needs no cycle that SC forbids.
    const relevant = execution.events.filter(({ id }) => this.isRace || component[id]);
    const places = new Set(relevant.map(({ position }) => keyOf(position)));
    this.sites = template.sites.filter(
      (site) => isFusion(site) || site.statements.some(({ position }) => places.has(keyOf(position))),
    );
  }

  /** Whether no order could help, even at a site that the template lacks. */
  get happensUnderSc(): boolean {
    return !this.isRace && allows(SC_AXIOMS, this.executionUnder(this.found.fusions));
  }

  survives(plan: Plan): boolean {
    const key = this.sites.map((site) => plan.get(site)).join();
    let answer = this.answers.get(key);
    if (answer === undefined) {
      this.setting.budget.checkpoint();
      this.answers.set(key, (answer = this.survivesChanged(plan, this.found.compilation.promised)));
    }
    return answer;
  }

  survivesChanged(
    plan: Plan,
    substitute: Substitute | undefined,
    adjust = (execution: Execution): Execution => execution,
  ): boolean {
    const { model, fusions } = this.found;
    try {
      const execution = adjust(this.executionUnder(plan, substitute));
      const { length } = this.setting.template.program.threads;
      return allows(model.axioms, execution) && (!this.isRace || !!findRace(execution, model.axioms, length));
    } catch (error) {
      // If the failure is still there with other fusions, the next search finds it again.
      const isRefitted = this.sites.some((site) => isFusion(site) && plan.has(site) !== fusions.has(site));
      if (error instanceof FalseWitness && isRefitted) return false;
      throw error;
    }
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

  private get isRace(): boolean {
    return this.found.witness.failingBody === RACE;
  }

  private executionUnder(plan: Plan, substitute = this.found.compilation.promised): Execution {
    const { model, witness, compilation } = this.found;
    const lowered = model.lower(instantiate(this.setting.template, plan, substitute), compilation.mapping);
    if (witness.failingBody === HANG) return rebuildHang(lowered, witness).execution;
    const { execution, ending } = rebuild(lowered, witness);
    if (!this.isRace && !('message' in ending)) throw new FalseWitness('nothing fails');
    const failure = execution.events.findLast(({ body }) => body === witness.failingBody);
    return failure && failure.body <= lowered.threads.length ? leadingTo([failure], execution) : execution;
  }
}
