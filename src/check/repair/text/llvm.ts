// Repairs in LLVM IR, which has one instruction a line.
import type { Barrier, Order } from '../../../ir/program.js';
import { closing, opening, replacing, type SourceText } from './edits.js';
import { PORTABLE_FENCES, type Dialect, type EditSite } from './edit-site.js';

const ACCESS = /^([ \t]+)(?:%\S+ = )?(?:(?:tail )?call|load|store|atomicrmw|cmpxchg|fence) .*$/gm;
const ORDERINGS =
  / (unordered|monotonic|acquire|release|acq_rel)(?: (monotonic|acquire|seq_cst))?(?=,|\s*$|\s*;)/d;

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

export const llvmDialect = (source: SourceText): Dialect => ({
  fences: PORTABLE_FENCES,
  editSites: [...source.text.matchAll(ACCESS)].flatMap((match) => editSitesAt(source, match)),
  spellFence,
  spellOrder,
});
