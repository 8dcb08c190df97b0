// The operations that `.fp` text writes as calls: accesses, fences, checks and choices.
import { InputError, suggestion } from '../diagnostic.js';
import { ascending, fits, larger, rangeOf, type IntType, type Range } from '../integers.js';
import { failureOrderOf, ORDERS } from '../orders.js';
import { BARRIERS, RMW_OPERATIONS, type Order, type RegisterRef, type RmwOperation } from '../program.js';
import type { Call, Term } from './syntax.js';
import type { Terms } from './terms.js';
import { applyInfix, type Value } from './typing.js';

/** Where a call's result goes. `discarded` is set when the call is a statement. */
export interface Destination {
  readonly into?: RegisterRef;
  readonly discarded?: boolean;
  /** For `old, succeeded = cas(...)`. */
  readonly old?: RegisterRef;
}

type Expansion<Result> = (
  terms: Terms,
  args: readonly Term[],
  destination: Destination,
  call: Call,
) => Result;

interface BuiltIn {
  readonly usage: string;
  readonly least: number;
  readonly most: number;
  readonly expand: Expansion<Value | undefined> | Expansion<void>;
}

function word<T extends string>(term: Term | undefined, words: readonly T[], what: string, fallback: T): T {
  if (!term) return fallback;
  const name = term.kind === 'reference' ? term.name : '';
  const found = words.find((each) => each === name);
  if (found) return found;
  throw new InputError(
    `expected ${what}${suggestion(name, words) || `: one of ${words.join(', ')}`}`,
    term.position,
  );
}

const order = (term: Term | undefined, fallback: Order = 'relaxed'): Order =>
  word(term, ORDERS, 'an order', fallback);

export function text(term: Term): string {
  if (term.kind === 'string') return term.text;
  throw new InputError('expected a string in double quotes', term.position);
}

const load = (exclusive: boolean): BuiltIn => ({
  usage: 'place, order',
  least: 1,
  most: 2,
  expand(terms, args, { into }) {
    const place = terms.place(args[0]);
    const target = terms.landing(into, place.type, 'read');
    terms.code.add({ kind: 'load', target, place, order: order(args[1]), exclusive });
    return target;
  },
});

const store = (exclusive: boolean): BuiltIn => ({
  usage: 'place, value, order',
  least: 2,
  most: 3,
  expand(terms, args, { into }) {
    const place = terms.place(args[0]);
    const value = terms.as(args[1], place.type);
    if (!exclusive) return terms.code.store(place, value, order(args[2]));
    const succeeded = terms.landing(into, 'bool', 'stored');
    terms.code.add({ kind: 'store-exclusive', succeeded, place, value, order: order(args[2]) });
    return succeeded;
  },
});

const rmw = (operation: RmwOperation): BuiltIn => ({
  usage: 'place, value, order',
  least: 2,
  most: 3,
  expand(terms, args, { into, discarded }) {
    const place = terms.place(args[0]);
    const operand = terms.as(args[1], place.type);
    const target = discarded ? undefined : terms.landing(into, place.type, 'old');
    terms.code.add({
      kind: 'rmw',
      ...(target && { target }),
      operation,
      place,
      operand,
      order: order(args[2]),
    });
    return target;
  },
});

const cas = (weak: boolean): BuiltIn => ({
  usage: 'place, expected, desired, order, failure order',
  least: 3,
  most: 5,
  expand(terms, args, { into, discarded, old }) {
    const place = terms.place(args[0]);
    const [expected, desired] = [terms.as(args[1], place.type), terms.as(args[2], place.type)];
    const succeeded = discarded ? undefined : terms.landing(into, 'bool', 'swapped');
    const orders = { order: order(args[3]), failureOrder: order(args[4], failureOrderOf(order(args[3]))) };
    const targets = { ...(old && { target: old }), ...(succeeded && { succeeded }) };
    terms.code.add({ kind: 'cas', ...targets, place, expected, desired, ...orders, weak });
    return succeeded;
  },
});

