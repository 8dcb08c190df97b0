// Drives a SAT solver that follows the SAT Competition's conventions, such as CaDiCaL or Kissat:
// DIMACS on standard input, and `s` and `v` lines on standard output. Each question is one process.
import { basename } from 'node:path';
import { OutOfResources } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import { clausesOf, printDimacs } from '../sat/dimacs.js';
import { FALSE, not, TRUE, type Literal } from '../sat/literal.js';
import type { Answer, Formula, SolveLimits, Solver, SolverFactory } from '../sat/solver.js';
import { runProcess } from './process.js';

const ANSWERS = new Map<string, { answer: Answer; exitCode: number }>([
  ['SATISFIABLE', { answer: 'satisfiable', exitCode: 10 }],
  ['UNSATISFIABLE', { answer: 'unsatisfiable', exitCode: 20 }],
]);

/** The arguments that limit conflicts, for the solvers that are known to have any. */
function conflictLimit(command: string, conflicts: number): string[] {
  if (conflicts >= 2 ** 31) return [];
  const [name, count] = [basename(command), Math.floor(conflicts)];
  if (name.startsWith('cadical')) return ['-c', `${count}`];
  return name.startsWith('kissat') ? [`--conflicts=${count}`] : [];
}

function withClause({ variables, clauses }: Formula, literals: readonly Literal[]): Formula {
  const distinct = new Set(literals);
  distinct.delete(FALSE);
  if (distinct.has(TRUE) || literals.some((each) => distinct.has(not(each)) && each > TRUE))
    return { variables, clauses };
  const longer = new Int32Array(clauses.length + 1 + distinct.size);
  longer.set(clauses);
  longer.set([distinct.size, ...distinct], clauses.length);
  return { variables, clauses: longer };
}

/** What follows `letter` on each line that starts with it. */
const linesOf = (output: string, letter: string): string[] =>
  output
    .split('\n')
    .filter((line) => line.startsWith(`${letter} `))
    .map((line) => line.slice(2).trim());

class ExternalSolver implements Solver {
  conflicts = 0;
  /** By variable, 1 if it is true. */
  private readonly model: Uint8Array;

  constructor(
    private readonly command: string,
    private formula: Formula,
  ) {
    this.model = new Uint8Array(formula.variables + 1);
  }

  addClause(literals: readonly Literal[]): void {
    this.formula = withClause(this.formula, literals);
  }

  holds(literal: Literal): boolean {
    return this.model[literal >> 1] !== (literal & 1);
  }

  async solve(assumption: Literal, limits: SolveLimits): Promise<Answer> {
    const formula = withClause(this.formula, [assumption]);
    const limit = conflictLimit(this.command, Math.max(0, limits.conflicts - this.conflicts));
    const { output, exitCode } = await this.run(limit, printDimacs(formula), limits);
    this.conflicts += Number(/^c conflicts: +(\d+)/m.exec(output)?.[1] ?? 0);
    const status = linesOf(output, 's').join(' ');
    const known = ANSWERS.get(status);
    if (!known && limit.length > 0 && exitCode === 0 && /^[cs] UNKNOWN/m.test(output)) return 'gave-up';
    if (!known) throw this.fault(`gave no answer: it must print "s SATISFIABLE" or "s UNSATISFIABLE"`);
    if (exitCode !== 0 && exitCode !== known.exitCode)
      throw this.fault(`printed ${status} but exited with status ${exitCode}`);
    if (known.answer === 'satisfiable') this.readModel(output, formula);
    return known.answer;
  }

  private async run(
    args: readonly string[],
    input: string,
    limits: SolveLimits,
  ): Promise<{ output: string; exitCode: number }> {
    const { timedOut, startError, signal, exitCode, stdout, stderr } = await runProcess({
      command: this.command,
      args,
      input,
      seconds: limits.seconds,
      checkpoint: () => limits.checkpoint(input.length),
    });
    const code = startError?.code;
    if (timedOut) throw new OutOfResources('time');
    if (code === 'ENOENT')
      throw this.fault('was not found: install it, give its path, or leave --solver out');
    if (signal) throw this.fault(`crashed with ${signal}`);
    if (exitCode === undefined) throw this.fault(`could not be run (${code})`);
    if (![0, 10, 20].includes(exitCode)) {
      const complaint = stderr.trim().split('\n')[0].slice(0, 200);
      throw this.fault(`failed with exit status ${exitCode}${complaint && `: ${complaint}`}`);
    }
    return { output: stdout, exitCode };
  }

  /** A variable that the solver leaves out is false. */
  private readModel(output: string, formula: Formula): void {
    this.model.fill(0);
    for (const word of linesOf(output, 'v').flatMap((line) => line.split(/\s+/))) {
      const number = Number(word);
      if (!Number.isInteger(number) || Math.abs(number) > formula.variables)
        throw this.fault('gave a model that cannot be read');
      if (number > 0) this.model[number] = 1;
    }
    for (const clause of clausesOf(formula)) {
      if (!clause.some((literal) => this.holds(literal)))
        throw this.fault('gave a model that does not satisfy the formula');
    }
  }

  private fault(what: string): InputError {
    return new InputError(`the SAT solver "${this.command}" ${what}`);
  }
}

/** `nameOrPath` is looked for on PATH unless it holds a slash. */
export function externalSolver(nameOrPath: string): SolverFactory {
  return (formula) => new ExternalSolver(nameOrPath, formula);
}
