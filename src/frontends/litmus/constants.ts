// Puts constants in place of the registers that hold them, and finds where each access may go.
//
// A register is replaced only where its value depends on no load, so every dependency stays. A value
// that is known in spite of a dependency, as that of `r ^ r` is, serves only to place accesses.
import { constant, isConstant } from '../../ir/expressions.js';
import { wrap } from '../../ir/integers.js';
import { applyBinary, applyUnary } from '../../ir/operators.js';
import type { Access, Binary, Expr } from '../../ir/program.js';
import { childrenOf, isAccess, mapChildren, mapOperands, targetsOf } from '../../ir/walk.js';
import { runsOn, type Block, type Step } from '../isa/thread-code.js';
import type { Memory, Variable } from './memory.js';

type Targets = ReadonlySet<Variable>;

/** An unknown value has the variables that it may point into. */
type Fact =
  | { readonly value: bigint; readonly dependent: boolean }
  | { readonly value?: undefined; readonly targets: Targets };

/** A register that is missing is still zero. */
type Facts = Map<string, Fact>;

const NO_TARGETS: Targets = new Set();
const UNKNOWN: Fact = { targets: NO_TARGETS };
const ZERO: Fact = { value: 0n, dependent: false };
/** Pointers are followed through this many stores. It only guides widths: each access is checked as it runs. */
const ROUNDS = 8;

function union(a: Targets, b: Targets): Targets {
  if (a.size === 0) return b;
  for (const variable of b) if (!a.has(variable)) return new Set([...a, ...b]);
  return a;
}

function isSameValue(a: Expr, b: Expr): boolean {
  if (a.kind === 'cast' && b.kind === 'cast') return a.type === b.type && isSameValue(a.operand, b.operand);
  return a.kind === 'register' && b.kind === 'register' && a.name === b.name;
}

function isAlwaysZero({ operator, left, right }: Binary, values: readonly (bigint | undefined)[]): boolean {
  if (operator === '^' || operator === '-') return isSameValue(left, right);
  return (operator === '&' || operator === '*') && values.includes(0n);
}

/** The value of `expr`, where that follows from the known values among those of its children. */
function valueFrom(expr: Expr, values: readonly (bigint | undefined)[]): bigint | undefined {
  const [a, b, c] = values;
  if (expr.kind === 'binary' && isAlwaysZero(expr, values)) return 0n;
  if (expr.kind === 'binary' && expr.operator === '||' && values.includes(1n)) return 1n;
  if (a === undefined) return undefined;
  if (expr.kind === 'select') return a ? b : c;
  if (expr.kind === 'unary') return applyUnary(expr.operator, a, expr.type);
  if (expr.kind !== 'binary') return wrap(a, expr.type);
  const fails = b === 0n && (expr.operator === '/' || expr.operator === '%');
  return b === undefined || fails ? undefined : applyBinary(expr.operator, a, b, expr.left.type);
}

function withoutZero(expr: Expr): Expr {
  if (expr.kind !== 'binary' || (expr.operator !== '+' && expr.operator !== '||')) return expr;
  return isConstant(expr.right, 0n) ? expr.left : isConstant(expr.left, 0n) ? expr.right : expr;
}

function substitute(expr: Expr, facts: Facts): Expr {
  if (expr.kind === 'constant') return expr;
  if (expr.kind === 'register') {
    const fact = facts.get(expr.name) ?? ZERO;
    return fact.value === undefined || fact.dependent ? expr : constant(expr.type, fact.value);
  }
  const mapped = mapChildren(expr, (child) => substitute(child, facts));
  const values = childrenOf(mapped).map((child) => (child.kind === 'constant' ? child.value : undefined));
  const value = values.includes(undefined) ? undefined : valueFrom(mapped, values);
  return value === undefined ? withoutZero(mapped) : constant(expr.type, value);
}

class Propagation {
  /** Of each access that has been rewritten. */
  private readonly addresses = new Map<Step, Fact>();
  /** Whether a pointer was stored where none of its kind had been. */
  grew = false;
  private readonly contents = new Map<Variable, Targets>();

  constructor(private readonly memory: Memory) {}

  private targetsOf(fact: Fact): Targets {
    if (fact.value === undefined) return fact.targets;
    const variable = this.memory.near(fact.value);
    return variable ? new Set([variable]) : NO_TARGETS;
  }

  /** Blocks that cannot be reached come back empty. */
  thread(blocks: readonly Block[]): Block[] {
    const rewritten = blocks.map((): Block => ({ steps: [] }));
    const entries = new Map<number, Facts>([[0, new Map()]]);
    const pending = new Set([0]);
    for (const number of pending) {
      pending.delete(number);
      const facts = new Map(entries.get(number));
      const block = (rewritten[number] = this.block(blocks[number], facts));
      const successors = block.jump ? [block.jump.target] : [];
      if (runsOn(block) && number + 1 < blocks.length) successors.push(number + 1);
      for (const successor of successors) {
        const entry = entries.get(successor);
        if (!entry) entries.set(successor, new Map(facts));
        if (!entry || this.joinInto(entry, facts)) pending.add(successor);
      }
    }
    return rewritten;
  }

