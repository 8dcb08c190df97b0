// Repairs in `.fp` text: fences between statements, and an order on any access.
import { ORDERS } from '../../../ir/orders.js';
import { BARRIERS, type Barrier, type Program } from '../../../ir/program.js';
import { forEachStatement, isAccess } from '../../../ir/walk.js';
import { instructionSetOf } from '../../../models/registry.js';
import { closing, opening, replacing, type Edit, type SourceText } from './edits.js';
import { PORTABLE_FENCES, type Choice, type Dialect, type EditSite } from './edit-site.js';
import { argumentsOf, blockOf, isWord, readPieces, spanOf, type Piece } from './outline.js';
import { fenceEditSites } from './statements.js';

/** For each access that is written as a call, how many arguments come before its order. */
function operandsOf(name: string): number | undefined {
  if (/^load(?:_exclusive)?$/.test(name)) return 1;
  if (/^(?:store(?:_exclusive)?|swap|fetch_(?:add|sub|and|or|xor|nand|min|max))$/.test(name)) return 2;
  return /^cas(?:_weak)?$/.test(name) ? 3 : undefined;
}

const UPDATE = /^(?:\+\+|--|(?:<<|>>|[-+*/%&|^])=)$/;
const spellFence = (barrier: Barrier): string => `fence(${barrier});`;

function recognise(text: string): Barrier | undefined {
  const name = /^fence\s*\(\s*(\w+)\s*\)\s*;$/.exec(text)?.[1];
  return BARRIERS.find((barrier) => barrier === name);
}

class OrderFinder {
  readonly editSites: EditSite[] = [];
  /** A line and the name of a shared variable that a statement there uses. Registers can hide such names. */
  private readonly uses = new Set<string>();

  constructor(
    private readonly source: SourceText,
    { threads }: Program,
  ) {
    for (const { statements } of threads) {
      forEachStatement(statements, (each) => {
        if (isAccess(each) && each.place.kind === 'variable')
          this.uses.add(`${each.position.line} ${each.place.name}`);
      });
    }
  }

  /** `statement` is where the statement that holds the pieces starts. */
  scan(pieces: readonly Piece[], statement: number): void {
    let start = statement;
    pieces.forEach((piece, i) => {
      const [previous, next] = [pieces[i - 1] as Piece | undefined, pieces.at(i + 1)];
      if (previous?.text === ';' || previous?.text === '{') start = piece.start;
      if (piece.text === '(' && previous && operandsOf(previous.text))
        return this.call(previous, piece, start);
      if (piece.text === '{' && previous?.text === 'atomic') return;
      if (piece.inside)
        return this.scan(piece.inside, piece.text === '{' ? (piece.inside.at(0)?.start ?? start) : start);
      const isAddress = previous?.text === '&' && !/^[\w([`]/.test(pieces[i - 2]?.text ?? '');
      if (!isWord(piece) || isAddress || previous?.text === '.' || next?.text === '(') return;
      const isUsed = (at: number): boolean =>
        this.uses.has(`${this.source.positionOf(at).line} ${piece.text}`);
      if (isUsed(start) || isUsed(piece.start)) this.plainAccess(pieces, i);
    });
  }

  private add({ start }: Piece, write: (choice: Choice) => Edit[]): void {
    this.editSites.push({ kind: 'order', source: this.source, offset: start, awkwardness: 0, write });
  }

  private plainAccess(pieces: readonly Piece[], at: number): void {
    const after = at + (pieces.at(at + 1)?.text === '[' ? 2 : 1);
    const place = spanOf(pieces.slice(at, after));
    const operator = pieces.at(after)?.text ?? '';
    if (UPDATE.test(operator)) return;
    const end = operator === '=' ? pieces.findIndex(({ text }, i) => i > after && text === ';') : after;
    if (end < 0) return;
    const whole = spanOf(pieces.slice(at, end));
    const comma = operator === '=' ? [closing(place, 'call', ', ')] : [];
    const gap = operator === '=' ? [replacing({ start: place.end, end: pieces[after + 1].start }, '')] : [];
    this.add(pieces[at], ({ strength }) => [
      opening(whole, 'call', operator === '=' ? 'store(' : 'load('),
      ...comma,
      ...gap,
      closing(whole, 'call', `, ${strength})`),
    ]);
  }

  private call(name: Piece, brackets: Piece, statement: number): void {
    const all = argumentsOf(brackets);
    const operands = all.slice(0, operandsOf(name.text));
    const [order, failure] = all.slice(operands.length).map(spanOf) as Partial<ReturnType<typeof spanOf>[]>;
    // The first operand is the place itself, so only its index is read.
    operands.forEach((operand, i) =>
      this.scan(i ? operand : operand.filter(({ inside }) => inside), statement),
    );
    if (!operands.length || (order && !ORDERS.some((each) => each === this.source.slice(order)))) return;
    const call = { start: name.start, end: spanOf(operands[operands.length - 1]).end };
    this.add(name, ({ strength, failureOrder }) => [
      order ? replacing(order, strength) : closing(call, 'call', `, ${strength}`),
      ...(failure && failureOrder ? [replacing(failure, failureOrder)] : []),
    ]);
  }
}

/** The bodies of threads and procedures. */
function bodiesIn(text: string): Piece[] {
  let isWanted = false;
  return readPieces(text).pieces.filter((piece) => {
    const isBody = isWanted && piece.text === '{';
    isWanted = piece.text === 'thread' || piece.text === 'proc' || (isWanted && !isBody);
    return isBody;
  });
}

/** A program that uses an architecture's own instructions is repaired with more of them. */
function fencesOf({ threads }: Program): readonly Barrier[] {
  let fences: readonly Barrier[] = PORTABLE_FENCES;
  for (const { statements } of threads) {
    forEachStatement(statements, (each) => {
      const name = each.kind === 'fence' ? each.barrier : isAccess(each) ? each.order : undefined;
      fences = (name && instructionSetOf(name)?.repairFences) ?? fences;
    });
  }
  return fences;
}

export function fpDialect(source: SourceText, program: Program): Dialect {
  const [bodies, fences] = [bodiesIn(source.text), fencesOf(program)];
  const orders = new OrderFinder(source, program);
  if (fences === PORTABLE_FENCES) for (const body of bodies) orders.scan([body], body.start);
  const style = { source, spell: spellFence, recognise };
  return {
    fences,
    editSites: [...bodies.flatMap((body) => fenceEditSites(blockOf(body), style)), ...orders.editSites],
    spellFence,
    spellOrder: (order) => order,
  };
}
