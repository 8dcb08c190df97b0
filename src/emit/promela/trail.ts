// Makes a model say what it does, so that SPIN's replay of a trail can be read as a run.
import { expandStatements } from '../../ir/builder.js';
import { constant, not } from '../../ir/expressions.js';
import { cellAddress } from '../../ir/layout.js';
import type { Bound, Program, Statement } from '../../ir/program.js';
import type { Run } from '../../ir/run.js';
import { bodiesOf, isAccess, mapBlocks, mapBodies } from '../../ir/walk.js';
import { cutsOf } from '../usage.js';
import { tooWide } from './expressions.js';

/** The model prints a note as a line such as `@choice BODY VALUE`. */
export const MARKS = {
  choice: 'choice',
  /** The body has done a step, or is about to fail. */
  turn: 'turn',
  /** The number of a variable, an index and the value that the cell started with. */
  initial: 'initial',
  /** The number of a 64-bit variable whose unknown first value is about to be read. */
  wide: 'wide',
  /** Printed by the search itself, the first time that it meets a cut: the number of the bound. */
  cut: 'cut',
} as const;

function markSteps(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((statement) =>
    statement.kind === 'atomic' || isAccess(statement)
      ? [statement, { kind: 'note', tag: MARKS.turn, values: [], position: statement.position }]
      : mapBlocks(statement, markSteps),
  );
}

/** Every `choose` of `program` has a scalar target. */
export function addMarks(program: Program): Program {
  const stepping = mapBodies(program, (body) => ({ ...body, statements: markSteps(body.statements) }));
  return expandStatements(stepping, (statement, code) => {
    if (statement.kind === 'either') {
      const branches = statement.branches.map((branch, i) => (): void => {
        code.note(MARKS.choice, constant('i32', i));
        code.append(branch);
      });
      return code.either(...branches);
    }
    if (statement.kind === 'assert') code.if(not(statement.condition), () => code.note(MARKS.turn));
    if (statement.kind === 'refuse') code.note(MARKS.turn);
    code.append([statement]);
    if (statement.kind === 'choose') code.note(MARKS.choice, statement.target);
  });
}

function marksIn(output: string): { tag: string; body: number; values: bigint[] }[] {
  return [...output.matchAll(/^\s*@([a-z]+) (\d+)((?: -?\d+)*)$/gm)].map(([, tag, body, values]) => ({
    tag,
    body: Number(body),
    values: values.split(' ').slice(1).map(BigInt),
  }));
}

/** `output` is what the marked model of `program` printed along a trail. */
export function readTrail(program: Program, output: string): Run {
  const schedule: number[] = [];
  const choices = bodiesOf(program).map((): bigint[] => []);
  const initial = new Map<number, bigint>();
  for (const { tag, body, values } of marksIn(output)) {
    if (tag === MARKS.wide) {
      const { name, position } = program.shared[Number(values[0])];
      throw tooWide(`the unknown first value of "${name}"`, position);
    }
    if (tag === MARKS.choice) choices[body].push(values[0]);
    if (tag === MARKS.turn && body > 0 && body <= program.threads.length) schedule.push(body - 1);
    if (tag === MARKS.initial)
      initial.set(cellAddress(program.shared[Number(values[0])], Number(values[1])), values[2]);
  }
  return { schedule, choices, initial };
}

/** `output` is what a search of the marked model of `program` printed. */
export function reachedCuts(program: Program, output: string): Bound[] {
  const numbers = new Set(
    marksIn(output).flatMap(({ tag, values }) => (tag === MARKS.cut ? Number(values[0]) : [])),
  );
  return cutsOf(program).filter((_, i) => numbers.has(i));
}