  /** Tells the memory where a rewritten step goes, if it is an access. */
  record(step: Step): void {
    const address = this.addresses.get(step);
    if (!address || !isAccess(step)) return;
    if (address.value !== undefined) this.memory.access(address.value, step.place.type, step.position);
    for (const variable of this.targetsOf(address)) {
      if (address.value === undefined) variable.presumed ??= step.place.type;
      if (step.kind !== 'load') variable.written ??= step.position;
    }
  }

  private block({ label, steps, jump }: Block, facts: Facts): Block {
    const rewritten = steps.map((step) => this.step(step, facts)).filter((step) => step !== undefined);
    if (!jump) return { label, steps: rewritten };
    const condition = substitute(jump.condition, facts);
    return { label, steps: rewritten, jump: isConstant(condition, 0n) ? undefined : { ...jump, condition } };
  }

  /** Nothing, if it turns out to have no effect. */
  private step(original: Step, facts: Facts): Step | undefined {
    const step = mapOperands(original, (expr) => substitute(expr, facts));
    if (step.kind === 'assume' && this.factOf(step.condition, facts).value === 1n) return undefined;
    if (step.kind === 'assign' && isSameValue(step.target, step.value)) return undefined;
    if (step.kind === 'assign') facts.set(step.target.name, this.factOf(step.value, facts));
    else if (isAccess(step)) this.access(step, facts);
    return step;
  }

  private access(access: Access, facts: Facts): void {
    const address = access.place.kind === 'pointer' ? this.factOf(access.place.address, facts) : UNKNOWN;
    this.addresses.set(access, address);
    const written = writtenBy(access);
    const stored = written ? this.targetsOf(this.factOf(written, facts)) : NO_TARGETS;
    let loaded = NO_TARGETS;
    for (const variable of this.targetsOf(address)) {
      const before = this.contentsOf(variable);
      const after = union(before, stored);
      this.grew ||= after.size > before.size;
      this.contents.set(variable, after);
      loaded = union(loaded, after);
    }
    for (const { name, type } of targetsOf(access))
      facts.set(name, type === 'bool' ? UNKNOWN : { targets: loaded });
  }

  private contentsOf(variable: Variable): Targets {
    const addPointer = (targets: Targets, value: bigint): Targets =>
      union(targets, this.targetsOf({ value, dependent: false }));
    return this.contents.get(variable) ?? variable.initial?.reduce(addPointer, NO_TARGETS) ?? NO_TARGETS;
  }

  /** `expr` has had its constants put in. */
  private factOf(expr: Expr, facts: Facts): Fact {
    if (expr.kind === 'constant') return { value: expr.value, dependent: false };
    if (expr.kind === 'register') return facts.get(expr.name) ?? ZERO;
    const children = childrenOf(expr).map((child) => this.factOf(child, facts));
    const value = valueFrom(
      expr,
      children.map((child) => child.value),
    );
    if (value !== undefined) return { value, dependent: true };
    if (expr.type === 'bool') return UNKNOWN;
    return { targets: children.reduce((all, child) => union(all, this.targetsOf(child)), NO_TARGETS) };
  }

  /** Says whether `entry` changed. */
  private joinInto(entry: Facts, facts: Facts): boolean {
    let changed = false;
    for (const name of new Set([...entry.keys(), ...facts.keys()])) {
      const old = entry.get(name) ?? ZERO;
      const joined = this.join(old, facts.get(name) ?? ZERO);
      changed ||= joined !== old;
      entry.set(name, joined);
    }
    return changed;
  }

  /** `a` itself if it covers `b`. */
  private join(a: Fact, b: Fact): Fact {
    if (a.value !== undefined && b.value !== undefined && a.value === b.value)
      return b.dependent && !a.dependent ? b : a;
    const targets = union(this.targetsOf(a), this.targetsOf(b));
    return a.value === undefined && targets.size === a.targets.size ? a : { targets };
  }
}

function writtenBy(access: Access): Expr | undefined {
  if (access.kind === 'load') return undefined;
  return access.kind === 'rmw' ? access.operand : access.kind === 'cas' ? access.desired : access.value;
}

/** Also tells `memory` of every access. */
export function propagateConstants(threads: readonly (readonly Block[])[], memory: Memory): Block[][] {
  const propagation = new Propagation(memory);
  let rewritten: Block[][];
  let rounds = 0;
  do {
    propagation.grew = false;
    rewritten = threads.map((blocks) => propagation.thread(blocks));
  } while (propagation.grew && ++rounds < ROUNDS);
  for (const blocks of rewritten)
    for (const { steps } of blocks) for (const step of steps) propagation.record(step);
  return rewritten;
}
