// What fences and read-modify-writes come to under SC: nothing, and atomic blocks.
import { expandStatements, type BodyBuilder } from '../builder.js';
import { binary, modified } from '../expressions.js';
import type { Cas, Program, Rmw } from '../program.js';

function expand(code: BodyBuilder, access: Rmw | Cas): void {
  const { place, target } = access;
  const old = code.declare('old', place.type);
  code.atomic(() => {
    code.load(old, place);
    if (access.kind === 'rmw') code.store(place, modified(access.operation, old, access.operand));
    else {
      const matches = binary('==', old, access.expected);
      code.if(matches, () => code.store(place, access.desired));
      if (access.succeeded) code.assign(access.succeeded, matches);
    }
    if (target) code.assign(target, old);
  });
}

export function expandAtomics(program: Program): Program {
  return expandStatements(program, (statement, code) => {
    if (statement.kind === 'store-exclusive')
      throw new Error('exclusives must be translated by a model first');
    if (statement.kind === 'rmw' || statement.kind === 'cas') expand(code, statement);
    else if (statement.kind !== 'fence') code.append([statement]);
  });
}
