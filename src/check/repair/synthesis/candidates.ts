// What each upgrade costs: the instructions that it adds, and then how well it reads.
import type { Barrier } from '../../../ir/program.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';
import { keyOf } from '../sites/sites.js';
import { isAtLeast, withStrength } from '../sites/strengths.js';
import type { Site, Substitute, Upgrade } from '../sites/template.js';
import type { Compilation } from './compilations.js';
import { instructionsFor, priceOf, type Instruction } from './prices.js';

export interface Candidate extends Upgrade {
  /** A weaker strength at the same site always costs less. */
  readonly cost: number;
  /** The strengths that compile to the same instructions, this one included. */
  readonly twins: readonly Barrier[];
}

/** What a site is compiled to, with some strength. */
interface Form {
  readonly key: string;
  readonly price: number;
}

/** An instruction's price counts for more than all matters of taste in a set of repairs together. */
const UNIT = 1000;
const ADVICE_UNITS = 100;
/** Between repairs that add the same instructions. */
const DISTASTE = { order: 0, strongerFence: 20, newFence: 40, seqCstOrder: 60 } as const;

function distaste({ statements: [first], editSite }: Site, strength: Barrier): number {
  if (first.kind !== 'fence') return strength === 'seq_cst' ? DISTASTE.seqCstOrder : DISTASTE.order;
  return editSite?.existing && isAtLeast(strength, editSite.existing)
    ? DISTASTE.strongerFence
    : DISTASTE.newFence;
}

/**
 * Leaves out each strength that every compilation treats like one before it at its site. Prices are those
 * of the user's `mapping`.
 */
export function candidatesAt(
  site: Site,
  compilations: readonly Compilation[],
  mapping: AtomicsMapping,
): Candidate[] {
  const { statements, strengths, editSite } = site;
  const models = [...new Set(compilations.map(({ model }) => model))];
  // A macro adds its instructions wherever it is used; a function has them once.
  const uses = [...new Map(statements.map((each) => [each.kind + keyOf(each.position), each])).values()];
  const formOf = (strength?: Barrier): Form => {
    const compiled = (model: Model, given: AtomicsMapping, promised?: Substitute): Instruction[] =>
      uses.flatMap((each) => {
        if (!strength && each.kind === 'fence') return [];
        const statement = strength ? withStrength(each, strength) : each;
        return instructionsFor(promised?.(statement, strength && each) ?? [statement], model, given);
      });
    return {
      key: JSON.stringify(compilations.map((each) => compiled(each.model, each.mapping, each.promised))),
      price: priceOf(models.flatMap((model) => compiled(model, mapping))),
    };
  };
  const [present, forms] = [formOf(), strengths.map(formOf)];
  const candidates: Candidate[] = [];
  forms.forEach(({ key, price }, i) => {
    const twins = strengths.filter((_, other) => forms[other].key === key);
    const strength = strengths[i];
    if (key === present.key || twins[0] !== strength) return;
    const units = 1 + price - present.price + (editSite ? 0 : ADVICE_UNITS);
    const weaker = candidates.filter((each) => isAtLeast(strength, each.strength));
    const cost = UNIT * units + distaste(site, strength) + (editSite?.awkwardness ?? 0);
    candidates.push({ site, strength, twins, cost: Math.max(cost, ...weaker.map((each) => each.cost + 1)) });
  });
  return candidates;
}
