// The symbolic engine: it turns a program into a formula, and puts its questions to a SAT solver.
import { OutOfResources } from '../../ir/budget.js';
import type { Bound, Program } from '../../ir/program.js';
import { embeddedSolver } from '../../sat/cdcl/embedded-solver.js';
import { clausify, type Encoding } from '../../sat/clausify.js';
import { printDimacs } from '../../sat/dimacs.js';
import { FALSE, not, TRUE, type Literal } from '../../sat/literal.js';
import type { Answer, SolveLimits, Solver, SolverFactory } from '../../sat/solver.js';
import type { Engine, Failure, FinalStates, GaveUp, Pass, SearchOptions, Statistics } from '../engine.js';
import { execute, TooManyGates, type Execution } from './execute.js';
import { prepare } from './prepare.js';
import type { Sequential } from './sequentialise.js';
import { literalsOf, pinnedBy, valueIn } from './values/value.js';

/** Roughly, in a list of final states. */
const BYTES_FOR_A_VALUE = 64;

const keyOf = ({ name, limit }: Bound): string => `${limit} ${name}`;

/** For each bound that is not among the `known`, whether a run reaches one of its cuts. */
function cutsByBound({ circuit, cuts }: Execution, known: readonly Bound[]): Map<Bound, Literal> {
  const groups = new Map<string, [Bound, Literal[]]>();
  for (const { bound, reached } of cuts) {
    const group = groups.get(keyOf(bound)) ?? [bound, []];
    groups.set(keyOf(bound), group);
    group[1].push(reached);
  }
  for (const bound of known) groups.delete(keyOf(bound));
  return new Map([...groups.values()].map(([bound, guards]) => [bound, circuit.any(guards)]));
}

/** The questions about one program, all put to one solver so that it keeps what it has learnt. */
class Inquiry {
  private readonly sequential: Sequential;
  private readonly execution: Execution;
  private readonly cuts: Map<Bound, Literal>;
  private readonly encoding: Encoding;
  private readonly solver: Solver;
  private readonly limits: SolveLimits;
  /** If there is only one question, the formula itself asks it, which lets the solver simplify more. */
  private readonly onlyQuestion: Literal | undefined;

  /** With `registers`, final states will be asked for. */
  constructor(
    program: Program,
    options: SearchOptions,
    makeSolver: SolverFactory,
    registers?: readonly string[],
  ) {
    const { budget, effort = Infinity } = options;
    this.sequential = prepare(program, options);
    this.execution = execute(this.sequential.program, registers ?? [], budget, options.gates);
    this.cuts = cutsByBound(this.execution, this.sequential.program.bounds);
    const { circuit, required, fails, finishes, observed } = this.execution;
    const questions = [fails, ...this.cuts.values(), registers ? finishes : FALSE].filter(
      (each) => each !== FALSE,
    );
    const outputs = observed.flatMap(literalsOf).flatMap((literal) => [literal, not(literal)]);
    this.onlyQuestion = questions.length === 1 ? questions[0] : undefined;
    this.encoding =
      questions.length > 1
        ? clausify(circuit, required, [...questions, ...outputs])
        : clausify(circuit, questions.length === 1 ? [...questions, ...required] : [FALSE], outputs);
    budget.checkpoint();
    this.solver = makeSolver(this.encoding.formula);
    this.limits = {
      conflicts: effort,
      get seconds() {
        return budget.secondsLeft;
      },
      checkpoint: (bytes) => {
        budget.checkpoint(`${this.solver.conflicts} conflicts`);
        if (bytes + circuit.bytes > budget.bytes) throw new OutOfResources('memory');
      },
    };
  }

  get statistics(): Statistics['statistics'] {
    const { formula } = this.encoding;
    return {
      gates: this.execution.circuit.size,
      variables: formula.variables,
      conflicts: this.solver.conflicts,
    };
  }

  async search(): Promise<Failure | Pass | GaveUp> {
    const { circuit, fails, trace } = this.execution;
    const answer = await this.ask(fails);
    if (answer === 'gave-up') return { kind: 'gave-up' };
    if (answer === 'satisfiable') {
      const model = circuit.evaluate((input) => this.holds(input));
      const run = trace.runIn(model, this.sequential.program.threads.length + 2);
      return { kind: 'failure', run: this.sequential.originalRun(run) };
    }
    const cuts = [...this.sequential.program.bounds];
    for (const [bound, reached] of this.cuts) {
      if ((await this.ask(reached)) !== 'unsatisfiable') cuts.push(bound);
    }
    return { kind: 'pass', cuts };
  }

  async finalStates(): Promise<Failure | FinalStates | GaveUp> {
    const outcome = await this.search();
    if (outcome.kind !== 'pass') return outcome;
    const { finishes, observed } = this.execution;
    const model = (literal: Literal): boolean => this.holds(literal);
    const states: bigint[][] = [];
    for (;;) {
      const answer = await this.ask(finishes);
      if (answer === 'gave-up') return { kind: 'gave-up' };
      if (answer === 'unsatisfiable') return { ...outcome, states };
      states.push(observed.map((value) => valueIn(model, value)));
      const pins = observed.flatMap((value) => pinnedBy(model, value));
      this.solver.addClause(pins.map((pin) => not(this.encoding.translate(pin))));
      this.limits.checkpoint(states.length * (observed.length + 1) * BYTES_FOR_A_VALUE);
    }
  }

  private holds(literal: Literal): boolean {
    return this.solver.holds(this.encoding.translate(literal));
  }

  private ask(question: Literal): Answer | Promise<Answer> {
    if (question === FALSE) return 'unsatisfiable';
    return this.solver.solve(
      question === this.onlyQuestion ? TRUE : this.encoding.translate(question),
      this.limits,
    );
  }
}

export function symbolicEngine(solver: SolverFactory = embeddedSolver): Engine {
  async function inquire<T>(
    program: Program,
    options: SearchOptions,
    registers: readonly string[] | undefined,
    ask: (inquiry: Inquiry) => Promise<T>,
  ): Promise<(T | GaveUp) & Statistics> {
    try {
      const inquiry = options.budget.within(() => new Inquiry(program, options, solver, registers));
      return { ...(await ask(inquiry)), statistics: inquiry.statistics };
    } catch (error) {
      if (error instanceof TooManyGates) return { kind: 'gave-up', statistics: {} };
      throw error;
    }
  }
  return {
    search: (program, options) => inquire(program, options, undefined, (inquiry) => inquiry.search()),
    finalStates: (program, registers, options) =>
      inquire(program, options, registers, (inquiry) => inquiry.finalStates()),
  };
}

/** DIMACS that is satisfiable exactly if the core program can fail within the bounds. */
export function formulaOf(program: Program, options: SearchOptions): string {
  const sequential = prepare(program, options).program;
  const { circuit, required, fails, cuts } = execute(sequential, [], options.budget);
  const bounds = [...sequential.bounds, ...cuts.map(({ bound }) => bound)];
  const limits = new Set(bounds.map(({ name, limit }) => `${name.replace(/\s+/g, ' ')} = ${limit}`));
  return printDimacs(clausify(circuit, [fails, ...required], []).formula, [
    'Check with: cadical -q FILE.cnf',
    'SATISFIABLE (exit status 10): the program can fail.',
    `UNSATISFIABLE (exit status 20): it cannot${limits.size > 0 ? `, within ${[...limits].join(', ')}` : ''}.`,
  ]);
}
