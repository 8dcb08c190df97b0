// What each upgrade costs: the instructions that it adds, and then how well it reads.
import type { Barrier } from '../../../ir/program.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';
import { keyOf } from '../sites/sites.js';
import { isAtLeast, withStrength } from '../sites/strengths.js';
import { instructionsFor, priceOf, type Instruction } from './prices.js';
import type { Site, Upgrade } from '../sites/template.js';

export interface Candidate extends Upgrade {
  /** A weaker strength at the same site always costs less. */
  readonly cost: number;
  /** The strengths that compile to the same instructions, this one included. */
  readonly twins: readonly Barrier[];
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

/** Leaves out each strength that compiles to the same instructions as one before it at its site. */
export function candidatesAt(site: Site, models: readonly Model[], mapping: AtomicsMapping): Candidate[] {
  const { statements, strengths, editSite } = site;
  // A macro adds its instructions wherever it is used; a function has them once.
  const uses = [...new Map(statements.map((each) => [each.kind + keyOf(each.position), each])).values()];
  const present = uses.flatMap((each) =>
    each.kind === 'fence' ? [] : models.flatMap((model) => instructionsFor(each, model, mapping)),
  );
  const compiled = (strength: Barrier): Instruction[] =>
    uses.flatMap((each) =>
      models.flatMap((model) => instructionsFor(withStrength(each, strength), model, mapping)),
    );
  const forms = strengths.map((strength) => ({ strength, instructions: compiled(strength) }));
  return forms.flatMap(({ strength, instructions }): Candidate[] => {
    const isSame = (others: readonly Instruction[]): boolean =>
      JSON.stringify(others) === JSON.stringify(instructions);
    const twins = forms.flatMap((form) => (isSame(form.instructions) ? [form.strength] : []));
    if (isSame(present) || twins[0] !== strength) return [];
    const units = 1 + priceOf(instructions) - priceOf(present) + (editSite ? 0 : ADVICE_UNITS);
    return [
      { site, strength, twins, cost: UNIT * units + distaste(site, strength) + (editSite?.awkwardness ?? 0) },
    ];
  });
}
