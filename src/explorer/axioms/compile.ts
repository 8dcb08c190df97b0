// A model's axioms in the form that the explorer asks them. Each part is built when it is first needed, and kept.
import {
  ATOMIC,
  COHERENCE,
  NO_THIN_AIR,
  SC_PER_LOCATION,
  type Axiom,
  type AxiomaticModel,
} from '../../models/execution/consistency.js';
import type { Relation } from '../../models/execution/relation.js';
import {
  AutomatonBuilder,
  COE,
  FRE,
  NEXT_CO,
  NEXT_FR,
  roundTrips,
  type Automaton,
  type State,
} from './automaton.js';
import { Labels } from './labels.js';
import { orderLabels, type OrderLabels } from './orders.js';
import { StateSets } from './state-sets.js';
import { storedAutomata } from './stored.js';

export interface Walks {
  readonly sets: StateSets;
  readonly start: number;
}

export class CompiledAxioms {
  readonly labels: Labels;
  /** For a model with data races, whose happens-before is C11's. */
  readonly orders: OrderLabels | undefined;
  /** Whether po and rf may form a cycle. */
  readonly hasLoadBuffering: boolean;
  private readonly axioms: readonly Axiom[];
  private cachedAutomata: readonly Automaton[] | undefined;
  private readCycles: Walks | undefined;
  private writeCycles: Walks | undefined;
  private preservedWalks: Walks | undefined;

  constructor(private readonly model: AxiomaticModel) {
    // The explorer offers only what these allow.
    const granted = [
      ATOMIC.name,
      SC_PER_LOCATION.name,
      NO_THIN_AIR.name,
      model.synchronisesWith && COHERENCE,
    ];
    this.axioms = model.axioms.filter(({ name }) => !granted.includes(name));
    this.labels = new Labels(this.relations);
    this.orders = model.synchronisesWith && orderLabels(this.labels);
    this.hasLoadBuffering = !model.axioms.includes(NO_THIN_AIR);
  }

  /** That of `preserved`, and then each axiom's. */
  get automata(): readonly Automaton[] {
    const builder = new AutomatonBuilder(this.labels);
    return (this.cachedAutomata ??=
      storedAutomata(this.model) ?? this.relations.map((relation) => builder.of(relation)));
  }

  /** A walk from the newest read that is accepted when it comes back there breaks an axiom. */
  get throughRead(): Walks {
    return (this.readCycles ??= this.cyclesLeavingBy([NEXT_FR, FRE]));
  }

  get throughWrite(): Walks {
    return (this.writeCycles ??= this.cyclesLeavingBy([NEXT_CO, COE]));
  }

  /** A walk from an access is accepted at each earlier one that is preserved before it. */
  get preserved(): Walks {
    return (this.preservedWalks ??= this.walks(this.automata[0], [0]));
  }

  private get relations(): Relation[] {
    return [this.model.preserved, ...this.axioms.map(({ relation }) => relation)];
  }

  private cyclesLeavingBy(edges: readonly number[]): Walks {
    const [states, starts]: [State[], number[]] = [[], []];
    for (const [i, { name, kind }] of this.axioms.entries()) {
      if (kind === 'empty') throw new Error(`the explorer cannot check the ${name} axiom`);
      const automaton = this.automata[i + 1];
      const arrivals = automaton.flatMap(({ moves }) => moves.filter(({ edge }) => edges.includes(edge)));
      for (const at of new Set(arrivals.map(({ to }) => to))) {
        starts.push(states.length + at);
        states.push(...roundTrips(automaton, at, kind === 'acyclic', states.length));
      }
    }
    return this.walks(states, starts);
  }

  private walks(states: readonly State[], starts: readonly number[]): Walks {
    const sets = new StateSets(states, this.labels.count);
    return { sets, start: sets.of(starts) };
  }
}

const compiled = new WeakMap<AxiomaticModel, CompiledAxioms>();

export function compileAxioms(model: AxiomaticModel): CompiledAxioms {
  const axioms = compiled.get(model) ?? new CompiledAxioms(model);
  compiled.set(model, axioms);
  return axioms;
}
