// What a pass would leave unsaid: that the program can hang, or that its assertions were never put to the test.
import type { Assert, Position, Program } from '../ir/program.js';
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

/** The places of the assertions that some run should reach. Nothing if the user has none at all. */
function assertionsOf(input: Input): readonly Position[] | undefined {
  const { program, kind, assertions } = input;
  const asserts = assertsIn(program);
  // A translation's assertions are its own bookkeeping, and say nothing of which of the user's are reached.
  if (isTranslation(program)) return asserts.length ? [] : undefined;
  if (assertions) return assertions.length || input.hasFalseAssertions ? assertions : undefined;
  if (kind === 'litmus') {
    const last = asserts.at(-1);
    return last && (last.condition.kind !== 'constant' || isDeadEnd(last)) ? [last.position] : undefined;
  }
  return asserts.length
    ? asserts.filter((each) => !isDeadEnd(each)).map(({ position }) => position)
    : undefined;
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

export async function coverageOf(input: Input, task: Task, pass: Pass): Promise<Coverage> {
  const all = assertionsOf(input);
  if (!all) return { warnings: [lackOfAssertions(input)], isVacuous: false };
  const distinct = [
    ...new Map(all.map((each) => [positionKey(each), each])).values(),
  ];
  const unreached = distinct.length ? await unreachedAssertions(task, pass, distinct) : [];
  const noRun = pass.bounds.length ? 'no run within the bounds' : 'no run';
  const message =
    input.kind === 'litmus'
      ? `${noRun} is complete, so the condition is never tested`
      : `${noRun} reaches this assertion`;
  return {
    warnings: unreached.map((position) => ({ kind: 'unreached', message, position })),
    isVacuous: unreached.length > 0 && unreached.length === distinct.length,
  };
}
