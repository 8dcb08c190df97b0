import { isConstant } from './expressions.js';
import type { Statement } from './program.js';

/** Whether it only shows that one of the user's assertions, which is sure to hold, has been evaluated. */
export const isMark = (statement: Statement): boolean =>
  statement.kind === 'assert' && isConstant(statement.condition, 1n);
