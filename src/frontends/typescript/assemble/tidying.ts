// Removes the jumps, labels and marks that evaluation leaves behind and that do nothing.
import { isMark } from '../../../ir/marks.js';
import type { Position, Statement, While } from '../../../ir/program.js';
import { forEachStatement, mapBlocks, rewrite, someStatement } from '../../../ir/walk.js';
import { opposite } from '../values/logic.js';

/** `next` are the labels that falling off the end comes to, and `afterLoop` those that `break` does. */
function shortenJumps(
  statements: readonly Statement[],
  next: ReadonlySet<string>,
  afterLoop: ReadonlySet<string>,
): Statement[] {
  const kept: Statement[] = [];
  let following = new Set(next);
  for (const statement of statements.toReversed()) {
    if (statement.kind === 'goto' && following.has(statement.label)) continue;
    if (statement.kind === 'goto' && afterLoop.has(statement.label))
      kept.push({ kind: 'break', position: statement.position });
    else if (statement.kind === 'while')
      kept.push(mapBlocks(statement, (body) => shortenJumps(body, new Set(), following)));
    else kept.push(mapBlocks(statement, (block) => shortenJumps(block, following, afterLoop)));
    if (statement.kind === 'label') following.add(statement.name);
    else following = new Set();
  }
  return kept.reverse();
}

/** Translation makes every loop endless, with a `break` for its test. */
function withTestInHead(loop: While): While {
  const first = loop.body.at(0);
  const isTest = first?.kind === 'if' && first.ifTrue.at(0)?.kind === 'break' && first.ifFalse.length === 0;
  return isTest ? { ...loop, condition: opposite(first.condition), body: loop.body.slice(1) } : loop;
}

/** An unrolled loop repeats its marks. The first is enough, until a label lets other paths in. */
export function withoutRepeatedMarks(statements: readonly Statement[]): Statement[] {
  const passed = new Set<Position>();
  return statements.flatMap((statement) => {
    if (someStatement([statement], ({ kind }) => kind === 'label')) passed.clear();
    if (!isMark(statement)) return mapBlocks(statement, withoutRepeatedMarks);
    if (passed.has(statement.position)) return [];
    passed.add(statement.position);
    return statement;
  });
}

export function tidyJumps(statements: readonly Statement[]): Statement[] {
  const shortened = shortenJumps(statements, new Set(), new Set());
  const targets = new Set<string>();
  forEachStatement(shortened, (statement) => statement.kind === 'goto' && targets.add(statement.label));
  return rewrite(shortened, (statement) => {
    if (statement.kind === 'label' && !targets.has(statement.name)) return [];
    if (statement.kind === 'while') return withTestInHead(statement);
    if (statement.kind !== 'if' || statement.ifTrue.length > 0 || statement.ifFalse.length === 0)
      return statement;
    return { ...statement, condition: opposite(statement.condition), ifTrue: statement.ifFalse, ifFalse: [] };
  });
}
