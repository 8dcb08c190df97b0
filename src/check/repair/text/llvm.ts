// Repairs in LLVM IR, which has one instruction a line.
import type { Access, Barrier, Order } from '../../../ir/program.js';
import { closing, inserting, opening, replacing, type SourceText } from './edits.js';
import { PORTABLE_FENCES, type Dialect, type EditSite } from './edit-site.js';

const ACCESS = /^([ \t]+)(?:%\S+ = )?(?:(?:tail )?call|load|store|atomicrmw|cmpxchg|fence) .*$/gm;
const ORDERINGS =
  / (unordered|monotonic|acquire|release|acq_rel)(?: (monotonic|acquire|seq_cst))?(?=,|\s*$|\s*;)/d;
/** An atomic access needs an integer or a pointer, and an alignment. */
const PLAIN =
  /^([ \t]+(?:%\S+ = )?)(load|store)((?: volatile)? (?:i(?:8|16|32|64)|ptr|\S+\*)[ ,].*?), align \d.*$/gm;
const LOCATION = /^(!\d+) = (?:distinct )?!DILocation\(line: (\d+)/gm;

const spellOrder = (order: Barrier | Order): string => (order === 'relaxed' ? 'monotonic' : order);
const spellFence = (barrier: Barrier): string => `fence ${barrier}`;

function editSitesAt(source: SourceText, { index, 0: line, 1: indent }: RegExpExecArray): EditSite[] {
  const span = { start: index + indent.length, end: index + line.length };
  const common = { source, offset: span.start, awkwardness: 0 };
  const editSites: EditSite[] = [
    {
      ...common,
      kind: 'after',
      write: ({ strength }) => [closing(span, 'fence', `\n${indent}${spellFence(strength)}`)],
    },
    {
      ...common,
      kind: 'before',
      write: ({ strength }) => [opening(span, 'fence', `${spellFence(strength)}\n${indent}`)],
    },
  ];
  const found = /\b(?:atomic|atomicrmw|cmpxchg) /.test(line) ? ORDERINGS.exec(line)?.indices : undefined;
  if (!found) return editSites;
  const [order, failure] = [found[1], found.at(2)].map(
    (at) => at && { start: index + at[0], end: index + at[1] },
  );
  const write: EditSite['write'] = ({ strength, failureOrder }) => [
    ...(order ? [replacing(order, spellOrder(strength))] : []),
    ...(failure && failureOrder ? [replacing(failure, spellOrder(failureOrder))] : []),
  ];
  return [...editSites, { ...common, kind: 'order', write }];
}

/** With debug information, an access has the position in the source that the text was compiled from. */
function plainEditSites(source: SourceText): (access: Access) => EditSite | undefined {
  const locations = new Map([...source.text.matchAll(LOCATION)].map(([, id, line]) => [id, Number(line)]));
  const plain = [...source.text.matchAll(PLAIN)].map(({ index, 0: text, 1: head, 2: kind, 3: operands }) => {
    const write: EditSite['write'] = ({ strength }) => [
      inserting(index + head.length + kind.length, ' atomic'),
      inserting(index + head.length + kind.length + operands.length, ` ${spellOrder(strength)}`),
    ];
    const editSite: EditSite = {
      kind: 'order',
      source,
      offset: index + text.search(/\S/),
      awkwardness: 0,
      write,
    };
    return { editSite, kind, operands, sourceLine: locations.get(/!dbg (!\d+)/.exec(text)?.[1] ?? '') };
  });
  return ({ kind, place, position: { file, line } }) => {
    const here = plain.filter(
      (each) =>
        each.kind === kind &&
        line === (file === source.file ? source.positionOf(each.editSite.offset).line : each.sourceLine),
    );
    const named = here.filter(
      ({ operands }) => place.kind === 'variable' && operands.endsWith(`@${place.name}`),
    );
    return [named, here].find(({ length }) => length === 1)?.[0].editSite;
  };
}

export const llvmDialect = (source: SourceText): Dialect => ({
  fences: PORTABLE_FENCES,
  editSites: [...source.text.matchAll(ACCESS)].flatMap((match) => editSitesAt(source, match)),
  plainEditSite: plainEditSites(source),
  spellFence,
  spellOrder,
});
