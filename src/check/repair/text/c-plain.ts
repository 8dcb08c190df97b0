// Makes C's plain accesses atomic. clang puts a load at its name or `*`, and a store or an update at its operator.
import { evaluate } from '../../../ir/operators.js';
import type { Access, Barrier, Place, Rmw } from '../../../ir/program.js';
import { closing, opening, replacing, type Edit, type SourceText, type Span } from './edits.js';
import type { EditSite } from './edit-site.js';
import { forEachSequence, isWord, readPieces, spanOf, type Piece } from './outline.js';

/** How calls are written that take the address of an ordinary object. */
export interface AtomicCalls {
  /** `operation` is such as `load`, `fetch_add` or `add_fetch`. */
  readonly name: (operation: string) => string;
  readonly order: (strength: Barrier) => string;
  /** `*p` may call an operator, as of a smart pointer or an iterator, so its address is `&*p` and not `p`. */
  readonly mayOverloadStar?: boolean;
}

/** A piece among its neighbours. */
interface Spot {
  readonly sequence: readonly Piece[];
  readonly index: number;
  readonly brackets: Piece | undefined;
}

/** What one access is rewritten to: `operation(&place, operand, order)` over `whole`. */
interface Call {
  readonly operation: string;
  readonly place: readonly Piece[];
  readonly whole: Span;
  readonly edits: readonly Edit[];
}

const UPDATES = new Map([
  ['++', 'add'],
  ['--', 'sub'],
  ['+=', 'add'],
  ['-=', 'sub'],
  ['&=', 'and'],
  ['|=', 'or'],
  ['^=', 'xor'],
]);
const KEYWORDS = /^(?:if|while|for|switch|else|do|return|case|sizeof)$/;

const isName = (piece: Piece | undefined): boolean => isWord(piece) && !KEYWORDS.test(piece?.text ?? '');
const isSelector = (text: string): boolean => text === '.' || text === '->' || text === '::';
const textAt = (sequence: readonly Piece[], index: number): string =>
  (sequence[index] as Piece | undefined)?.text ?? '';

/** Where the expression such as `a.b[i]->c` starts that ends at `last`. */
function postfixStart(sequence: readonly Piece[], last: number): number {
  const [text, before] = [textAt(sequence, last), textAt(sequence, last - 1)];
  if (last > 0 && (text === '[' || (text === '(' && isName(sequence[last - 1]))))
    return postfixStart(sequence, last - 1);
  return last > 1 && isSelector(before) ? postfixStart(sequence, last - 2) : last;
}

