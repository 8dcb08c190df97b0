// Runs a program symbolically, along all its paths at once. It has at most one thread, and no jump
// goes backwards.
import { OutOfResources, type Budget } from '../../ir/budget.js';
import { rangeOf } from '../../ir/integers.js';
import { cellAddress } from '../../ir/layout.js';
import { isComparison } from '../../ir/operators.js';
import type { Action, Bound, Either, Expr, Program, Statement } from '../../ir/program.js';
import { blocksOf, bodiesOf } from '../../ir/walk.js';
import { Circuit } from '../../sat/circuit.js';
import { FALSE, not, TRUE, type Literal } from '../../sat/literal.js';
import { Evaluator } from './evaluator.js';
import { Guard } from './guard.js';
import { Orderings, Scope } from './orderings.js';
import { Paths, type Path } from './paths.js';
import { numberSlots, type Numbering } from './slots.js';
import { Store } from './store.js';
import { Trace } from './trace.js';
import { Algebra } from './values/algebra.js';
import { anyOrdered } from './values/ordered.js';
import { intOf, ZERO, type Value } from './values/value.js';

export interface Execution {
  readonly circuit: Circuit;
  /** These hold for the inputs of every run: it meets each assumption that comes before a failure. */
  readonly required: readonly Literal[];
  readonly fails: Literal;
  /** `cuts` and `finishes` mean nothing for a run that fails. */
  readonly cuts: readonly { readonly bound: Bound; readonly reached: Literal }[];
  readonly finishes: Literal;
  /** The registers that were asked for, at the end of the final block. */
  readonly observed: readonly Value[];
  readonly trace: Trace;
}

const STATEMENTS_BETWEEN_CHECKPOINTS = 256;
/** Its clauses and the solver need several times as much. */
const CIRCUITS_SHARE_OF_MEMORY = 1 / 8;

export class TooManyGates extends Error {}

class Executor implements Execution {
  readonly circuit: Circuit = new Circuit(() => this.checkpoint());
  readonly required: Literal[] = [];
  fails = FALSE;
  readonly cuts: { bound: Bound; reached: Literal }[] = [];
  readonly finishes: Literal;
  readonly observed: Value[];
  readonly trace = new Trace();
  private readonly algebra = new Algebra(this.circuit, (condition) => this.required.push(condition));
  private readonly paths = new Paths(this.circuit, this.algebra, (slot) => this.initialValue(slot));
  private readonly orderings = new Orderings();
  private readonly evaluator = new Evaluator(this.circuit, this.algebra, this.paths, this.orderings);
  private readonly slots: Numbering;
  /** The paths that have jumped to each label that is still ahead. */
  private readonly jumps = new Map<string, Path[]>();
  private body = 0;
  private isAtomic = false;
  private untilCheckpoint = 0;

  constructor(
    program: Program,
    registers: readonly string[],
    private readonly budget: Budget,
    private readonly gates: number,
  ) {
    this.slots = numberSlots(program);
    let path: Path | undefined = {
      guard: new Guard(),
      scope: new Scope(),
      store: Store.withSlots(this.slots.count),
    };
    for (const body of bodiesOf(program)) {
      this.evaluator.registers = this.slots.registers[this.body];
      for (const { name, from } of body.registers) {
        if (!from || !path) continue;
        const source = this.evaluator.spanOf({ name: from.register }, this.slots.registers[1]);
        path.store.set(this.evaluator.spanOf({ name }).first, path.store.get(source.first));
      }
      path = this.block(body.statements, path);
      if (this.jumps.size > 0) throw new Error('the symbolic engine met a jump that goes backwards');
      this.body++;
    }
    this.finishes = path?.guard.literal ?? FALSE;
    this.observed = registers.map((name) =>
      path ? this.paths.read(path, this.evaluator.spanOf({ name }).first) : ZERO,
    );
  }

  private initialValue(slot: number): Value {
    if (slot >= this.slots.variables.length) return ZERO;
    const variable = this.slots.variables[slot];
    const index = slot - this.evaluator.spanOf(variable, this.slots.shared).first;
    if (variable.initial !== 'any') return this.algebra.constant(intOf(variable.initial[index]));
    const address = cellAddress(variable, index);
    const value = this.trace.initial.get(address) ?? this.algebra.anyIn([rangeOf(variable.type)]);
    this.trace.initial.set(address, value);
    return value;
  }

  /** Gives the path that reaches the end. With none at the start, a jump may still bring one in. */
  private block(statements: readonly Statement[], path: Path | undefined): Path | undefined {
    for (const statement of statements) {
      if (statement.kind === 'label') path = this.arrive(statement.name, path);
      else if (path) path = this.statement(statement, path);
      else if (this.jumps.size > 0) path = this.alternatives(blocksOf(statement), []);
    }
    return path;
  }

  private statement(statement: Statement, path: Path): Path | undefined {
    if (--this.untilCheckpoint < 0) this.checkpoint();
    switch (statement.kind) {
      case 'if':
        return this.alternatives(
          blocksOf(statement),
          this.fork(path, this.evaluator.condition(statement.condition, path)),
        );
      case 'either':
        return this.either(statement, path);
      case 'atomic':
        return this.atomic(statement.body, path);
      case 'goto': {
        const waiting = this.jumps.get(statement.label);
        if (waiting) waiting.push(path);
        else this.jumps.set(statement.label, [path]);
        return undefined;
      }
      case 'while':
      case 'break':
      case 'label':
        throw new Error(`the symbolic engine met a ${statement.kind} that it cannot run`);
      default:
        return this.act(statement, path) ? path : undefined;
    }
  }

