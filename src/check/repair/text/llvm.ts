// Repairs in LLVM IR, which has one instruction a line.
import type { Barrier, Order } from '../../../ir/program.js';
import { FENCES } from '../strengths.js';
import { closing, opening, replacing, type SourceText } from './edits.js';
import type { Dialect, Opening } from './opening.js';

const ACCESS = /^([ \t]+)(?:%\S+ = )?(?:(?:tail )?call|load|store|atomicrmw|cmpxchg|fence) .*$/gm;
const ORDERINGS =
  / (unordered|monotonic|acquire|release|acq_rel)(?: (monotonic|acquire|seq_cst))?(?=,|\s*$|\s*;)/d;

const spellOrder = (order: Barrier | Order): string => (order === 'relaxed' ? 'monotonic' : order);
const spellFence = (barrier: Barrier): string => `fence ${barrier}`;

function openingsAt(source: SourceText, { index, 0: line, 1: indent }: RegExpExecArray): Opening[] {
  const span = { start: index + indent.length, end: index + line.length };
  const common = { source, offset: span.start, awkwardness: 0 };
  const openings: Opening[] = [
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
  if (!found) return openings;
  const [order, failure] = [found[1], found.at(2)].map(
    (at) => at && { start: index + at[0], end: index + at[1] },
  );
  const write: Opening['write'] = ({ strength, failureOrder }) => [
    ...(order ? [replacing(order, spellOrder(strength))] : []),
    ...(failure && failureOrder ? [replacing(failure, spellOrder(failureOrder))] : []),
  ];
  return [...openings, { ...common, kind: 'order', write }];
}

export const llvmDialect = (source: SourceText): Dialect => ({
  fences: FENCES.portable,
  openings: [...source.text.matchAll(ACCESS)].flatMap((match) => openingsAt(source, match)),
  spellFence,
  spellOrder,
});
