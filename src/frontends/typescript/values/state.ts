// The state of a translation: the code so far, and what each variable holds at the current point.
import type { ts } from 'ts-morph';
import type { Budget } from '../../../ir/budget.js';
import { BodyBuilder } from '../../../ir/builder.js';
import { InputError } from '../../../ir/diagnostic.js';
import { isConstant, not, register } from '../../../ir/expressions.js';
import type { IntType, Range } from '../../../ir/integers.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Expr, Position, RegisterRef, Statement } from '../../../ir/program.js';
import type { WaitCall } from '../library/waiting.js';
import type { Sources } from '../source/project.js';
import { Journal } from './journal.js';
import {
  isScalar,
  meet,
  type Builtin,
  type Fact,
  type Region,
  type Scalar,
  type Slot,
  type Value,
} from './values.js';

const MAX_STEPS = 3_000_000;

/** Thrown to give up a path that goes no further, as after a jump. `reaches` catches it. */
export const DEAD_END = new Error('this path goes no further');

interface Mark {
  readonly values: number;
  readonly facts: number;
}

/** A point where paths meet. */
export interface Target {
  readonly label: string;
  readonly mark: Mark;
}

/** A path to a target, with what it changed. `copies` is filled in once all the paths are known. */
export interface Edge {
  readonly target: Target;
  readonly values: ReadonlyMap<Slot, Value>;
  readonly facts: ReadonlyMap<string, Range>;
  readonly copies: Statement[];
}

/** The `threads` call: the statement that stands for it in the main code, and each thread's code. */
export interface Fork {
  readonly marker: Statement;
  readonly threads: { readonly name: string; readonly statements: Statement[] }[];
}

/** The built-in functions and constants, by dotted name. They call back into the evaluator, so it is given them. */
export interface Library {
  value(name: string): Value;
  member(state: EvaluationState, holder: Builtin, key: string): Value;
  call(state: EvaluationState, callee: Builtin, args: Value[], self: Value): Value;
  construct(state: EvaluationState, of: Builtin, args: Value[]): Value;
}

export class EvaluationState {
  /** Holds statements only: registers are given to bodies when the program is assembled. */
  readonly code = new BodyBuilder();
  readonly values = new Journal<Slot, Value>();
  readonly facts = new Journal<string, Range>();
  /** Jumps whose target has not been reached yet. */
  readonly edges: Edge[] = [];
  /** Statements that stand for others, which are not known until later. */
  readonly placeholders = new Map<Statement, Statement[]>();
  /** The statements of checks that matter only if the register they guard is used. */
  readonly guards = new Map<Statement, string>();
  /** The registers that must not depend on what they are set from, with the values that they can have. */
  readonly detachedRegisters = new Map<string, Range>();
  /** By the register that takes a compareExchange's old value. */
  readonly exchanges = new Map<Expr, { readonly expected: Scalar; readonly succeeded: Expr }>();
  readonly regions = new Map<string, Region>();
  readonly waitCalls = new Map<string, WaitCall>();
  /** The name that the source gives each register. */
  readonly registerNames = new Map<string, string>();
  /** The user's assertions that have been evaluated, and were not simply false. */
  readonly assertions = new Set<Position>();
  fork?: Fork;
  /** The index of the thread that is being translated. */
  thread?: number;
  /** How many run-time branches, run-time loops and calls lie around the current point. */
  depth = { branches: 0, loops: 0, calls: 0 };
  /** Counts the statements that do something, as jumps and labels do not. */
  effects = 0;
  /** Counts the assertions that are sure to hold. They do nothing, but show that they are reached. */
  marks = 0;
  /** The variable that the expression in hand is for. */
  hint?: string;
  private clock = 0;
  private steps = 0;
  private readonly users = new Map<Slot, { readonly threads: Set<number>; written: boolean }>();

  constructor(
    readonly sources: Sources,
    readonly library: Library,
    private readonly budget: Budget,
  ) {}

  /** The builder, for adding a statement that does something. */
  get emit(): BodyBuilder {
    this.effects++;
    return this.code;
  }

  tick(): number {
    return ++this.clock;
  }

  step(): void {
    if (++this.steps % 4096 === 0) this.budget.checkpoint();
    enforceLimit('statements', this.effects, this.code.position);
    if (this.steps > MAX_STEPS) this.reject('the program is too large once its calls and loops are expanded');
  }

  /** Runs `write` with the position of `node`. */
  at<T>(node: ts.Node, write: () => T): T {
    const outer = this.code.position;
    this.code.position = this.sources.positionOf(node);
    this.step();
    const result = write();
    this.code.position = outer;
    return result;
  }

  /** Whether `write` gets to its end. */
  reaches(write: () => void): boolean {
    const [position, depth, hint] = [this.code.position, this.depth, this.hint];
    try {
      write();
      return true;
    } catch (error) {
      if (error !== DEAD_END) throw error;
      return false;
    } finally {
      [this.code.position, this.depth, this.hint] = [position, depth, hint];
    }
  }

  deeper<T>(what: keyof EvaluationState['depth'], write: () => T): T {
    const outer = this.depth;
    this.depth = { ...outer, [what]: outer[what] + 1 };
    const result = write();
    this.depth = outer;
    return result;
  }

  named<T>(hint: string | undefined, write: () => T): T {
    const outer = this.hint;
    this.hint = hint;
    const result = write();
    this.hint = outer;
    return result;
  }

  reject(message: string): never {
    throw new InputError(message, this.code.position);
  }

  unsupported(what: string): never {
    this.reject(`${what} is not supported`);
  }