function choiceRanges(terms: Terms, args: readonly Term[], type: IntType): Range[] {
  const given = args.map((term): Range => {
    const low = terms.constant(term.kind === 'span' ? term.low : term);
    const high = term.kind === 'span' ? terms.constant(term.high) - (term.inclusive ? 0n : 1n) : low;
    if (low > high) throw new InputError('this range is empty', term.position);
    if (fits(low, type) && fits(high, type)) return { low, high };
    throw new InputError(`this does not fit in ${type}`, term.position);
  });
  const ranges: Range[] = [];
  for (const range of given.sort((a, b) => ascending(a.low, b.low))) {
    const last = ranges.at(-1);
    if (!last || range.low > last.high) ranges.push(range);
    else ranges[ranges.length - 1] = { low: last.low, high: larger(last.high, range.high) };
  }
  return ranges.length ? ranges : [{ low: rangeOf(type).low, high: rangeOf(type).high }];
}

const choose: BuiltIn = {
  usage: 'values and ranges',
  least: 0,
  most: Infinity,
  expand(terms, args, { into }) {
    const target = into ?? terms.code.declare('choice', 'i32');
    terms.code.choose(target, choiceRanges(terms, args, target.type));
    return target;
  },
};

const builtIn = (usage: string, least: number, most: number, expand: BuiltIn['expand']): BuiltIn => ({
  usage,
  least,
  most,
  expand,
});

const extremum = (operator: 'min' | 'max'): BuiltIn =>
  builtIn('a, b', 2, 2, (terms, [a, b], _, { position }) =>
    applyInfix(operator, terms.value(a), terms.value(b), position),
  );

export const rmwName = (operation: RmwOperation): string =>
  operation === 'swap' ? 'swap' : `fetch_${operation}`;

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ['load', load(false)],
  ['load_exclusive', load(true)],
  ['store', store(false)],
  ['store_exclusive', store(true)],
  ...RMW_OPERATIONS.map((operation) => [rmwName(operation), rmw(operation)] as const),
  ['cas', cas(false)],
  ['cas_weak', cas(true)],
  ['choose', choose],
  ['min', extremum('min')],
  ['max', extremum('max')],
  [
    'fence',
    builtIn('barrier', 0, 1, ({ code }, args) => code.fence(word(args[0], BARRIERS, 'a barrier', 'seq_cst'))),
  ],
  ['assume', builtIn('condition', 1, 1, (terms, args) => terms.code.assume(terms.condition(args[0])))],
  [
    'wait_until',
    builtIn('condition, "what for"', 2, 2, (terms, args) =>
      terms.code.waitUntil(terms.condition(args[0]), text(args[1])),
    ),
  ],
  [
    'assert',
    builtIn('condition, "message"', 1, 2, (terms, args) =>
      terms.code.assert(terms.condition(args[0]), args.length > 1 ? text(args[1]) : undefined),
    ),
  ],
  [
    'assert_deferred',
    builtIn('condition, "message"', 1, 2, (terms, args) =>
      terms.code.add({
        kind: 'assert',
        condition: terms.condition(args[0]),
        ...(args.length > 1 && { message: text(args[1]) }),
        deferred: true,
      }),
    ),
  ],
  [
    'refuse',
    builtIn('"reason"', 1, 1, ({ code }, args) => code.add({ kind: 'refuse', reason: text(args[0]) })),
  ],
  [
    'cut',
    builtIn('"bound", limit', 2, 2, (terms, [name, limit]) =>
      terms.code.add({ kind: 'cut', bound: { name: text(name), limit: Number(terms.constant(limit)) } }),
    ),
  ],
  [
    'note',
    builtIn('"tag", values', 1, Infinity, (terms, [tag, ...values]) =>
      terms.code.add({ kind: 'note', tag: text(tag), values: values.map((value) => terms.typed(value)) }),
    ),
  ],
]);

/** Version 1 of the text does not reserve these, so a program's own procedure may have the name. */
export const UNRESERVED: readonly string[] = ['assert_deferred', 'wait_until'];

export function expandBuiltIn(
  operation: BuiltIn,
  call: Call,
  terms: Terms,
  destination: Destination,
): Value | undefined {
  const { length } = call.arguments;
  if (length < operation.least || length > operation.most) {
    throw new InputError(
      `wrong number of arguments: expected ${call.name}(${operation.usage})`,
      call.position,
    );
  }
  return operation.expand(terms, call.arguments, destination, call) ?? undefined;
}
