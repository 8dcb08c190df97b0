// A program with sites: the places where it can be made stronger.
import type { Access, Barrier, Fence, Program, Statement } from '../../../ir/program.js';
import { isAccess, mapBodies, rewrite } from '../../../ir/walk.js';
import { join, withStrength } from './strengths.js';
import type { EditSite } from '../text/edit-site.js';

export interface Site {
  /** Stand-ins for a new fence, or accesses whose order can rise: one for each inlined copy. */
  readonly statements: readonly (Access | Fence)[];
  /** The strengths that it can take, from the weakest. */
  readonly strengths: readonly Barrier[];
  /** A site with no edit site is advice. */
  readonly editSite?: EditSite;
}

/** The sites that are in use. */
export type Plan = ReadonlyMap<Site, Barrier>;

export const isWritten = (plan: Plan): boolean => [...plan.keys()].every(({ editSite }) => editSite);

export interface Upgrade {
  readonly site: Site;
  readonly strength: Barrier;
}

export function upgraded(plan: Plan, upgrades: Iterable<Upgrade>): Plan {
  const next = new Map(plan);
  for (const { site, strength } of upgrades)
    next.set(site, join(site.strengths, strength, next.get(site) ?? strength));
  return next;
}

export interface Template {
  readonly program: Program;
  /**
   * What is only there for a plan to use, with what the input has in its place: nothing for a fence, and a
   * plain load and store for a read-modify-write.
   */
  readonly standIns: ReadonlyMap<Statement, readonly Statement[]>;
  readonly sites: readonly Site[];
}

export const withoutSites = (program: Program): Template => ({ program, standIns: new Map(), sites: [] });

/** What to put for a fence or an access. `was` is the template's statement, where the plan has changed it. */
export type Substitute = (statement: Access | Fence, was: Access | Fence | undefined) => Statement[];

export const isPlain = ({ statements }: Site): boolean =>
  statements.some((each) => isAccess(each) && each.order === 'plain');

/** Whether using the site joins a plain load and store into one read-modify-write. */
export const isFusion = ({ statements: [first] }: Site): boolean =>
  first.kind === 'rmw' && first.order === 'plain';

export const fusionsOf = (plan: Plan): Plan =>
  new Map([...plan.keys()].filter(isFusion).map((site) => [site, 'relaxed']));

/** Plans with the same fusions give programs with the same reads, writes and choices, so a witness of one suits all. */
export function instantiate(
  { program, standIns }: Template,
  plan: Plan,
  substitute: Substitute = (each) => [each],
): Program {
  const changed = new Map<Statement, Access | Fence>();
  for (const [{ statements }, strength] of plan) {
    for (const statement of statements) changed.set(statement, withStrength(statement, strength));
  }
  return mapBodies(program, (body) => ({
    ...body,
    statements: rewrite(body.statements, (each) => {
      if (!isOrdering(each)) return each;
      const repair = changed.get(each);
      return repair ? substitute(repair, each) : (standIns.get(each) ?? substitute(each, undefined));
    }),
  }));
}

export const isOrdering = (statement: Statement): statement is Access | Fence =>
  statement.kind === 'fence' || isAccess(statement);
