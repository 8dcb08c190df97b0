// What a pass would leave unsaid: that the program can hang, or that its assertions were never put to the test.
import type { Assert, Body, Bound, Position, Program } from '../ir/program.js';
import { positionKey } from '../ir/source.js';
import { bodiesOf, forEachStatement, isDeadEnd, someStatement } from '../ir/walk.js';
import type { Input } from './input.js';
import type { AssertionWarning, HangWarning } from './result.js';
import type { Doubt, Unreached } from './search/unreached.js';
import type { Violation } from './violation/violation.js';

const NONE_REACHED = 'no assertion was reached';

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

/** `hasOthers` is for checks that NDEBUG leaves, such as a call of `abort`. */
function lackOfAssertions({ kind, file, hasDisabledAssertions }: Input, hasOthers = false): AssertionWarning {
  let message = 'the program has no assertion, so none of its results is checked';
  if (kind === 'litmus') message = 'the test has no condition, so no final state is checked';
  if (hasDisabledAssertions)
    message = hasOthers
      ? 'NDEBUG has removed the uses of assert, so they are not checked'
      : 'NDEBUG has removed every assertion, so none of the results is checked';
  return { kind: 'no-assertion', message, position: { file, line: 1, column: 1 } };
}

export interface Coverage {
  readonly warnings: readonly AssertionWarning[];
  /** Those of the search for runs that reach the assertions, where they are lower than those of the pass. */
  readonly bounds: readonly Bound[];
  /** Why `strict` does not take the pass: no assertion is known to be reached, or that search was cut short. */
  readonly objection?: string;
}

const distinct = (positions: readonly Position[]): Position[] => [
  ...new Map(positions.map((each) => [positionKey(each), each])).values(),
];

function unreachedInWords({ kind, program }: Input, isBounded: boolean, doubt?: Doubt): string {
  const hasFilter = program.final.statements.some((each) => each.kind === 'assume');
  const does =
    kind === 'litmus' ? `is complete${hasFilter ? ' and passes the filter' : ''}` : 'reaches this assertion';
  if (doubt?.kind === 'unfinished') return `no run was found that ${does}: ${doubt.reason}`;
  const limits = doubt?.bounds.map(({ name, limit }) => `${name} = ${limit}`);
  const within = limits ? ` with ${[...new Set(limits)].join(', ')}` : isBounded ? ' within the bounds' : '';
  return `no run${within} ${does}${kind === 'litmus' && !doubt ? ', so the condition is never tested' : ''}`;
}

/** `search` is asked only about assertions that a pass may have evaluated. */
export async function coverageOf(
  input: Input,
  bounds: readonly Bound[],
  search: (assertions: readonly Position[]) => Unreached | Promise<Unreached>,
): Promise<Coverage> {
  const expected = assertionsOf(input);
  if (!expected) return { warnings: [lackOfAssertions(input)], bounds: [] };
  const tests = distinct(expected.tests);
  const { positions: untested, doubt } = await search(tests);
  const keys = new Set(tests.map(positionKey));
  const warningAt = (position: Position, given?: Doubt): AssertionWarning => ({
    kind: 'unreached',
    message: unreachedInWords(input, bounds.length > 0, given),
    position,
    ...(given && { certain: false }),
  });
  const unreached = [
    ...untested.map((each) => warningAt(each, doubt)),
    ...distinct(expected.failures).flatMap((each) => (keys.has(positionKey(each)) ? [] : [warningAt(each)])),
  ].sort(({ position: a }, { position: b }) => a.line - b.line || a.column - b.column);
  const warnings = [...(input.hasDisabledAssertions ? [lackOfAssertions(input, true)] : []), ...unreached];
  if (doubt?.kind === 'unfinished')
    return { warnings, bounds: [], objection: `not every assertion was seen to be reached: ${doubt.reason}` };
  const isVacuous = unreached.length > 0 && untested.length === tests.length;
  return { warnings, bounds: doubt?.bounds ?? [], ...(isVacuous && { objection: NONE_REACHED }) };
}
