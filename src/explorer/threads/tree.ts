// The tree of a body's runs. A body runs only where the tree does not yet say what it does.
import type { Budget } from '../../ir/budget.js';
import type { Body } from '../../ir/program.js';
import { Fault } from '../../models/execution/registers.js';
import type { CompiledAxioms } from '../axioms/compile.js';
import { isAmong } from '../axioms/orders.js';
import { BodyFacts } from './body.js';
import { DISTURBED, TRUSTED, type Trust } from './waits/trust.js';
import type { Instruction } from './instruction.js';
import { beginIteration } from './loops.js';
import type { Memory } from './memory.js';
import { preservedReads } from './preserved.js';
import { ENDLESS, Run, STUCK } from './run.js';
import { StatementCompiler } from './statements.js';
import { NO_STEPS, Step, type Datum, type Given } from './step.js';
import { circleAt } from './waits/circles.js';
import { retryAt } from './waits/retries.js';
import type { Wait, WaitRules } from './waits/wait.js';

/** Checking an event takes time in the length of the execution, so the translation gets longer threads. */
const MOST_STEPS = 20_000;
/** Nodes between one read and the next, and steps of a body that runs alone, after which a loop is taken to go on. */
const LONGEST_RUN = 500_000;
/** The trees are forgotten when they are this large, in steps. A saved register counts for a part of one. */
const MOST_KEPT = 150_000;
const REGISTERS_TO_A_STEP = 16;

export interface TreeOptions {
  /** Iterations after which a loop that goes on is cut. */
  readonly iterations: number;
  readonly waits: boolean;
  readonly deadWrites: boolean;
  readonly mostKept?: number;
  budget: Budget;
}

/** What all the trees of one exploration share. */
export class Forest {
  /** Nodes that have been run, as a measure of effort. */
  work = 0;
  /** The most that any loop has gone round. */
  iterations = 0;
  /** In a model with data races, by address: see `trust.ts`. */
  readonly cellMarks = new Map<number, number>();
  private size = 0;
  private readonly forks: Step[] = [];

  constructor(
    readonly memory: Memory,
    readonly axioms: CompiledAxioms,
    readonly options: TreeOptions,
  ) {}

  markCell({ cell }: Step, mark: number): void {
    const { address } = this.memory.cells[cell];
    this.cellMarks.set(address, mark | (this.cellMarks.get(address) ?? 0));
  }

  attach(parent: Step, child: Step, size: number): void {
    if ((this.size += size) > (this.options.mostKept ?? MOST_KEPT)) {
      for (const fork of this.forks) {
        for (let step = fork.firstChild, next; step; step = next)
          [next, step.sibling] = [step.sibling, undefined];
        fork.firstChild = undefined;
      }
      this.memory.forgetData();
      this.forks.length = this.size = 0;
    }
    if (!parent.firstChild) this.forks.push(parent);
    child.sibling = parent.firstChild;
    parent.firstChild = child;
  }
}

export class RunTree implements WaitRules {
  readonly facts: BodyFacts;
  readonly allowsDeadWrites: boolean;
  /** For each store: whether a wait has trusted it, and whether a graph has shown that none may. */
  readonly marks: Uint8Array;
  /** For each assertion, whether some execution has evaluated it. */
  readonly reached: Uint8Array;
  /** Where hangs are looked for: an end for which this holds must be gone to, like any other step. */
  mayHangAt: ((end: Step, from: Step) => boolean) | undefined = undefined;
  private readonly compiler: StatementCompiler;
  private readonly instructions: (Instruction | undefined)[];
  private readonly run: Run;

  constructor(
    body: Body,
    outputs: readonly string[],
    isAlone: boolean,
    private readonly forest: Forest,
  ) {
    this.facts = new BodyFacts(body, outputs, forest.axioms.labels.of({ kind: 'value' }));
    this.allowsDeadWrites = forest.options.deadWrites && !isAlone;
    this.marks = new Uint8Array(this.facts.cfg.nodes.length);
    this.compiler = new StatementCompiler(this.facts, forest.memory, forest.axioms);
    this.instructions = this.facts.cfg.nodes.map(() => undefined);
    this.reached = new Uint8Array(this.facts.cfg.nodes.length);
    this.run = new Run(this.facts, isAlone, this.reached);
  }

  /** The first event or the end, where these registers start with these values. */
  root(inputs: ReadonlyMap<string, Datum> = new Map()): Step {
    this.run.begin(undefined);
    for (const [name, { value, unknown }] of inputs)
      this.run.set(this.facts.operands.rangeOf(name).first, value, unknown, NO_STEPS);
    return this.stretch(undefined);
  }

  /** The event or the end that comes next, if a read or a choice takes `datum`. */
  after(step: Step, datum: Datum): Step {
    for (let child = step.firstChild; child; child = child.sibling) if (child.given === datum) return child;
    return this.grow(step, datum);
  }

  markReached(step: Step): void {
    for (const node of step.asserted ?? []) this.reached[node] = 1;
    step.asserted = undefined;
  }

  isStuckWith(read: Step, datum: Datum): boolean {
    return this.after(read, datum).isStuck;
  }

