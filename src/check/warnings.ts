// What a pass would leave unsaid: that the program can hang, or that its assertions were never put to the test.
import type { Assert, Body, Position, Program } from '../ir/program.js';
import { positionKey } from '../ir/source.js';
import { bodiesOf, forEachStatement, isDeadEnd, someStatement } from '../ir/walk.js';
import type { Input } from './input.js';
import type { AssertionWarning, HangWarning } from './result.js';
import type { Pass } from './search/question.js';
import type { Task } from './search/task.js';
import { unreachedAssertions } from './search/unreached.js';
import type { Violation } from './violation/violation.js';

export const NONE_REACHED = 'no assertion was reached';

export function hangWarning(hang: Violation): HangWarning {
  const { message, position } = hang.failure;
  return { kind: 'hang', message, position, ...hang };
}

function assertsIn(program: Program): Assert[] {
  const found: Assert[] = [];
  for (const { statements } of bodiesOf(program))
    forEachStatement(statements, (each) => void (each.kind === 'assert' && found.push(each)));
  return found;
}

/** Only translations have a use for notes. */
const isTranslation = (program: Program): boolean =>
  bodiesOf(program).some(({ statements }) => someStatement(statements, ({ kind }) => kind === 'note'));

/** The `assert(false)` that a body cannot finish without meeting. One in a branch is meant to be unreached. */
function unavoidableFailure({ statements }: Body): Position[] {
  const at = statements.findIndex((each) => each.kind === 'assert' && isDeadEnd(each));
  if (at < 0) return [];
  const beyond = new Set<string>();
  forEachStatement(statements.slice(at), (each) => void (each.kind === 'label' && beyond.add(each.name)));
  const canSkip = someStatement(
    statements.slice(0, at),
    (each) => each.kind === 'goto' && beyond.has(each.label),
  );
  return canSkip ? [] : [statements[at].position];
}

/** The places of the assertions that some run should reach. */
interface Expected {
  readonly tests: readonly Position[];
  /** These are simply false, so a pass has reached none. */
  readonly failures: readonly Position[];
}

/** Nothing if the user has no assertion at all. */
function assertionsOf({ program, kind, assertions, hasFalseAssertions }: Input): Expected | undefined {
  const asserts = assertsIn(program);
  // A translation's assertions are its own bookkeeping, and say nothing of which of the user's are reached.
  if (isTranslation(program)) return asserts.length ? { tests: [], failures: [] } : undefined;
  // In a compiled thread, a branch that is the only way out of a loop looks like the code after that loop.
  if (assertions && hasFalseAssertions)
    return { tests: assertions, failures: unavoidableFailure(program.final) };
  if (assertions) return assertions.length ? { tests: assertions, failures: [] } : undefined;
  if (kind === 'litmus') {
    const last = asserts.at(-1);
    const isCondition = last && (last.condition.kind !== 'constant' || isDeadEnd(last));
    return isCondition ? { tests: [last.position], failures: [] } : undefined;
  }
  if (!asserts.length) return undefined;
  return {
    tests: asserts.filter((each) => !isDeadEnd(each)).map(({ position }) => position),
    failures: bodiesOf(program).flatMap(unavoidableFailure),
  };
}

function lackOfAssertions({ kind, file, hasDisabledAssertions }: Input): AssertionWarning {
  let message = 'the program has no assertion, so none of its results is checked';
  if (kind === 'litmus') message = 'the test has no condition, so no final state is checked';
  if (hasDisabledAssertions)
    message = 'NDEBUG has removed every assertion, so none of the results is checked';
  return { kind: 'no-assertion', message, position: { file, line: 1, column: 1 } };
}

export interface Coverage {
  readonly warnings: readonly AssertionWarning[];
  /** There are assertions that should be reached, and none is. */
  readonly isVacuous: boolean;
}

const distinct = (positions: readonly Position[]): Position[] => [
  ...new Map(positions.map((each) => [positionKey(each), each])).values(),
];

export async function coverageOf(input: Input, task: Task, pass: Pass): Promise<Coverage> {
  const expected = assertionsOf(input);
  if (!expected) return { warnings: [lackOfAssertions(input)], isVacuous: false };
  const tests = distinct(expected.tests);
  const untested = await unreachedAssertions(task, pass, tests);
  const keys = new Set(tests.map(positionKey));
  const unreached = [
    ...untested,
    ...distinct(expected.failures).filter((each) => !keys.has(positionKey(each))),
  ];
  const noRun = pass.bounds.length ? 'no run within the bounds' : 'no run';
  const hasFilter = input.program.final.statements.some(({ kind }) => kind === 'assume');
  const message =
    input.kind === 'litmus'
      ? `${noRun} is complete${hasFilter ? ' and passes the filter' : ''}, so the condition is never tested`
      : `${noRun} reaches this assertion`;
  return {
    warnings: unreached
      .sort((a, b) => a.line - b.line || a.column - b.column)
      .map((position) => ({ kind: 'unreached', message, position })),
    isVacuous: unreached.length > 0 && untested.length === tests.length,
  };
}
