// Operations whose result depends on where objects lie. "Addresses" in docs/c-library.md has the rules.
import { allOf } from '../../../ir/expressions.js';
import type { Expr } from '../../../ir/program.js';
import { childrenOf } from '../../../ir/walk.js';
import { convert, fold } from '../state/arithmetic.js';
import { MARGIN, SLOT_BITS, SLOT_SIZE, SLOTS } from '../state/objects.js';
import {
  ADDRESS_ORDER,
  BASIC_ALIGNMENT,
  lookOf,
  noteAlignmentUse,
  ONE_PLACEMENT,
} from '../state/placement.js';
import { isInteger, type Value } from '../state/values.js';
import type { ThreadEvaluator } from './thread-evaluator.js';

/** Real addresses have at most this many bits, so what lies above may be shifted out or in. */
const ADDRESS_BITS = 47n;
/** libstdc++ hashes an address to pick a futex for `wait`. Sharing one only adds wakes, and those may be spurious. */
const WAITER_POOL = '_ZNSt8__detail18__waiter_pool_base';
/** How far back a value is traced to a pointer. */
const MAX_DEPTH = 6;
const KEEPING = new Set(['+', '&', '|', '^']);

/** Whether it does more than move whole addresses about, or take tags off them. */
function scrambles(operator: string, by: Value): boolean {
  if (by.kind !== 'constant') return /mul|div|rem|sh/.test(operator);
  if (operator === 'shl') return by.value > 64n - ADDRESS_BITS;
  return operator.endsWith('shr') ? by.value < ADDRESS_BITS : /mul|div/.test(operator);
}

const slotOf = (address: Expr): Expr => fold('>>', address, SLOT_BITS);

const liesInObject = (address: Expr): Expr =>
  allOf([
    fold('<', fold('-', slotOf(address), 1), SLOTS - 1),
    fold('<=', fold('-', fold('&', address, SLOT_SIZE - 1), MARGIN), SLOT_SIZE - 2 * MARGIN),
  ]);

export class Addresses {
  /** Pointers that vary from run to run, and that have been cast to integers. */
  private readonly cast = new WeakSet<Value>();

  constructor(private readonly evaluator: ThreadEvaluator) {}

  noteCast(pointer: Value): void {
    if (isInteger(pointer) && pointer.kind !== 'constant') this.cast.add(pointer);
  }

  /** A real address does not survive that, as one of ours does. */
  noteTruncation(value: Value): void {
    if (value.kind === 'pointer') this.evaluator.world.restsOnPlacement = true;
  }

  /** For an operation of 64 bits. */
  noteArithmetic(operator: string, left: Value, right: Value): void {
    const { world, frames } = this.evaluator;
    if (frames.at(-1)?.definition.name.startsWith(WAITER_POOL)) return;
    const look = right.kind === 'constant' ? lookOf(operator, right.value) : undefined;
    if (!look && !scrambles(operator, right)) return;
    const known = this.originsOf(left).find(
      (each) => each.kind === 'pointer' || world.allocationsAt(each).length,
    );
    if (known) {
      noteAlignmentUse(world, operator, known, right);
      if (scrambles(operator, right)) world.restsOnPlacement = true;
      return;
    }
    const matters = !look || look.modulus > BASIC_ALIGNMENT;
    if (matters && isInteger(left) && this.isFromPointer(left)) this.boundIfAddress(left);
  }

  /** The result of `<` or its kin, where all objects may also lie in the opposite order. */
  inEitherOrder(result: Expr, sides: readonly Value[], arePointers: boolean): Expr {
    const { allocator, code, facts, memory, world } = this.evaluator;
    const objects = sides.flatMap((side) => (side.kind === 'pointer' ? side.object : []));
    const isAddress = (side: Value): boolean =>
      side.kind === 'pointer' ||
      (isInteger(side) &&
        side.kind !== 'constant' &&
        (arePointers || (objects.length > 0 && this.isFromPointer(side))));
    if (!sides.every(isAddress) || (objects.length === 2 && objects[0] === objects[1])) return result;
    facts.learn(facts.features, 'order of objects');
    const [a, b] = sides.map((side) =>
      side.kind === 'pointer'
        ? world.addressOf({ ...side, index: undefined, after: undefined })
        : convert(code.integer(side), 'u64'),
    );
    const areApart = allOf([fold('!=', slotOf(a), slotOf(b)), liesInObject(a), liesInObject(b)]);
    const isReversed = convert(
      code.integer(memory.load(allocator.storage(ADDRESS_ORDER), { size: 1 })),
      'bool',
    );
    return fold('!=', result, allOf([areApart, isReversed]));
  }

  /** The value, and those that it is made of by adding and masking. A difference of two pointers is no address. */
  private originsOf(value: Value, depth = 0): Value[] {
    const held = value.kind === 'register' ? this.evaluator.code.heldBy(value) : undefined;
    const keeps = value.kind === 'cast' || (value.kind === 'binary' && KEEPING.has(value.operator));
    const parts = depth >= MAX_DEPTH ? [] : held ? [held] : keeps ? childrenOf(value) : [];
    return [value, ...parts.flatMap((part) => this.originsOf(part, depth + 1))];
  }

  private isFromPointer(value: Value): boolean {
    return this.originsOf(value).some((origin) => this.cast.has(origin));
  }

  /** A `void *` often carries a mere number, so the run decides. A branch on the value would be a dependency. */
  private boundIfAddress(value: Expr): void {
    const { code } = this.evaluator;
    const cut = (): never => {
      code.assume(liesInObject(convert(value, 'u64')));
      code.add({ kind: 'cut', bound: ONE_PLACEMENT });
      return code.abandon();
    };
    this.evaluator.cases([[code.choose('bool', 'other_placement'), cut]]);
  }
}
