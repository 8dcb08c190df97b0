// The embedded solver beside the others that we could have used, on the formulas of POWER litmus tests.
// z3-solver and logic-solver are no dependencies: install them anywhere, and name that place's
// node_modules in NODE_PATH.
import { createRequire } from 'node:module';
import { externalSolver } from '../../src/adapters/external-solver.js';
import { Task } from '../../src/check/search/task.js';
import { symbolicEngine } from '../../src/engines/symbolic/engine.js';
import { parseLitmus } from '../../src/frontends/litmus/parse.js';
import { power } from '../../src/models/power/model.js';
import { embeddedSolver } from '../../src/sat/cdcl/embedded-solver.js';
import { clausesOf, printDimacs } from '../../src/sat/dimacs.js';
import { TRUE } from '../../src/sat/literal.js';
import type { Formula, SolveLimits, SolverFactory } from '../../src/sat/solver.js';
import { readSuites } from './litmus.js';
import { isInstalled, type Bench } from './measure.js';
import { figure, type Table } from './table.js';

const FORMULAS = 100;

type Decide = (formula: Formula) => boolean | Promise<boolean>;

interface Z3 {
  init(): Promise<{
    Context: new (name: string) => {
      Solver: new () => { fromString(text: string): void; check(): Promise<string> };
    };
  }>;
}

interface Logic {
  Solver: new () => { getVarNum(name: string): number; require(formula: unknown): void; solve(): unknown };
  or(terms: readonly number[]): unknown;
}

const require = createRequire(import.meta.url);
const NO_LIMITS: SolveLimits = { conflicts: Infinity, seconds: Infinity, checkpoint: () => {} };

function resolves(name: string): boolean {
  try {
    require.resolve(name);
    return true;
  } catch {
    return false;
  }
}

const through =
  (makeSolver: SolverFactory): Decide =>
  async (formula) =>
    (await makeSolver(formula).solve(TRUE, NO_LIMITS)) === 'satisfiable';

async function loadZ3(): Promise<Decide> {
  const context = new (await (require('z3-solver') as Z3).init()).Context('main');
  return async (formula) => {
    const solver = new context.Solver();
    solver.fromString(printDimacs(formula));
    return (await solver.check()) === 'sat';
  };
}

function loadLogicSolver(): Decide {
  const logic = require('logic-solver') as Logic;
  return (formula) => {
    const solver = new logic.Solver();
    const termOf = (literal: number): number => (literal & 1 ? -1 : 1) * solver.getVarNum(`v${literal >> 1}`);
    for (const clause of clausesOf(formula)) solver.require(logic.or(Array.from(clause, termOf)));
    return solver.solve() !== null;
  };
}

/** What the engine asks when it looks for the test's condition. */
async function formulaFor(source: string): Promise<Formula> {
  const task = new Task(parseLitmus(source, 'test.litmus').program, power, {}, {});
  const formulas: Formula[] = [];
  const engine = symbolicEngine((formula) => {
    formulas.push(formula);
    return embeddedSolver(formula);
  });
  await engine.search(task.core(task.unrolled()), task.searchOptions({ effort: 0 }));
  return formulas[0];
}

/** Throws if two solvers disagree. */
export async function solverTables({ folders: { corpus } }: Bench): Promise<Table[]> {
  if (corpus === undefined) return [];
  const tests = readSuites(corpus, 'ppc');
  const spread = tests.filter((_, i) => i % Math.ceil(tests.length / FORMULAS) === 0);
  const formulas = await Promise.all(spread.map(({ source }) => formulaFor(source)));
  const contenders: [name: string, isThere: boolean, load: () => Decide | Promise<Decide>][] = [
    ['embedded', true, () => through(embeddedSolver)],
    ['CaDiCaL, a process for each', isInstalled('cadical'), () => through(externalSolver('cadical'))],
    ['z3-solver', resolves('z3-solver'), loadZ3],
    ['logic-solver', resolves('logic-solver'), loadLogicSolver],
  ];
  const rows: string[][] = [];
  const answers: boolean[] = [];
  for (const [solver, , load] of contenders.filter(([, isThere]) => isThere)) {
    const started = performance.now();
    const decide = await load();
    const loaded = performance.now();
    for (const [i, formula] of formulas.entries()) {
      const answer = await decide(formula);
      if ((answers[i] ??= answer) !== answer) throw new Error(`${solver} disagrees on formula ${i + 1}`);
    }
    const milliseconds = (performance.now() - loaded) / formulas.length;
    rows.push([solver, figure(loaded - started), figure(milliseconds)]);
  }
  const columns = ['solver', 'ms to load', 'ms a formula, handing it over included'];
  return [{ title: `SAT solvers, on ${formulas.length} POWER litmus tests`, columns, rows }];
}
