// Dependencies are syntactic, so a value sheds them by being guessed, in the runs where the guess is right.
import { flowsOf, mayDependOnLoad } from '../../../ir/analyses/flows.js';
import { anyOf, binary } from '../../../ir/expressions.js';
import type { Statement } from '../../../ir/program.js';
import { rewrite } from '../../../ir/walk.js';
import type { EvaluationState } from '../values/state.js';

export function detach({ detachedRegisters }: EvaluationState, body: Statement[]): Statement[] {
  if (!detachedRegisters.size) return body;
  const flows = flowsOf(body);
  return rewrite(body, (statement): Statement | Statement[] => {
    if (statement.kind !== 'assign') return statement;
    const { target, value, position } = statement;
    const range = detachedRegisters.get(target.name);
    if (!range || !mayDependOnLoad(value, flows)) return statement;
    // In an arm that if-conversion runs although it is not taken, the value can be anything.
    const strays =
      value.type === 'bool' ? [] : [binary('<', value, range.low), binary('>', value, range.high)];
    return [
      { kind: 'choose', target, ranges: [range], position },
      { kind: 'assume', condition: anyOf([binary('==', target, value), ...strays]), position },
    ];
  });
}
