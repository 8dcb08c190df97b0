// Brings any core program to the form that can be executed symbolically: one thread, and no loops.
import { reduceSpinLoops } from '../../ir/passes/spin-loops.js';
import { unrollLoops } from '../../ir/passes/unroll.js';
import type { Body, Program } from '../../ir/program.js';
import { bodiesOf, someStatement } from '../../ir/walk.js';
import type { SearchOptions } from '../engine.js';
import { coveringContexts, sequentialise, type Sequential } from './sequentialise.js';

/** With no bound given, threads get as many contexts as cover every run, up to this many. */
const AFFORDABLE_CONTEXTS = 24;
/** Past that they get one each and this many more. */
const SPARE_CONTEXTS = 4;

function mayLoop({ statements }: Body): boolean {
  const passed = new Set<string>();
  return someStatement(statements, (statement) => {
    if (statement.kind === 'label') passed.add(statement.name);
    return statement.kind === 'while' || (statement.kind === 'goto' && passed.has(statement.label));
  });
}

/** The bounds of the result include that on contexts, unless it covers every run. */
export function prepare(source: Program, { contexts, unroll, budget }: SearchOptions): Sequential {
  const program = bodiesOf(source).some(mayLoop)
    ? unrollLoops(reduceSpinLoops(source), unroll, budget)
    : source;
  if (program.threads.length <= 1) return { program, originalRun: (run) => run };
  const covering = coveringContexts(program);
  const limit =
    contexts ?? (covering <= AFFORDABLE_CONTEXTS ? covering : program.threads.length + SPARE_CONTEXTS);
  if (limit >= covering) return sequentialise(program, covering, budget);
  return sequentialise(
    { ...program, bounds: [...program.bounds, { name: 'contexts', limit }] },
    limit,
    budget,
  );
}
