// Memory that starts with any value makes every pointer that could come from it a free 64-bit word, which
// slows the solver twentyfold. But most programs never read it, and most that do fail on any junk.
import { expandStatements } from '../../ir/builder.js';
import { binary } from '../../ir/expressions.js';
import { bitsOf } from '../../ir/integers.js';
import { JUNK } from '../../ir/junk.js';
import { cellAddress, lengthOf } from '../../ir/layout.js';
import type { Access, Program, Statement } from '../../ir/program.js';
import { bodiesOf, forEachStatement, isAccess } from '../../ir/walk.js';

export interface StandIn {
  /** Those cells start as junk. Its failures are the original's, given `initial`. */
  readonly program: Program;
  /** The same, but reading junk fails. If it passes, no run reads those cells' initial values. */
  readonly watched: Program;
  readonly initial: ReadonlyMap<number, bigint>;
}

export function standInForUninitialised(original: Program): StandIn | undefined {
  const wide = original.shared.filter(({ initial, type }) => initial === 'any' && bitsOf(type) >= 32);
  if (!wide.length) return undefined;
  const names = new Set(wide.map(({ name }) => name));
  const mayReadJunk = (statement: Statement): statement is Access =>
    isAccess(statement) &&
    !statement.kind.startsWith('store') &&
    (statement.place.kind === 'pointer'
      ? bitsOf(statement.place.type) >= 32
      : names.has(statement.place.name));
  if (!isWatchable(original, mayReadJunk)) return undefined;

  const shared = original.shared.map((variable) =>
    names.has(variable.name)
      ? { ...variable, initial: new Array<bigint>(lengthOf(variable)).fill(JUNK) }
      : variable,
  );
  const program = { ...original, shared };
  const watched = expandStatements(program, (statement, code) => {
    code.append([statement]);
    if (mayReadJunk(statement) && 'target' in statement && statement.target)
      code.assert(binary('!=', statement.target, JUNK));
  });
  const cells = wide.flatMap((variable) =>
    Array.from({ length: lengthOf(variable) }, (_, i) => cellAddress(variable, i)),
  );
  return { program, watched, initial: new Map(cells.map((cell) => [cell, JUNK])) };
}

/**
 * Each such read must have a register to watch. And no `assume` of a thread may test a loaded value: it orders
 * nothing, so a read past it could be reachable only thanks to a store that the watch cuts off.
 */
function isWatchable(program: Program, mayReadJunk: (statement: Statement) => boolean): boolean {
  let watchable = true;
  for (const body of bodiesOf(program)) {
    const isAlone = body === program.init || body === program.final;
    let status: string | undefined;
    forEachStatement(body.statements, (statement) => {
      if (mayReadJunk(statement) && !('target' in statement && statement.target)) watchable = false;
      const condition = statement.kind === 'assume' && !isAlone ? statement.condition : undefined;
      if (
        condition &&
        condition.kind !== 'constant' &&
        !(condition.kind === 'register' && condition.name === status)
      )
        watchable = false;
      status = statement.kind === 'store-exclusive' ? statement.succeeded.name : undefined;
    });
  }
  return watchable;
}
