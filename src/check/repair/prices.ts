// What each upgrade costs: the instructions that it adds, and then how well it reads.
import type { Access, Barrier, Fence, Program, Statement } from '../../ir/program.js';
import { forEachStatement, isAccess } from '../../ir/walk.js';
import type { AtomicsMapping, Model } from '../../models/model.js';
import { keyOf } from './sites.js';
import { covers, instructionsFor, priceOf, withStrength } from './strengths.js';
import type { Site, Template, Upgrade } from './template.js';

export interface Offer extends Upgrade {
  /** A weaker strength at the same site always costs less. */
  readonly cost: number;
}

/** An instruction's price counts for more than all matters of taste in a set of repairs together. */
const UNIT = 1000;
const ADVICE_UNITS = 100;

/**
 * On POWER an acquire fence and a release fence are one instruction. A fence reads as a release if it
 * follows a store, or stands before a store with no test of the last load in between.
 */
function releasingFences({ threads }: Program): Set<Statement> {
  const releasing = new Set<Statement>();
  for (const { statements } of threads) {
    let [last, untested]: [Access | undefined, Fence[]] = [undefined, []];
    let isTested = false;
    forEachStatement(statements, (statement) => {
      if (statement.kind === 'if' || statement.kind === 'while') isTested = true;
      if (statement.kind === 'fence' && last?.kind === 'store') releasing.add(statement);
      else if (statement.kind === 'fence' && !isTested) untested.push(statement);
      if (!isAccess(statement)) return;
      if (statement.kind !== 'load') for (const fence of untested) releasing.add(fence);
      [last, untested, isTested] = [statement, [], false];
    });
  }
  return releasing;
}

/** Between equal instructions: an order before a fence, but a full fence before a seq_cst store. */
function distaste(
  { statements: [first], opening }: Site,
  strength: Barrier,
  releasing: ReadonlySet<Statement>,
): number {
  const awkwardness = opening?.awkwardness ?? 0;
  if (first.kind !== 'fence') return awkwardness + (strength === 'seq_cst' ? 40 : 0);
  const isMisnamed = strength === (releasing.has(first) ? 'acquire' : 'release');
  return (
    awkwardness + (opening?.existing && covers(strength, opening.existing) ? 10 : 20) + Number(isMisnamed)
  );
}

/** Leaves out each strength that compiles to the same instructions as a weaker one. */
export function offersFor(
  { program, sites }: Template,
  models: readonly Model[],
  mapping: AtomicsMapping,
): Offer[] {
  const releasing = releasingFences(program);
  return sites.flatMap((site) => {
    // A macro adds its instructions wherever it is used; a function has them once.
    const uses = [
      ...new Map(site.statements.map((each) => [each.kind + keyOf(each.position), each])).values(),
    ];
    const compiled = (strength?: Barrier): ReturnType<typeof instructionsFor> =>
      uses.flatMap((each) => {
        if (strength) return instructionsFor(withStrength(each, strength), models, mapping);
        return each.kind === 'fence' ? [] : instructionsFor(each, models, mapping);
      });
    const [present, rungs] = [
      compiled(),
      site.ladder.map((strength) => ({ strength, instructions: compiled(strength) })),
    ];
    return rungs.flatMap(({ strength, instructions }, i): Offer[] => {
      const weaker = rungs.slice(0, i).filter((rung) => covers(strength, rung.strength));
      if (
        [present, ...weaker.map((rung) => rung.instructions)].some(
          (each) => each.join() === instructions.join(),
        )
      )
        return [];
      const units = 1 + priceOf(instructions) - priceOf(present) + (site.opening ? 0 : ADVICE_UNITS);
      return [{ site, strength, cost: UNIT * units + distaste(site, strength, releasing) }];
    });
  });
}
