// If-conversion: two arms that touch no memory become straight code and selects. A compiler is free to
// do that, so a branch in their place would order later stores as the hardware need not.
import { binary, not, select } from '../../../ir/expressions.js';
import type { Assign, Expr, Statement } from '../../../ir/program.js';
import { childrenOf, mapBlocks } from '../../../ir/walk.js';
import { isMark } from '../../../ir/marks.js';
import type { EvaluationState } from '../values/state.js';

/** The form of `refuseIf`, which is the only `either` that evaluation makes. */
const isRefusal = (statement: Statement): boolean => statement.kind === 'either';

const mayFault = (expr: Expr): boolean =>
  (expr.kind === 'binary' && (expr.operator === '/' || expr.operator === '%')) ||
  childrenOf(expr).some(mayFault);

/** An arm without its jumps, if it only computes and checks on its way to the label `end`. */
export function straightLine(
  state: EvaluationState,
  arm: readonly Statement[],
  end: string,
): Statement[] | undefined {
  const statements: Statement[] = [];
  let awaited: string | undefined;
  const add = (statement: Statement): boolean => {
    const inner = state.placeholders.get(statement);
    if (inner) return inner.every(add);
    if (statement.kind === 'label' && statement.name === awaited) awaited = undefined;
    if (awaited !== undefined) return false;
    if (statement.kind === 'goto') awaited = statement.label;
    else if (statement.kind !== 'label') statements.push(statement);
    return ['label', 'goto', 'assign', 'assert', 'assume'].includes(statement.kind) || isRefusal(statement);
  };
  return arm.every(add) && awaited === end ? statements : undefined;
}

/** What does as `statement` does where `taken` holds, and no harm elsewhere. */
function predicated(state: EvaluationState, statement: Statement, taken: Expr, refuses = false): Statement {
  let result = mapBlocks(statement, (block) =>
    block.map((each) => predicated(state, each, taken, block.at(-1)?.kind === 'refuse')),
  );
  if (result.kind === 'assign' && mayFault(result.value))
    result = { ...result, value: select(taken, result.value, 0) };
  if ((result.kind === 'assert' && !isMark(result)) || result.kind === 'assume') {
    const { condition } = result;
    result = {
      ...result,
      condition: refuses ? binary('&&', taken, condition) : binary('||', not(taken), condition),
    };
  }
  const guarded = state.guards.get(statement);
  if (guarded !== undefined) state.guards.set(result, guarded);
  return result;
}

/** Each register is set once in an arm, and those that both arms set are what they bring to their end. */
export function writeAsSelects(
  state: EvaluationState,
  test: Expr,
  ifTrue: readonly Statement[],
  ifFalse: readonly Statement[],
): void {
  const [first, second] = [ifTrue, ifFalse].map(
    (arm) =>
      new Map(
        arm.flatMap((each): [string, Assign][] => (each.kind === 'assign' ? [[each.target.name, each]] : [])),
      ),
  );
  const isOwn = (each: Statement): boolean =>
    each.kind !== 'assign' || !first.has(each.target.name) || !second.has(each.target.name);
  state.code.append(ifTrue.filter(isOwn).map((each) => predicated(state, each, test)));
  state.code.append(ifFalse.filter(isOwn).map((each) => predicated(state, each, not(test))));
  for (const [name, { target, value }] of first) {
    const other = second.get(name);
    if (other) state.code.assign(target, select(test, value, other.value));
  }
}
