// Finds out what each edit site in the text does to the program, by writing into it and parsing again.
//
// A fence goes into every gap at once, and each edit site spells out its own number, one digit in each
// parse, by its choice of strength. The statements that show a number belong to that edit site, whatever
// macros, inlining and replication have done to them. So only what can be written down is ever proposed.
import { InputError } from '../../../ir/diagnostic.js';
import type { Access, Barrier, Fence, Program } from '../../../ir/program.js';
import { bodiesOf, forEachStatement, mapBodies, rewrite } from '../../../ir/walk.js';
import type { Input } from '../../input.js';
import { distinctFences, strengthsOf } from './sites.js';
import { isOrdering, withoutSites, type Site, type Template } from './template.js';
import type { EditedText } from '../text/edits.js';
import { write, type Choice, type Dialect, type EditSite } from '../text/edit-site.js';

/** Parses the input again, with these texts in place of their files. */
export type Reparse = (texts: ReadonlyMap<string, string>) => Promise<Input>;

export const parseEdited = (edited: readonly EditedText[], reparse: Reparse): Promise<Input> =>
  reparse(new Map(edited.map(({ result }) => [result.file, result.text])));

/** Edit sites of one kind, numbered from 1. Digit 0 is the strength that they have in the template. */
class Numbering {
  readonly length: number;

  constructor(
    readonly editSites: readonly EditSite[],
    private readonly digits: readonly (Barrier | undefined)[],
  ) {
    this.length = editSites.length && editSites.length.toString(digits.length).length;
  }

  /** Past the last place, every digit is 0. */
  choices(place: number): [EditSite, Choice][] {
    const base = this.digits.length;
    return this.editSites.flatMap((editSite, i): [EditSite, Choice][] => {
      const strength = this.digits[Math.floor((i + 1) / base ** place) % base];
      return strength ? [[editSite, { strength }]] : [];
    });
  }

  read(inTemplate: string, inProbes: readonly string[]): EditSite | undefined {
    const digitOf = (strength: string): number =>
      strength === inTemplate ? 0 : this.digits.findIndex((each) => each === strength);
    return this.editSites[
      inProbes.reduceRight((number, strength) => number * this.digits.length + digitOf(strength), 0) - 1
    ];
  }
}

function orderingsOf(program: Program): { statement: Access | Fence; inThread: boolean }[] {
  return bodiesOf(program).flatMap((body, index) => {
    const found: (Access | Fence)[] = [];
    forEachStatement(body.statements, (each) => void (isOrdering(each) && found.push(each)));
    return found.map((statement) => ({ statement, inThread: index > 0 && index <= program.threads.length }));
  });
}

const strengthOf = (statement: Access | Fence): string =>
  statement.kind === 'fence' ? statement.barrier : statement.order;

function withOriginalPositions(program: Program, edited: readonly EditedText[]): Program {
  const byFile = new Map(edited.map((each) => [each.original.file, each]));
  return mapBodies(program, (body) => ({
    ...body,
    statements: rewrite(body.statements, (statement) => {
      const { position } = statement;
      return { ...statement, position: byFile.get(position.file)?.originalPosition(position) ?? position };
    }),
  }));
}

async function probeWith(
  editSites: readonly EditSite[],
  fences: readonly Barrier[],
  reparse: Reparse,
): Promise<Template | undefined> {
  const gaps = new Numbering(
    editSites.filter(({ kind }) => kind !== 'order'),
    fences,
  );
  const orders = new Numbering(
    editSites.filter(({ kind }) => kind === 'order'),
    [undefined, 'seq_cst'],
  );
  const places = Math.max(gaps.length, orders.length);
  const programs: Program[] = [];
  for (let place = places; place >= 0; place--) {
    const edited = write(new Map([...gaps.choices(place), ...orders.choices(place)]));
    const { program } = await parseEdited(edited, reparse);
    programs.unshift(place === places ? withOriginalPositions(program, edited) : program);
  }
  const program = programs[places];
  const [own, probes] = [orderingsOf(program), programs.slice(0, places).map(orderingsOf)];
  const isAlike = (probe: typeof own): boolean =>
    probe.length === own.length &&
    probe.every(({ statement }, i) => statement.kind === own[i].statement.kind);
  if (!probes.every(isAlike)) return undefined;

  const standIns = new Map<Fence, []>();
  const copies = new Map(editSites.map((editSite) => [editSite, [] as (Access | Fence)[]]));
  own.forEach(({ statement, inThread }, i) => {
    const spelt = probes.map((probe) => strengthOf(probe[i].statement));
    const editSite = (statement.kind === 'fence' ? gaps : orders).read(strengthOf(statement), spelt);
    if (editSite && statement.kind === 'fence') standIns.set(statement, []);
    if (editSite && inThread) copies.get(editSite)?.push(statement);
  });
  const sites = [...copies].flatMap(([editSite, statements]): Site[] =>
    statements.length ? [{ editSite, statements, strengths: strengthsOf(statements, fences) }] : [],
  );
  return { program, standIns, sites: distinctFences(program, sites) };
}

/** If the text with every edit site in use cannot be read, fewer are tried. With none, there are no sites. */
export async function probe(
  input: Input,
  { editSites, fences }: Dialect,
  reparse: Reparse,
): Promise<Template> {
  const own = editSites.filter(({ source }) => source.file === input.file);
  const attempts = (own.length < editSites.length ? [editSites, own] : [own]).flatMap((some) => {
    const gaps = some.filter(({ kind }) => kind !== 'order');
    return gaps.length && gaps.length < some.length ? [some, gaps] : [some];
  });
  for (const attempt of [...attempts, editSites.filter(({ kind }) => kind === 'order')]) {
    if (!attempt.length) continue;
    try {
      const template = await probeWith(attempt, fences, reparse);
      if (template) return template;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return withoutSites(input.program);
}