  private checkpoint(): void {
    this.untilCheckpoint = STATEMENTS_BETWEEN_CHECKPOINTS;
    this.budget.checkpoint();
    if (this.circuit.size > this.gates) throw new TooManyGates();
    if (this.circuit.bytes > this.budget.bytes * CIRCUITS_SHARE_OF_MEMORY) throw new OutOfResources('memory');
  }

  private arrive(label: string, path: Path | undefined): Path | undefined {
    const waiting = this.jumps.get(label);
    if (!waiting) return path;
    this.jumps.delete(label);
    if (path) waiting.push(path);
    return this.paths.join(waiting);
  }

  /** The paths on which the condition holds and does not. */
  private fork(path: Path, condition: Literal): (Path | undefined)[] {
    if (condition <= TRUE) return condition === TRUE ? [path, undefined] : [undefined, path];
    return path.guard
      .split(this.circuit, condition)
      .map((guard) =>
        guard.isVoid ? undefined : { guard, scope: new Scope(path.scope), store: path.store.copy() },
      );
  }

  private alternatives(
    blocks: readonly (readonly Statement[])[],
    starts: readonly (Path | undefined)[],
  ): Path | undefined {
    const ends: Path[] = [];
    for (let i = 0; i < blocks.length; i++) {
      const end = this.block(blocks[i], starts[i]);
      if (end) ends.push(end);
    }
    return this.paths.join(ends);
  }

  private either({ branches }: Either, path: Path): Path | undefined {
    const choice = anyOrdered(
      this.circuit,
      branches.map((_, i) => i),
      path.guard.literal,
    );
    this.trace.addChoice(this.body, path.guard.literal, this.fails, choice);
    const starts: (Path | undefined)[] = [path];
    for (let i = 1, rest = starts[0]; i < branches.length && rest; rest = starts[i++]) {
      const sides = this.fork(rest, not(choice.thresholds[i]));
      starts[i - 1] = sides[0];
      starts[i] = sides[1];
    }
    return this.alternatives(branches, starts);
  }

  private atomic(body: readonly Statement[], path: Path): Path | undefined {
    const wasAtomic = this.isAtomic;
    this.step(path);
    this.isAtomic = true;
    const end = this.block(body, path);
    this.isAtomic = wasAtomic;
    return end;
  }

  private step(path: Path): void {
    const isThread = this.body === 1 && this.slots.registers.length > 2;
    if (isThread && !this.isAtomic) this.trace.addStep(path.guard.literal, this.fails);
  }

  /** Gives whether the path goes on. */
  private act(action: Action, path: Path): boolean {
    const { evaluator } = this;
    switch (action.kind) {
      case 'assign':
        evaluator.write(
          evaluator.spanOf(action.target),
          action.target.index,
          evaluator.value(action.value, path),
          path,
        );
        return true;
      case 'choose': {
        const value = this.algebra.anyIn(action.ranges);
        this.trace.addChoice(this.body, path.guard.literal, this.fails, value);
        evaluator.write(evaluator.spanOf(action.target), action.target.index, value, path);
        return true;
      }
      case 'load':
      case 'store': {
        const { place } = action;
        if (place.kind === 'pointer') throw new Error('a core program has no pointers');
        const span = evaluator.spanOf(place, this.slots.shared);
        this.step(path);
        if (action.kind === 'store')
          evaluator.write(span, place.index, evaluator.value(action.value, path), path);
        else path.store.set(evaluator.spanOf(action.target).first, evaluator.read(span, place.index, path));
        return true;
      }
      case 'assume':
        return this.assume(action.condition, path);
      case 'assert':
        return this.assert(evaluator.condition(action.condition, path), path);
      case 'refuse':
        return this.assert(FALSE, path);
      case 'cut':
        this.cuts.push({ bound: action.bound, reached: path.guard.literal });
        return false;
      case 'note':
        return true;
      default:
        throw new Error(`a core program has no ${action.kind}`);
    }
  }

  private assume(condition: Expr, path: Path): boolean {
    if (condition.kind === 'binary' && condition.operator === '&&') {
      return this.assume(condition.left, path) && this.assume(condition.right, path);
    }
    if (condition.kind !== 'binary' || !isComparison(condition.operator)) {
      return this.require(this.evaluator.condition(condition, path), path);
    }
    const { operator } = condition;
    const a = this.evaluator.value(condition.left, path);
    const b = this.evaluator.value(condition.right, path);
    const scope = path.guard.literal === TRUE && this.fails === FALSE ? undefined : path.scope;
    if (operator === '==' || operator === '<' || operator === '<=') this.orderings.add(a, b, scope);
    if (operator === '==' || operator === '>' || operator === '>=') this.orderings.add(b, a, scope);
    return this.require(this.algebra.compare(operator, a, b), path);
  }

  private require(holds: Literal, path: Path): boolean {
    const { circuit } = this;
    if (holds !== TRUE)
      this.required.push(circuit.or(circuit.or(not(path.guard.literal), this.fails), holds));
    return this.goesOnIf(holds, path);
  }

  private assert(holds: Literal, path: Path): boolean {
    this.fails = this.circuit.or(this.fails, this.circuit.and(path.guard.literal, not(holds)));
    return this.goesOnIf(holds, path);
  }

  private goesOnIf(holds: Literal, path: Path): boolean {
    if (holds === FALSE) path.guard.isVoid = true;
    return holds !== FALSE;
  }
}

/** `registers` are scalars of the final block. */
export function execute(
  program: Program,
  registers: readonly string[],
  budget: Budget,
  gates = Infinity,
): Execution {
  const { circuit, required, fails, cuts, finishes, observed, trace } = new Executor(
    program,
    registers,
    budget,
    gates,
  );
  return { circuit, required, fails, cuts, finishes, observed, trace };
}
