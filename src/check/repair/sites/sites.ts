// Which sites are worth trying, and those that can only be described.
import { allowsOrder, asAtomic, isPortable } from '../../../ir/orders.js';
import {
  PORTABLE_ORDERS,
  type Access,
  type Barrier,
  type Fence,
  type Position,
  type Program,
  type Statement,
} from '../../../ir/program.js';
import { blocksOf, isAccess, mapBodies, rewrite } from '../../../ir/walk.js';
import { PORTABLE_FENCES } from '../text/edit-site.js';
import { isAtLeast } from './strengths.js';
import type { Site, Template } from './template.js';

export const keyOf = ({ file, line, column }: Position): string => `${line}:${column}:${file}`;

/** The same for each copy of one access in the text. */
export const accessKeyOf = ({ kind, place, position }: Access): string =>
  [kind, keyOf(position), place.kind === 'variable' && place.name].join();

/** A new fence can be any fence. An order must suit every copy of its access, and weaken none. */
export function strengthsOf(
  statements: readonly (Access | Fence)[],
  fences: readonly Barrier[],
): readonly Barrier[] {
  const accesses = statements.filter(isAccess);
  if (!accesses.length) return fences;
  const isPlain = accesses.some(({ order }) => order === 'plain');
  return (isPlain ? PORTABLE_ORDERS : PORTABLE_FENCES).filter(
    (order) =>
      accesses.every(
        (each) =>
          allowsOrder(each.kind, order) && isPortable(each.order) && isAtLeast(order, asAtomic(each.order)),
      ) && accesses.some((each) => each.order !== order),
  );
}

/** Numbers the stretches of code with no access, branch or label, and gives each fence its number. */
function stretchesOf({ threads }: Program): Map<Statement, number> {
  const stretches = new Map<Statement, number>();
  let stretch = 0;
  const walk = (statements: readonly Statement[]): void => {
    stretch++;
    for (const statement of statements) {
      if (statement.kind === 'fence') stretches.set(statement, stretch);
      else if (!['assign', 'choose', 'assert', 'assume', 'note'].includes(statement.kind)) stretch++;
      blocksOf(statement).forEach(walk);
    }
    stretch++;
  };
  for (const { statements } of threads) walk(statements);
  return stretches;
}

/** Of the places for a fence that come to the same thing, keeps the best to write. */
export function distinctFences(program: Program, sites: readonly Site[]): Site[] {
  const stretches = stretchesOf(program);
  const badness = ({ editSite }: Site): number => (editSite?.existing ? -1 : (editSite?.awkwardness ?? 0));
  const best = new Map<string | Site, Site>();
  for (const site of sites) {
    const key = site.statements.some(isAccess)
      ? site
      : site.statements.map((each) => stretches.get(each)).join();
    const other = best.get(key);
    if (site.strengths.length && (!other || badness(site) < badness(other))) best.set(key, site);
  }
  return [...best.values()];
}

/**
 * Adds a site for each access that the text hides, such as the second in one condition: its order where
 * the program is portable, else a fence before it. With them all at full strength, a program is SC.
 */
export function withAdvice(template: Template, fences: readonly Barrier[]): Template {
  const written = new Set<Statement>(template.sites.flatMap(({ statements }) => statements));
  const standIns = new Map(template.standIns);
  const groups = new Map<string, (Access | Fence)[]>();
  const advise = (statement: Statement): Statement[] => {
    if (!isAccess(statement) || written.has(statement)) return [statement];
    const { position } = statement;
    const fence: Fence | undefined =
      fences === PORTABLE_FENCES ? undefined : { kind: 'fence', barrier: fences[0], position };
    if (!fence && statement.order === 'seq_cst') return [statement];
    const key = fence ? keyOf(position) : accessKeyOf(statement);
    if (!groups.get(key)?.push(fence ?? statement)) groups.set(key, [fence ?? statement]);
    if (fence) standIns.set(fence, []);
    return fence ? [fence, statement] : [statement];
  };
  const { init, final } = template.program;
  const program = mapBodies(template.program, (body) =>
    body === init || body === final ? body : { ...body, statements: rewrite(body.statements, advise) },
  );
  const advice = [...groups.values()].map((statements): Site => ({
    statements,
    strengths: strengthsOf(statements, fences),
  }));
  return {
    program,
    standIns,
    sites: [...template.sites, ...advice.filter(({ strengths }) => strengths.length)],
  };
}
