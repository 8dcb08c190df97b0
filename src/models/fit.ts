// A program that uses one architecture's own instructions does not fit the others' models.
import { InputError } from '../ir/diagnostic.js';
import { isArmOrder } from '../ir/orders.js';
import {
  ARM_BARRIERS,
  PORTABLE_ORDERS,
  POWER_BARRIERS,
  type Barrier,
  type Program,
  type Statement,
} from '../ir/program.js';
import { bodiesOf, forEachStatement, isAccess } from '../ir/walk.js';
import type { ModelName } from './model.js';

/** What a model has beyond portable atomics. */
export interface Repertoire {
  readonly barriers: readonly Barrier[];
  readonly armOrders: boolean;
  readonly exclusives: boolean;
}

const isAmong = (barriers: readonly Barrier[], barrier: Barrier): boolean => barriers.includes(barrier);

function misfit(statement: Statement, { barriers, armOrders, exclusives }: Repertoire): string | undefined {
  if (statement.kind === 'fence') {
    const { barrier } = statement;
    if (isAmong(barriers, barrier) || isAmong(PORTABLE_ORDERS, barrier)) return undefined;
    const owner = isAmong(ARM_BARRIERS, barrier)
      ? 'an Arm'
      : isAmong(POWER_BARRIERS, barrier)
        ? 'a POWER'
        : 'an x86';
    return `${barrier} is ${owner} barrier`;
  }
  if (!isAccess(statement)) return undefined;
  if (!exclusives && statement.kind === 'store-exclusive') return 'store_exclusive belongs to Arm and POWER';
  if (!exclusives && statement.kind === 'load' && statement.exclusive)
    return 'load_exclusive belongs to Arm and POWER';
  return !armOrders && isArmOrder(statement.order) ? `${statement.order} is an Arm order` : undefined;
}

export function demandFit(program: Program, model: ModelName, repertoire: Repertoire): void {
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (statement) => {
      const what = misfit(statement, repertoire);
      if (what) throw new InputError(`${what}, so the program does not fit ${model}`, statement.position);
    });
  }
}
