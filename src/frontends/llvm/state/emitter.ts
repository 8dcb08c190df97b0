// Writes what cannot be decided now at the end of the current path.
import { InputError } from '../../../ir/diagnostic.js';
import { constant, FALSE } from '../../../ir/expressions.js';
import { rangeOf, type IntType } from '../../../ir/integers.js';
import type { Action, Expr, Position, RegisterRef } from '../../../ir/program.js';
import { childrenOf } from '../../../ir/walk.js';
import { fold, convert, plainType, settledValue } from './arithmetic.js';
import { link, newBlock } from './flow.js';
import { MARGIN } from './objects.js';
import type { Path } from './path.js';
import { isInteger, sameValue, type Pointer, type Value } from './values.js';
import type { World } from './world.js';

type Unplaced<T> = T extends Action ? Omit<T, 'position'> : never;

/** Thrown when the current path goes no further, and caught by `survives`. */
const PATH_ENDED = new Error('the path has ended');
/** Larger expressions are put in a register, since their uses repeat them. */
const MAX_NODES = 12;
/** How far back to look for the same assertion. */
const RECENT = 16;

export const FAR_POINTER = 'pointer arithmetic goes far out of bounds';

export function survives(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error === PATH_ENDED) return false;
    throw error;
  }
}

const nodesIn = (expr: Expr): number => childrenOf(expr).reduce((sum, child) => sum + nodesIn(child), 1);

/** Writing code, without sight of the path that it goes on. */
export type Code = Omit<Emitter, 'path' | 'fork'>;

export class Emitter {
  constructor(
    private readonly world: World,
    public path: Path,
    public position: Position,
  ) {}

  add(statement: Unplaced<Action>): void {
    this.world.written++;
    this.path.block.statements.push({ ...statement, position: this.position });
  }

  /** It starts at zero. */
  declare(type: IntType, hint: string): RegisterRef {
    return this.world.register(type, hint);
  }

  hold(value: Expr, hint: string): RegisterRef {
    const target = this.world.register(value.type, hint);
    this.add({ kind: 'assign', target, value });
    this.world.held.set(target.name, value);
    const known = settledValue(value, this.world.settled);
    if (known !== undefined) this.world.settled.set(target.name, known);
    return target;
  }

  /** The expression that a register was made to hold. */
  heldBy({ name }: RegisterRef): Expr | undefined {
    return this.world.held.get(name);
  }

  compact(value: Value): Value {
    if (value.kind === 'pointer' && value.after && nodesIn(value.after) > MAX_NODES)
      return this.compact({ ...value, after: fold('&', this.hold(value.after, 'zero'), 0) });
    if (value.kind === 'pointer' && value.index && nodesIn(value.index.expr) > MAX_NODES)
      return { ...value, index: { ...value.index, expr: this.hold(value.index.expr, 'index') } };
    return isInteger(value) && nodesIn(value) > MAX_NODES ? this.hold(value, 'value') : value;
  }

  /**
   * For a value that is about to be branched on. If it is the same in every run, this gives the constant,
   * and keeps the control dependency with a branch that has nothing in it.
   */
  settle(value: Expr): Expr {
    const { facts, settled } = this.world;
    const known = value.kind === 'constant' || !facts.shortcuts ? undefined : settledValue(value, settled);
    if (known === undefined) return value;
    const [path, other] = this.fork(convert(value, 'bool'));
    link(other.block, path.block);
    return constant(value.type, known);
  }

  choose(type: IntType, hint: string, high = rangeOf(type).high): RegisterRef {
    const target = this.world.register(type, hint);
    this.add({ kind: 'choose', target, ranges: [{ low: rangeOf(type).low, high }] });
    return target;
  }

  anyBits(bits: number, hint: string): RegisterRef {
    const type = plainType(bits);
    return this.choose(type, hint, type.startsWith('u') ? (1n << BigInt(bits)) - 1n : undefined);
  }

  /** A pointer becomes its address, from which anything may make a pointer again. */
  integer(value: Value): Expr {
    if (value.kind === 'aggregate') return this.refuse('arithmetic on a vector or struct');
    if (value.kind !== 'pointer') return value;
    this.world.leak(value.object);
    return this.nearbyAddress(value);
  }

  nearbyAddress(pointer: Pointer): Expr {
    const lowest = this.world.addresses.addressOf(pointer.object) - MARGIN;
    const plain = this.world.addressOf({ ...pointer, after: undefined });
    this.assert(fold('<', fold('-', plain, lowest), pointer.object.size + 2 * MARGIN), FAR_POINTER);
    return this.world.addressOf(pointer);
  }

  assert(condition: Expr, message: string): void {
    if (condition.kind === 'constant') return condition.value ? undefined : this.fail(message);
    const isRepeated = this.path.block.statements
      .slice(-RECENT)
      .some((each) => each.kind === 'assert' && sameValue(each.condition, condition));
    if (!isRepeated) this.add({ kind: 'assert', condition, message });
  }

  assume(value: Expr): void {
    const condition = convert(value, 'bool');
    if (condition.kind !== 'constant') this.add({ kind: 'assume', condition });
    else if (!condition.value) this.halt();
  }

  /**
   * A thread that would have to wait goes no further in that run, and another run has it arrive later.
   * Once threads run, `value` must be decided by the last read, which is what shows whether it is stuck.
   */
  waitUntil(value: Expr, waitsFor: string): void {
    const condition = convert(value, 'bool');
    const forEver = { kind: 'assume', condition: FALSE, waitsFor } as const;
    if (condition.kind === 'constant') {
      if (condition.value) return;
      this.add(forEver);
      this.abandon();
    }
    if (this.path.concurrent) return this.add({ kind: 'assume', condition, waitsFor });
    // The read may have been folded away, and there is nobody to change its cell.
    const [, stuck] = this.fork(condition);
    stuck.block.statements.push({ ...forEver, position: this.position });
  }

  fail(message: string): never {
    this.add({ kind: 'assert', condition: FALSE, message });
    return this.abandon();
  }

  /** This thread stops for good, and the others carry on. */
  halt(): never {
    this.add({ kind: 'assume', condition: FALSE });
    return this.abandon();
  }

  refuse(what: string): never {
    this.add({ kind: 'refuse', reason: `${what} is not modelled` });
    return this.abandon();
  }

  /** For input that no compiler would write. */
  malformed(what: string): never {
    throw new InputError(what, this.position);
  }

  /** The path has been given its last statement or its exit. */
  abandon(): never {
    throw PATH_ENDED;
  }

  /** Ends the current path in a branch, and gives the paths for true and for false. */
  fork(condition: Expr): [Path, Path] {
    const { path, position } = this;
    const { block } = path;
    const other = path.copy(newBlock(block.atomic, position));
    path.block = newBlock(block.atomic, position);
    block.exit = { kind: 'branch', condition, next: [path.block, other.block] };
    block.position = position;
    this.world.written++;
    this.world.forks++;
    return [path, other];
  }

  /** Enters (1) or leaves (-1) an atomic section. They nest. */
  changeAtomicDepth(by: 1 | -1): void {
    const { path } = this;
    if (path.atomicDepth + by < 0) this.refuse('ending an atomic section that has not begun');
    path.atomicDepth += by;
    const next = newBlock(path.atomicDepth > 0, this.position);
    link(path.block, next);
    path.block.position = this.position;
    path.block = next;
  }
}
