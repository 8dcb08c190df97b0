// `Atomics.wait` and `Atomics.notify`. Each call is first a note, since how it is modelled depends on
// the other calls on its buffer: see `wait-queues.ts`.
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { cases } from '../evaluate/control.js';
import { placeOf, storable } from '../evaluate/views.js';
import { convert, extreme } from '../values/numbers.js';
import { numeric } from '../values/operators.js';
import type { EvaluationState } from '../values/state.js';
import {
  constantOf,
  fromConstant,
  int,
  isUndefined,
  span,
  UNDEFINED,
  type Region,
  type Value,
  type View,
} from '../values/values.js';

/** In the order of the values of a wait's result register. */
export const OUTCOMES = ['not-equal', 'ok', 'timed-out'] as const;
export const MAX_WAITERS = 7;

export interface WaitCall {
  readonly kind: 'wait' | 'timed wait' | 'notify';
  readonly region: Region;
  readonly index: Expr;
  /** The value that a wait expects, or how many waiters to wake. */
  readonly operand: Expr;
  readonly result: RegisterRef;
  readonly inLoop: boolean;
}

function record(
  state: EvaluationState,
  kind: WaitCall['kind'],
  view: View,
  index: Value,
  operand: Expr,
): RegisterRef {
  const { region } = view;
  if (region.type !== 'i32' && region.type !== 'i64')
    state.fail('TypeError: only an Int32Array or BigInt64Array can be waited on');
  const cell = placeOf(state, view, index, false).index ?? int(0).expr;
  const [key, result] = [
    `w${state.waitCalls.size}`,
    state.register(state.hint ?? (kind === 'notify' ? 'woken' : 'outcome'), 'i32'),
  ];
  state.waitCalls.set(key, { kind, region, index: cell, operand, result, inLoop: state.depth.loops > 0 });
  state.emit.note(key, cell, operand);
  return result;
}

/** Whether a timeout or count means "no limit". */
const isUnlimited = (value: Value): boolean => isUndefined(value) || constantOf(value)?.value === Infinity;

export function wait(
  state: EvaluationState,
  view: View,
  [index, expected, timeout = UNDEFINED]: Value[],
): Value {
  if (view.region.buffer.contents) state.fail('TypeError: only a SharedArrayBuffer can be waited on');
  return cases(state, timeout, (limit) => {
    const timed = !isUnlimited(limit) && !Number.isNaN(constantOf(limit)?.value);
    const operand = convert(storable(state, view, expected).expr, view.region.type);
    const expr = record(state, timed ? 'timed wait' : 'wait', view, index, operand);
    return {
      kind: 'choice',
      options: OUTCOMES.map(fromConstant),
      tag: { kind: 'number', expr, range: span(0, timed ? 2 : 1) },
    };
  });
}

export function notify(state: EvaluationState, view: View, [index, count = UNDEFINED]: Value[]): Value {
  return cases(state, count, (limit) => {
    const most = isUnlimited(limit)
      ? int(MAX_WAITERS)
      : extreme(state, 'max', extreme(state, 'min', numeric(state, limit), int(MAX_WAITERS)), int(0));
    const expr = record(state, 'notify', view, index, convert(most.expr, 'u32'));
    return { kind: 'number', expr, range: span(0, MAX_WAITERS) };
  });
}
