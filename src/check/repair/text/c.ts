// Repairs in C and C++: fences between statements, the orders that calls spell out, and atomic calls for plain accesses.
import { PORTABLE_ORDERS, type Barrier, type Order } from '../../../ir/program.js';
import { plainEditSites, type AtomicCalls } from './c-plain.js';
import { replacing, type SourceText } from './edits.js';
import { PORTABLE_FENCES, type Dialect, type EditSite } from './edit-site.js';
import { argumentsOf, blockOf, forEachSequence, isWord, readPieces, spanOf, type Piece } from './outline.js';
import { AWKWARDNESS, fenceEditSites, type FenceStyle } from './statements.js';

/** What comes before an order's own name. */
const ORDER = /^((?:std::)?memory_order(?:_|::)|__ATOMIC_)(?:relaxed|consume|acquire|release|acq_rel)$/i;
const MACRO = /^[A-Z][A-Z\d_]*$/;
const TAKES_ORDER =
  /^(?:atomic_\w+_explicit|__(?:c11_)?atomic_\w+|load|store|exchange|fetch_\w+|compare_exchange_\w+|test_and_set|clear)$/;
const FENCE =
  /^(?:std::|__)?atomic_thread_fence\s*\(\s*(?:(?:std::)?memory_order(?:_|::)|__ATOMIC_)(\w+)\s*\)\s*;$/;
const AFTER_PARAMETERS = /^(?:const|noexcept|mutable|override|final|volatile|&|&&)$/;

const spellOrder = (prefix: string, order: Barrier | Order): string =>
  prefix + (prefix === '__ATOMIC_' ? order.toUpperCase() : order);

/** The compiler's own forms need no header, so they serve a file that shows no sign of the standard's. */
function prefixFor(text: string): string {
  if (/\bstd::(?:atomic|memory_order)|<atomic>/.test(text)) return 'std::memory_order_';
  return /\b(?:memory_order_|atomic_[a-z]|stdatomic\.h)/.test(text) ? 'memory_order_' : '__ATOMIC_';
}

function spellFence(prefix: string, barrier: Barrier): string {
  const namespace = prefix.startsWith('std::') ? 'std::' : prefix === '__ATOMIC_' ? '__' : '';
  return `${namespace}atomic_thread_fence(${spellOrder(prefix, barrier)});`;
}

/** Whether the braces at `index` follow the parameters of a function or lambda that runs at run time. */
function isFunctionBody(sequence: readonly Piece[], index: number): boolean {
  let start = index;
  while (start > 0 && ![';', '{', '=', ','].includes(sequence[start - 1].text)) start--;
  const head = sequence.slice(start, index).map(({ text }) => text);
  if (head.includes('constexpr') || head.includes('consteval')) return false;
  if (head.includes('->')) head.length = head.lastIndexOf('->');
  const last = head.findLast((text) => !AFTER_PARAMETERS.test(text));
  // Without statements in them, the braces are those of a compound literal or an array's values.
  const hasStatement = sequence[index].inside?.some(({ text }) => /^(?:;|if|while|for|switch)$/.test(text));
  return (last === '(' || last === '[') && hasStatement === true;
}

function orderEditSite(name: Piece, brackets: Piece, style: FenceStyle, usual: string): EditSite[] {
  const { source, isMacro } = style;
  if (/fence|_lock_free/i.test(name.text)) return [];
  const all = argumentsOf(brackets).map((argument) => ({
    span: spanOf(argument),
    text: argument.map(({ text }) => text).join(''),
  }));
  const isCas = /compare_exchange/.test(name.text);
  const hasTwo = isCas && all.length >= (name.text.startsWith('compare') ? 4 : 5);
  const [order, failure] = hasTwo ? all.slice(-2) : all.slice(-1);
  // A method's order is optional, so there a macro may be any other argument.
  const isMethod = !name.text.includes('atomic_');
  const least = !isMethod ? 2 : /^(?:load|test_and_set|clear)$/.test(name.text) ? 1 : isCas ? 3 : 2;
  const isHidden = all.length >= least && TAKES_ORDER.test(name.text) && MACRO.test(order.text);
  if (!all.length || !(isHidden || ORDER.test(order.text))) return [];
  const prefix = ORDER.exec(order.text)?.[1] ?? (name.text.startsWith('__') ? '__ATOMIC_' : usual);
  return [
    {
      kind: 'order',
      source,
      offset: name.start,
      awkwardness: isMacro ? AWKWARDNESS.macro : 0,
      write: ({ strength, failureOrder }) => [
        replacing(order.span, spellOrder(prefix, strength)),
        ...(hasTwo && failureOrder ? [replacing(failure.span, spellOrder(prefix, failureOrder))] : []),
      ],
    },
  ];
}

function editSitesAmong(pieces: readonly Piece[], style: FenceStyle, prefix: string): EditSite[] {
  const found: EditSite[][] = [];
  const claimed = new Set<Piece>();
  forEachSequence(pieces, (sequence) =>
    sequence.forEach((piece, i) => {
      const previous = sequence[i - 1] as Piece | undefined;
      if (piece.text === '(' && previous && isWord(previous))
        found.push(orderEditSite(previous, piece, style, prefix));
      if (piece.text !== '{' || claimed.has(piece)) return;
      if (previous?.text === 'do' || isFunctionBody(sequence, i))
        found.push(fenceEditSites(blockOf(piece, claimed), style));
    }),
  );
  return found.flat();
}

function editSitesIn(source: SourceText, prefix: string): EditSite[] {
  const style: FenceStyle = {
    source,
    spell: (barrier) => spellFence(prefix, barrier),
    recognise: (text) => PORTABLE_ORDERS.find((order) => order === FENCE.exec(text)?.[1].toLowerCase()),
  };
  const { pieces, directives } = readPieces(source.text);
  const macros = directives.filter((directive) => /^#\s*define\b/.test(source.slice(directive)));
  return [
    ...editSitesAmong(pieces, style, prefix),
    ...macros.flatMap((macro) =>
      editSitesAmong(readPieces(source.text, macro).pieces, { ...style, isMacro: true }, prefix),
    ),
  ];
}

/** The standard's functions take only atomic objects, and these take any. */
const BUILT_INS: AtomicCalls = {
  name: (operation) => `__atomic_${operation}${operation.includes('_') ? '' : '_n'}`,
  order: (strength) => spellOrder('__ATOMIC_', strength),
};

function dialectWith(
  sources: readonly SourceText[],
  prefixOf: (text: string) => string,
  calls: AtomicCalls,
): Dialect {
  const prefix = prefixOf(sources[0].text);
  return {
    fences: PORTABLE_FENCES,
    editSites: sources.flatMap((source) => editSitesIn(source, prefixOf(source.text))),
    plainEditSite: plainEditSites(sources, calls),
    spellFence: (barrier) => spellFence(prefix, barrier),
    spellOrder: (order) => spellOrder(prefix, order),
  };
}

/** The first source is the input itself. */
export const cDialect = (sources: readonly SourceText[], isCxx: boolean): Dialect =>
  dialectWith(sources, prefixFor, { ...BUILT_INS, mayOverloadStar: isCxx });

/** In a litmus test it is the access that is atomic or not, whatever the object's type. */
export const cLitmusDialect = (source: SourceText): Dialect =>
  dialectWith([source], () => 'memory_order_', {
    name: (operation) => `atomic_${operation}_explicit`,
    order: (strength) => spellOrder('memory_order_', strength),
  });