  mayOmitSwap(write: Step): boolean {
    const { orders } = this.forest.axioms;
    if (!orders || this.run.isAlone) return true;
    // A read that acquires less than its write would seem to race where the whole does not.
    const acquires = (step: Step | undefined): boolean => !!step && isAmong(orders.acquire, step);
    return this.allowsDeadWrites && (acquires(write.partner) || !acquires(write));
  }

  isPreserved(read: Step, write: Step): boolean {
    return preservedReads(write, this.forest.axioms).includes(read.index);
  }

  isDisturbed(node: number): boolean {
    return !this.allowsDeadWrites || (this.marks[node] & DISTURBED.dead) !== 0;
  }

  disturb(trust: Trust, node: number): void {
    this.marks[node] |= trust === 'dead' ? DISTURBED.dead : DISTURBED.rewrite;
  }

  private grow(step: Step, datum: Datum): Step {
    this.run.begin(step);
    const child = this.stretch({ step, datum });
    let last = child;
    while (last.next) last = last.next;
    child.given = datum;
    if (child.isStuck && this.mayHangAt?.(child, step)) child.isStuck = false;
    if (child.isStuck) this.markReached(child);
    const saved = last.suspension?.contents.length ?? 0;
    this.forest.attach(step, child, last.position - step.position + Math.ceil(saved / REGISTERS_TO_A_STEP));
    return child;
  }

  /** Runs through writes, to the next read, choice or end. Gives the first of these steps. */
  private stretch(given: Given | undefined): Step {
    const stop = this.runOn(given);
    const { first = stop } = this.run;
    // With no other thread, a circle can hide nothing.
    const seesWaits = this.forest.options.waits || this.run.isAlone;
    const wait = given && seesWaits && !stop.doubt && this.waitAt(stop, given);
    // No graph has the steps of a wait, or of a body that runs alone.
    if (wait || this.run.isAlone)
      for (let step: Step | undefined = first; step; step = step.next) this.markReached(step);
    this.markCells(stop, wait ? wait.swaps : undefined);
    if (!wait) return first;
    for (const { node } of wait.rewrites) this.marks[node] |= TRUSTED.rewrite;
    for (const { node } of wait.deadWrites) this.marks[node] |= TRUSTED.dead;
    let written: Step | undefined = given.step;
    while (written && written.kind !== 'write' && written !== wait.start) written = written.previous;
    // The wait began no later than `given`, so the writes of this stretch go with it.
    const end = new Step('end', 0, stop.node, given.step);
    end.ending = {
      kind: 'stuck',
      cause: 'circle',
      since: written === wait.start ? wait.start.index : undefined,
    };
    end.choices = given.step.choices;
    // If that was half of a read-modify-write, the circle before has shown its races.
    if (!wait.swaps) end.partner = first.partner;
    end.isStuck = true;
    return end;
  }

  private markCells(stop: Step, swaps: readonly Step[] = NO_STEPS): void {
    const { forest } = this;
    const { orders } = forest.axioms;
    if (!orders || this.run.isAlone) return;
    if (stop.kind === 'read' && isAmong(orders.plain, stop)) forest.markCell(stop, DISTURBED.swap);
    for (const swap of swaps) forest.markCell(swap, TRUSTED.swap);
  }

  private waitAt(stop: Step, given: Given): Wait | undefined {
    const { step } = given;
    const lastRead = step.kind === 'read' ? given : step.isUrgent ? step.suspension?.reservation : undefined;
    const circle = stop.suspension && circleAt(stop, step, this);
    return circle ?? (lastRead && !this.run.isAlone ? retryAt(stop, lastRead, this) : undefined);
  }

  private runOn(given: Given | undefined): Step {
    const { run, forest } = this;
    try {
      let next = (given ? undefined : this.arrive()) ?? this.instructionAt(run.node)(run, given);
      for (let nodes = run.isAlone ? run.events : 0; typeof next === 'number'; nodes++) {
        run.node = next;
        if (nodes > LONGEST_RUN && run.turns.length) return this.cut();
        if (++forest.work % 65536 === 0) forest.options.budget.checkpoint();
        next = this.arrive() ?? this.instructionAt(next)(run);
      }
      return next;
    } catch (error) {
      if (error instanceof Fault) return run.end({ kind: 'failed' });
      throw error;
    }
  }

  /** Gives the end, if the body may not go on from the node that it has come to. */
  private arrive(): Step | undefined {
    const { run } = this;
    if (!run.isAlone && run.last && run.last.position > MOST_STEPS) {
      run.raise('long-thread');
      return run.end(STUCK);
    }
    const turn = this.facts.loops.enter(run.node, run.turns);
    if (!turn) return undefined;
    if (!beginIteration(turn, run.liveContents(), run.events, run.isAlone)) return run.end(ENDLESS);
    this.forest.iterations = Math.max(this.forest.iterations, turn.spent);
    return turn.spent > this.forest.options.iterations ? this.cut() : undefined;
  }

  private cut(): Step {
    return this.run.end({ kind: 'loop-cut' });
  }

  private instructionAt(node: number): Instruction {
    return (this.instructions[node] ??= this.compiler.compile(node));
  }
}
