// Makes one thread of several, for a number of contexts. Each context picks a thread, which resumes
// where it last stopped and runs until it stops after some step (Inverso and others, "Bounded Model
// Checking of Multi-threaded C Programs via Lazy Sequentialization"). No jump may go backwards.
import { OutOfResources, type Budget } from '../../ir/budget.js';
import { BodyBuilder } from '../../ir/builder.js';
import { binary, constant, FALSE } from '../../ir/expressions.js';
import { LIMITS } from '../../ir/limits.js';
import type { Expr, Position, Program, RegisterRef, Statement, Thread } from '../../ir/program.js';
import { replay, type Run } from '../../ir/run.js';
import {
  blocksOf,
  forEachStatement,
  isAccess,
  mapBlocks,
  mapChildren,
  mapOperands,
  rewrite,
} from '../../ir/walk.js';

export interface Sequential {
  readonly program: Program;
  /** From a failing run of `program` to one of the program that it stands for. */
  originalRun(run: Run): Run;
}

/** Marks the statements that this pass adds, in a replay. */
const ADDED: Position = { file: '', line: 0, column: 0 };
const NAME = 'threads';

const isStep = (statement: Statement): boolean => statement.kind === 'atomic' || isAccess(statement);

/** At least as many as any path has. */
function stepsIn(statements: readonly Statement[]): number {
  let steps = 0;
  for (const statement of statements) {
    steps += isStep(statement) ? 1 : blocksOf(statement).reduce((total, block) => total + stepsIn(block), 0);
  }
  return steps;
}

/** A context with no step can be dropped, and no two contexts of one thread need be adjacent. */
export function coveringContexts({ threads }: Program): number {
  const steps = threads.map(({ statements }) => stepsIn(statements));
  const total = steps.reduce((sum, each) => sum + each, 0);
  return Math.max(1, Math.min(total, 2 * (total - Math.max(...steps)) + 1));
}

/** A thread whose registers have moved into the one body. */
class Guest {
  readonly names = new Map<string, string>();
  private readonly statements: readonly Statement[];
  /** 0 at first, then the number of the step after which it has stopped, and at last `finished`. */
  private readonly stoppedAt: RegisterRef;
  private readonly finished: number;

  constructor(
    thread: Thread,
    private readonly index: number,
    private readonly code: BodyBuilder,
  ) {
    for (const { name, type, length } of thread.registers) {
      this.names.set(name, code.declare(`${thread.name}_${name}`, type, { length }).name);
    }
    const rename = (register: RegisterRef): RegisterRef => ({
      ...register,
      name: this.names.get(register.name) ?? register.name,
    });
    const renameIn = (expr: Expr): Expr =>
      mapChildren(expr.kind === 'register' ? rename(expr) : expr, renameIn);
    this.statements = rewrite(thread.statements, (statement) => {
      const renamed = mapOperands(statement, renameIn);
      return 'target' in renamed && renamed.target ? { ...renamed, target: rename(renamed.target) } : renamed;
    });
    this.stoppedAt = code.declare(`${thread.name}_stopped_at`, 'u32');
    this.finished = stepsIn(thread.statements) + 1;
  }

  addContext(): void {
    const { code, stoppedAt } = this;
    const end = code.freshLabel('end');
    const resumptions: string[] = [];
    const body = this.copy((step) => {
      const resumption = code.freshLabel('resume');
      const number = resumptions.push(resumption);
      code.append([step]);
      code.note('step');
      code.either(() => {
        code.assign(stoppedAt, number);
        code.goto(end);
      }, undefined);
      code.label(resumption);
    });
    [...resumptions, end].forEach((label, i) =>
      code.if(binary('==', stoppedAt, i + 1), () => code.goto(label)),
    );
    this.addRun(body);
    code.label(end);
  }

  /** Lets only runs go on in which it has finished. It needs no context if it takes no step. */
  addEnding(): void {
    const { code, stoppedAt } = this;
    code.if(binary('==', stoppedAt, 0), () => this.addRun(this.copy(() => code.assume(FALSE))));
    code.assume(binary('==', stoppedAt, this.finished));
  }

  private addRun(body: readonly Statement[]): void {
    this.code.append(body);
    this.code.assign(this.stoppedAt, this.finished);
  }

  announce(): void {
    this.code.note('thread', constant('u8', this.index));
  }

  /** The statements with labels of their own, and with what `addStep` adds in place of each step. */
  private copy(addStep: (step: Statement) => void): Statement[] {
    const labels = new Map<string, string>();
    const relabel = (name: string): string => {
      const label = labels.get(name) ?? this.code.freshLabel(name);
      labels.set(name, label);
      return label;
    };
    const copyBlock = (block: readonly Statement[], isAtomic: boolean): Statement[] =>
      block.flatMap((statement) => {
        if (statement.kind === 'label') return { ...statement, name: relabel(statement.name) };
        if (statement.kind === 'goto') return { ...statement, label: relabel(statement.label) };
        const copied = mapBlocks(statement, (inner) => copyBlock(inner, isAtomic || isStep(statement)));
        return isStep(statement) && !isAtomic ? this.code.block(() => addStep(copied)) : copied;
      });
    return copyBlock(this.statements, false);
  }
}

function originalRun(sequential: Program, threads: number, run: Run): Run {
  const { events, failure } = replay(sequential, run);
  const choices = Array.from({ length: threads }, (): bigint[] => []);
  const schedule: number[] = [];
  let active = 0;
  for (const event of events) {
    if (event.body !== 1) continue;
    if (event.position !== ADDED) {
      if (event.kind === 'choice') choices[active].push(event.value);
    } else if (event.kind === 'note') {
      if (event.tag === 'step') schedule.push(active);
      else active = Number(event.values[0]);
    }
  }
  if (failure?.body === 1) schedule.push(active);
  return { schedule, choices: [run.choices[0], ...choices, run.choices[2]], initial: run.initial };
}

export function sequentialise(original: Program, contexts: number, budget: Budget): Sequential {
  let size = 0;
  for (const { statements } of original.threads) forEachStatement(statements, () => size++);
  if (size * contexts > LIMITS.statements) throw new OutOfResources('memory');
  const code = new BodyBuilder(
    undefined,
    original.shared.map(({ name }) => name),
  );
  code.position = ADDED;
  const guests = original.threads.map((thread, index) => new Guest(thread, index, code));
  const [active, previous] = [code.declare('active', 'u8'), code.declare('previous', 'u8')];
  for (let context = 0; context < contexts; context++) {
    code.assign(previous, active);
    code.choose(active, [{ low: 0n, high: BigInt(guests.length - 1) }]);
    if (context > 0) code.assume(binary('!=', active, previous));
    guests.forEach((guest, index) => {
      budget.checkpoint();
      code.if(binary('==', active, index), () => {
        guest.announce();
        guest.addContext();
      });
    });
  }
  for (const guest of guests) {
    guest.announce();
    guest.addEnding();
  }
  const registers = original.final.registers.map((register) => {
    if (!register.from) return register;
    const { thread, register: name } = register.from;
    const guest = guests[original.threads.findIndex((each) => each.name === thread)];
    return { ...register, from: { thread: NAME, register: guest.names.get(name) ?? name } };
  });
  const program = {
    ...original,
    threads: [{ ...code.finish(), name: NAME }],
    final: { ...original.final, registers },
  };
  return { program, originalRun: (run) => originalRun(program, guests.length, run) };
}
