// A plan as edits, and as repairs that people read.
import { isPortable } from '../../../ir/orders.js';
import type { Access, Barrier, Position } from '../../../ir/program.js';
import type { Repair } from '../result.js';
import { isAtLeast, raisedFailureOrder } from './strengths.js';
import type { Plan, Site } from './template.js';
import type { Choice, Choices, Dialect, EditSite } from '../text/edit-site.js';

const NOUNS: Readonly<Record<Access['kind'], string>> = {
  load: 'load',
  store: 'store',
  'store-exclusive': 'exclusive store',
  rmw: 'update',
  cas: 'compare-and-swap',
};

function choiceOf({ statements: [first], editSite }: Site, strength: Barrier): Choice {
  if (first.kind === 'cas' && isPortable(strength)) {
    const failureOrder = raisedFailureOrder(first.failureOrder, strength);
    return failureOrder === first.failureOrder ? { strength } : { strength, failureOrder };
  }
  return { strength, replaces: editSite?.existing !== undefined && isAtLeast(strength, editSite.existing) };
}

/** For the sites that are not advice. */
export const choicesOf = (plan: Plan): Choices =>
  new Map(
    [...plan].flatMap(([site, strength]): [EditSite, Choice][] =>
      site.editSite ? [[site.editSite, choiceOf(site, strength)]] : [],
    ),
  );

function repairOf(site: Site, strength: Barrier, dialect: Dialect): Repair {
  const { editSite, statements } = site;
  const [first] = statements;
  const text = first.kind === 'fence' ? dialect.spellFence(strength) : dialect.spellOrder(strength);
  if (editSite) {
    const position = editSite.source.positionOf(editSite.offset);
    if (editSite.kind === 'order') return { kind: 'order', position, strength, text };
    return {
      kind: choiceOf(site, strength).replaces ? 'stronger-fence' : `fence-${editSite.kind}`,
      position,
      strength,
      text,
    };
  }
  const { position } = first;
  if (first.kind === 'fence') {
    return {
      kind: 'fence-before',
      position,
      strength,
      text,
      advice: `put ${text} before each access that this makes`,
    };
  }
  const subject = NOUNS[first.kind] + (first.place.kind === 'variable' ? ` of ${first.place.name}` : '');
  return { kind: 'order', position, strength, text, advice: `make this ${subject} atomic, with ${text}` };
}

const inTextOrder = (a: Position, b: Position): number =>
  (a.file < b.file ? -1 : Number(a.file > b.file)) || a.line - b.line || a.column - b.column;

export const repairsOf = (plan: Plan, dialect: Dialect): Repair[] =>
  [...plan]
    .map(([site, strength]) => repairOf(site, strength, dialect))
    .sort((a, b) => inTextOrder(a.position, b.position));
