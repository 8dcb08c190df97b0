// Holds a transform and an engine against the axioms, on one program.
import { explainViolation } from '../../src/check/violation/explain.js';
import type { Violation } from '../../src/check/violation/violation.js';
import type { Engine } from '../../src/engines/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { reduceSpinLoops } from '../../src/ir/passes/spin-loops.js';
import { unrollLoops } from '../../src/ir/passes/unroll.js';
import type { Program } from '../../src/ir/program.js';
import { replay } from '../../src/ir/run.js';
import { parseFp } from '../../src/ir/text/parse.js';
import type { AtomicsMapping, Model } from '../../src/models/model.js';
import { modelNamed } from '../../src/models/registry.js';
import { observedRegisters } from '../support/random-programs.js';
import { failures, finalStates } from './brute-force.js';

const UNROLL = 2;
const BUFFER = 8;

/** What a program can do. Final states are listed only if it cannot fail. */
export type Behaviour = { fails: true } | { fails: false; states: string[] };

/** For armv8 and power, with as many contexts as cover every run. */
function translation(lowered: Program, model: Model, budget: Budget) {
  const bounds = { contexts: 1, buffer: BUFFER, unroll: UNROLL, budget };
  if (model.search.kind !== 'contexts') return toCore(model.translate(lowered, bounds));
  const unrolled = unrollLoops(reduceSpinLoops(lowered), UNROLL, budget);
  return model.translate(unrolled, { ...bounds, contexts: model.search.coveringContexts(unrolled) });
}

export class Comparison {
  readonly lowered: Program;
  /** Each violation that either side has found, certified and explained. */
  readonly violations: Violation[] = [];
  private readonly sources: ReadonlyMap<string, string>;

  constructor(
    text: string,
    private readonly model: Model,
    mapping: AtomicsMapping = {},
  ) {
    const { program, sources } = parseFp(text, 'random.fp');
    this.lowered = model.lower(program, mapping);
    this.sources = sources;
  }

  /** Throws `TooManyCandidates` if the program is too large. */
  byAxioms(model = this.model.name): Behaviour {
    const { lowered, sources } = this;
    const [witness] = failures(lowered, model);
    if (!witness) return { fails: false, states: finalStates(lowered, model, observedRegisters(lowered)) };
    this.violations.push(explainViolation({ lowered, witness, model: modelNamed(model), sources }));
    return { fails: true };
  }

  async byEngine(engine: Engine, budget = new Budget()): Promise<Behaviour> {
    const { lowered, model, sources } = this;
    const core = translation(lowered, model, budget);
    const options = { unroll: UNROLL, budget };
    const searched = await engine.search(core, options);
    if (searched.kind === 'failure') {
      const witness = model.readBack(lowered, replay(core, searched.run), searched.run.initial);
      this.violations.push(explainViolation({ lowered, witness, model, sources }));
      return { fails: true };
    }
    const listed = await engine.finalStates(core, observedRegisters(lowered), options);
    if (listed.kind !== 'pass') throw new Error(`the search passes, and the listing is "${listed.kind}"`);
    return { fails: false, states: listed.states.map(String).sort() };
  }
}