/** Just past the expression such as `*(int *)a.b[i]` that starts at `first`. */
function unaryEnd(sequence: readonly Piece[], first: number): number {
  const next = textAt(sequence, first + 1);
  const isCast = sequence.at(first)?.inside?.at(-1)?.text === '*';
  if (textAt(sequence, first) === '*' || textAt(sequence, first) === '&' || (isCast && next))
    return unaryEnd(sequence, first + 1);
  let end = first + 1;
  for (let text = next; /^[[(]$/.test(text) || isSelector(text); text = textAt(sequence, end))
    end += isSelector(text) ? 2 : 1;
  return end;
}

/** What stands left of the assignment at `index`. */
function assignedStart(sequence: readonly Piece[], index: number): number {
  let start = postfixStart(sequence, index - 1);
  const isCast = (at: number): boolean => textAt(sequence, at) === '(' && textAt(sequence, at - 1) === '*';
  while (textAt(sequence, start - 1) === '*' || isCast(start - 1)) start--;
  return start;
}

/** Whether nothing uses the value of the pieces from `start` to just before `end`. */
function isStatement({ sequence, brackets }: Spot, start: number, end: number): boolean {
  const isInForHead = brackets?.text === '(' && sequence.some(({ text }) => text === ';');
  return (
    /^(?:|;|\{|\(|:|else|do)$/.test(textAt(sequence, start - 1)) &&
    (textAt(sequence, end) === ';' || isInForHead)
  );
}

function assignment(spot: Spot, operation: (isUsed: boolean) => string | undefined): Call[] {
  const { sequence, index } = spot;
  const start = assignedStart(sequence, index);
  const found = sequence.findIndex(({ text }, i) => i > index && (text === ';' || text === ','));
  const end = found < 0 ? sequence.length : found;
  const name = operation(!isStatement(spot, start, end));
  // After a type's name it is a declaration.
  if (!name || start < 0 || end === index + 1 || isName(sequence[start - 1])) return [];
  const operator = { start: sequence[index - 1].end, end: sequence[index + 1].start };
  const whole = spanOf(sequence.slice(start, end));
  return [
    { operation: name, place: sequence.slice(start, index), whole, edits: [replacing(operator, ', ')] },
  ];
}

function update(spot: Spot, { place, operand }: Rmw): Call[] {
  const { sequence, index } = spot;
  const operator = sequence[index];
  const operation = UPDATES.get(operator.text);
  const isStep = !operator.text.endsWith('=');
  // The built-ins do not scale what they add to a pointer, which is a u64 here.
  const addsOne = (): boolean =>
    isStep &&
    BigInt.asIntN(
      64,
      evaluate(operand, () => 0n),
    ) **
      2n ===
      1n;
  if (
    !operation ||
    place.type === 'bool' ||
    (place.type === 'u64' && /add|sub/.test(operation) && !addsOne())
  )
    return [];
  if (!isStep) return assignment(spot, (isUsed) => (isUsed ? `${operation}_fetch` : `fetch_${operation}`));
  const isPrefix = isWord(sequence.at(index + 1)) || /^[(*]$/.test(textAt(sequence, index + 1));
  const [start, end] = isPrefix
    ? [index, unaryEnd(sequence, index + 1)]
    : [postfixStart(sequence, index - 1), index + 1];
  const pieces = sequence.slice(start, end);
  const stepped = pieces.filter((piece) => piece !== operator);
  if (!stepped.length) return [];
  return [
    {
      operation: isPrefix && !isStatement(spot, start, end) ? `${operation}_fetch` : `fetch_${operation}`,
      place: stepped,
      whole: spanOf(pieces),
      edits: isPrefix
        ? [replacing(operator, ''), closing(spanOf(stepped), 'call', ', 1')]
        : [replacing(operator, ', 1')],
    },
  ];
}

/** The name by which the text knows a variable or a field. */
const lastNameOf = (place: Place): string | undefined =>
  place.kind === 'variable' ? /(\w+)(?:\[\d+\])*$/.exec(place.name)?.[1] : undefined;

const isElement = (place: Place): boolean =>
  place.kind === 'variable' && (!!place.index || place.name.endsWith(']'));

const loadOf = (place: readonly Piece[]): Call => ({
  operation: 'load',
  place,
  whole: spanOf(place),
  edits: [],
});

/** All that a macro's arguments load has the macro's position, so names must tell the loads apart. */
function loadsInAssertion(brackets: Piece, place: Place): Call[] {
  const calls: Call[] = [];
  forEachSequence([brackets], (sequence) =>
    sequence.forEach(({ text }, index) => {
      if (place.kind === 'variable' ? text !== lastNameOf(place) : textAt(sequence, index - 1) !== '->')
        return;
      let end = index + 1;
      while (isElement(place) && textAt(sequence, end) === '[') end++;
      const start = postfixStart(sequence, index);
      const isAddress = textAt(sequence, start - 1) === '&' && !isWord(sequence[start - 2]);
      if (!isAddress && !/^[.(]$/.test(textAt(sequence, end))) calls.push(loadOf(sequence.slice(start, end)));
    }),
  );
  return calls;
}

function loads({ sequence, index }: Spot, place: Place): Call[] {
  const [{ text }, next] = [sequence[index], textAt(sequence, index + 1)];
  if (text === '*') return [loadOf(sequence.slice(index, unaryEnd(sequence, index)))];
  if (next === '(') return /assert/i.test(text) ? loadsInAssertion(sequence[index + 1], place) : [];
  if (!isName(sequence[index])) return [];
  // An element has the position of the start of its expression, as has a pointer that leads to it.
  const chain = sequence.slice(index, unaryEnd(sequence, index));
  const isWhole =
    isSelector(textAt(sequence, index - 1)) || (text === lastNameOf(place) && !isElement(place));
  const length = isWhole ? 1 : Math.max(1, chain.findLastIndex((piece) => piece.text === '[') + 1);
  return textAt(sequence, index + length) === '.'
    ? []
    : [loadOf(sequence.slice(postfixStart(sequence, index), index + length))];
}

function callsFor(access: Access, spot: Spot): Call[] {
  if (access.kind === 'rmw') return update(spot, access);
  if (access.kind === 'load') return loads(spot, access.place);
  const isAssignment = textAt(spot.sequence, spot.index) === '=';
  return isAssignment ? assignment(spot, (isUsed) => (isUsed ? undefined : 'store')) : [];
}

function written(
  { operation, place: [first], whole, edits }: Call,
  strength: Barrier,
  calls: AtomicCalls,
): Edit[] {
  const isPointer = first.text === '*' && !calls.mayOverloadStar;
  return [
    opening(whole, 'call', `${calls.name(operation)}(${isPointer ? '' : '&'}`),
    ...(isPointer ? [replacing(first, '')] : []),
    ...edits,
    closing(whole, 'call', `, ${calls.order(strength)})`),
  ];
}

function spotsIn({ text }: SourceText): Map<number, Spot> {
  const spots = new Map<number, Spot>();
  forEachSequence(readPieces(text).pieces, (sequence, brackets) =>
    sequence.forEach(({ start }, index) => spots.set(start, { sequence, index, brackets })),
  );
  return spots;
}

export function plainEditSites(
  sources: readonly SourceText[],
  style: AtomicCalls,
): (access: Access) => EditSite | undefined {
  const spots = new Map<SourceText, Map<number, Spot>>();
  const editSites = new Map<string, EditSite>();
  return (access) => {
    const source = sources.find(({ file }) => file === access.position.file);
    if (!source) return undefined;
    if (!spots.has(source)) spots.set(source, spotsIn(source));
    const spot = spots.get(source)?.get(source.offsetOf(access.position));
    const calls = spot ? callsFor(access, spot) : [];
    if (!calls.length) return undefined;
    const key = JSON.stringify([source.file, calls.map(({ whole }) => whole)]);
    const write: EditSite['write'] = ({ strength }) =>
      calls.flatMap((call) => written(call, strength, style));
    if (!editSites.has(key))
      editSites.set(key, { kind: 'order', source, offset: calls[0].whole.start, awkwardness: 0, write });
    return editSites.get(key);
  };
}