  /** The program fails here, as it would by throwing. */
  fail(message: string): never {
    this.emit.fail(message);
    throw DEAD_END;
  }

  /** The program fails unless `test` holds. */
  require(test: Scalar, message?: string): void {
    if (isConstant(test.expr, 1n)) return;
    this.emit.assert(test.expr, message);
    this.proceedIf(test);
  }

  /** An assertion of the user's. */
  verify(test: Scalar, message?: string): void {
    if (!isConstant(test.expr, 0n)) this.assertions.add(this.code.position);
    if (!isConstant(test.expr, 1n)) return this.require(test, message);
    this.marks++;
    this.code.assert(test.expr);
  }

  /** Goes on in the knowledge that `test` holds. */
  proceedIf(test: Scalar): void {
    if (isConstant(test.expr, 0n)) throw DEAD_END;
    this.learn(test.implies?.[0]);
  }

  /**
   * Refuses the program if a run gets here with `condition` true. An `if` would add a control
   * dependency that the source does not have, and so could hide a reordering.
   */
  refuseIf(condition: Expr, reason: string, guarded?: RegisterRef): void {
    if (isConstant(condition, 0n)) return;
    const { code } = this;
    const refuse = (): void => {
      code.assume(condition);
      code.add({ kind: 'refuse', reason });
    };
    const branches = [code.block(refuse), code.block(() => code.assume(not(condition)))];
    this.emit.add({ kind: 'either', branches });
    if (isConstant(condition, 1n)) throw DEAD_END;
    if (guarded) for (const statement of branches.flat()) this.guards.set(statement, guarded.name);
  }

  /** Adds a statement that stands for `statements`, which may be filled in later. */
  placeholder(statements: Statement[]): Statement {
    const marker: Statement = { kind: 'label', name: '', position: this.code.position };
    this.code.append([marker]);
    this.placeholders.set(marker, statements);
    return marker;
  }

  register(wanted: string, type: IntType): RegisterRef {
    const name = `r${this.registerNames.size}`;
    this.registerNames.set(name, wanted);
    return register(name, type);
  }

  hold(wanted: string, value: Expr): RegisterRef {
    const target = this.register(wanted, value.type);
    this.emit.assign(target, value);
    return target;
  }

  /** `value` in a register of its own, unless it is as simple as that already. */
  held(wanted: string, value: Scalar): Scalar {
    const { kind } = value.expr;
    return kind === 'constant' || kind === 'register'
      ? value
      : { ...value, expr: this.hold(wanted, value.expr) };
  }

  /** `value` without its dependencies. */
  detached(wanted: string, value: Scalar): Scalar {
    if (this.thread === undefined || value.expr.kind === 'constant') return value;
    const expr = this.hold(wanted, value.expr);
    this.detachedRegisters.set(expr.name, value.range);
    return { kind: value.kind, range: value.range, expr };
  }

  /** Refuses the runs in which `value` is not the JavaScript value. */
  exact(value: Scalar): Scalar {
    if (!value.inexact) return value;
    const { inexact, ...rest } = value;
    this.refuseIf(inexact.when, inexact.reason);
    return rest;
  }

  mark(): Mark {
    return { values: this.values.mark, facts: this.facts.mark };
  }

  rewind(mark: Mark): void {
    this.values.rewind(mark.values);
    this.facts.rewind(mark.facts);
  }

  learn(facts: readonly Fact[] = []): void {
    for (const [name, range] of facts) this.facts.set(name, meet(range, this.facts.get(name) ?? range));
  }

  /** `value`, narrowed by what is known here, or at the end of `edge`. */
  refine(value: Value, edge?: Edge): Value {
    if (value.kind === 'choice') {
      const tag = this.narrow(value.tag, edge);
      if (tag.range.low === tag.range.high) return this.refine(value.options[Number(tag.range.low)], edge);
      return tag === value.tag ? value : { ...value, tag };
    }
    return isScalar(value) ? this.narrow(value, edge) : value;
  }

  narrow(value: Scalar, edge?: Edge): Scalar {
    if (value.expr.kind !== 'register') return value;
    const range = edge?.facts.get(value.expr.name) ?? this.facts.get(value.expr.name);
    return range ? { ...value, range: meet(range, value.range) } : value;
  }

  slot(name: string): Slot {
    return { name, born: this.tick(), anonymous: true };
  }

  peek(slot: Slot): Value | undefined {
    return this.values.get(slot) ?? slot.initial;
  }

  read(slot: Slot): Value {
    this.use(slot, false);
    const value = this.peek(slot) ?? this.reject(`"${slot.name}" is used before it has a value`);
    if (value.kind !== 'lost') return this.refine(value);
    this.unsupported(`keeping an object in "${slot.name}" from one iteration of a run-time loop to the next`);
  }

  write(slot: Slot, value: Value): void {
    this.use(slot, true);
    if (value.kind === 'view' && !slot.anonymous) value.region.name ??= slot.name;
    this.values.set(slot, isScalar(value) ? this.held(slot.name, this.exact(value)) : value);
  }

  /** Workers have heaps of their own, so what one thread writes there no other may use. */
  use(slot: Slot, writes: boolean): void {
    if (this.thread === undefined) return;
    const users = this.users.get(slot) ?? { threads: new Set<number>(), written: false };
    this.users.set(slot, users);
    users.threads.add(this.thread);
    users.written ||= writes;
    if (users.written && users.threads.size > 1) {
      this.reject(
        `"${slot.name}" is written by one thread and used by another, but workers share only SharedArrayBuffers`,
      );
    }
  }
}
