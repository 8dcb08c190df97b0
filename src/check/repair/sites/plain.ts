// Sites that make plain accesses atomic, for a model in which they can race. They are found by position and not by
// probing, since a front end may fold plain accesses and must keep atomic ones.
import { constant } from '../../../ir/expressions.js';
import type {
  Access,
  BinaryOperator,
  Expr,
  Load,
  Rmw,
  RmwOperation,
  Statement,
  Store,
} from '../../../ir/program.js';
import {
  forEachRegister,
  isAccess,
  mapBlocks,
  mapBodies,
  mapChildren,
  operandsOf,
} from '../../../ir/walk.js';
import type { Dialect, EditSite } from '../text/edit-site.js';
import { accessKeyOf, keyOf, strengthsOf } from './sites.js';
import type { Template } from './template.js';

const OPERATIONS: Partial<Record<BinaryOperator, RmwOperation>> = {
  '+': 'add',
  '-': 'add',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
};

const uncast = (expr: Expr): Expr => (expr.kind === 'cast' ? uncast(expr.operand) : expr);

function mentions(statement: Statement, name: string): boolean {
  let found = false;
  for (const operand of operandsOf(statement))
    forEachRegister(operand, (each) => (found ||= each.name === name));
  return found;
}

/** The read-modify-write that does what `x++` or `x |= y` does. Its operand is what is stored over the operation's identity. */
function fused({ target }: Load, { place, value, position }: Store): Rmw | undefined {
  const top = uncast(value);
  const operation = top.kind === 'binary' && OPERATIONS[top.operator];
  if (!operation) return undefined;
  const overIdentity = (expr: Expr): Expr =>
    expr.kind === 'register' && expr.name === target.name
      ? constant(expr.type, operation === 'and' ? -1 : 0)
      : mapChildren(expr, overIdentity);
  return { kind: 'rmw', target, operation, place, operand: overIdentity(value), order: 'plain', position };
}

class PlainSites {
  readonly groups = new Map<string, { editSite: EditSite | undefined; statements: Access[] }>();
  readonly standIns: Map<Statement, readonly Statement[]>;
  private readonly known: ReadonlySet<Statement>;

  constructor(
    template: Template,
    private readonly editSiteOf: NonNullable<Dialect['plainEditSite']>,
  ) {
    this.standIns = new Map(template.standIns);
    this.known = new Set(template.sites.flatMap(({ statements }) => statements));
  }

  block(statements: readonly Statement[]): Statement[] {
    const result: Statement[] = [];
    for (let at = 0; at < statements.length; at++) {
      const statement = statements[at];
      const isPlain = isAccess(statement) && statement.order === 'plain' && !this.known.has(statement);
      const update =
        isPlain && statement.kind === 'load' ? this.update(statement, statements, at) : undefined;
      if (update) at += update.length;
      else if (isPlain) this.add(statement);
      result.push(
        ...(update ?? [
          statement.kind === 'atomic' ? statement : mapBlocks(statement, (each) => this.block(each)),
        ]),
      );
    }
    return result;
  }

  /** What takes the place of the load at `at`, its store, and the checks of a lifetime between the two. */
  private update(load: Load, statements: readonly Statement[], at: number): Statement[] | undefined {
    const isHere = (each: Statement | undefined): each is Statement =>
      !!each && keyOf(each.position) === keyOf(load.position);
    let end = at + 1;
    while (isHere(statements.at(end)) && !mentions(statements[end], load.target.name)) end++;
    const store = statements.at(end);
    if (!isHere(store) || store.kind !== 'store') return undefined;
    const rmw = fused(load, store);
    if (!rmw || !this.add(rmw)) return undefined;
    this.standIns.set(rmw, [load, store]);
    return [...statements.slice(at + 1, end), rmw];
  }

  private add(access: Access): boolean {
    const key = accessKeyOf(access);
    const group = this.groups.get(key) ?? { editSite: this.editSiteOf(access), statements: [] };
    this.groups.set(key, group);
    group.statements.push(access);
    return group.editSite !== undefined;
  }
}

export function withPlainSites(template: Template, { plainEditSite, fences }: Dialect): Template {
  if (!plainEditSite) return template;
  const finder = new PlainSites(template, plainEditSite);
  const { init, final } = template.program;
  const program = mapBodies(template.program, (body) =>
    body === init || body === final ? body : { ...body, statements: finder.block(body.statements) },
  );
  // One access in the text may reach another variable in each copy.
  const copies = new Map<EditSite, Access[]>();
  for (const { editSite, statements } of finder.groups.values())
    if (editSite) copies.set(editSite, [...(copies.get(editSite) ?? []), ...statements]);
  const sites = [...copies].map(([editSite, statements]) => ({
    editSite,
    statements,
    strengths: strengthsOf(statements, fences),
  }));
  return { program, standIns: finder.standIns, sites: [...template.sites, ...sites] };
}
