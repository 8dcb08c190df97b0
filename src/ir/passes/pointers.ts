// Turns loads and stores through pointers into accesses to the variables that they can reach. This
// trades address dependencies for branches, so it is for SC programs only.
import type { Reach, Target } from '../analyses/reach.js';
import type { ValueAnalysis } from '../analyses/values.js';
import { expandStatements, type BodyBuilder } from '../builder.js';
import { allOf, anyOf, binary, cast, FALSE, variablePlace } from '../expressions.js';
import { bytesOf, type IntType } from '../integers.js';
import { cellAddress, endOf } from '../layout.js';
import type { Expr, Load, Program, Statement, Store, VariablePlace } from '../program.js';
import { bodiesOf, isAccess, someStatement } from '../walk.js';

export const BAD_ADDRESS = 'access through a null or invalid pointer';
export const MIXED_SIZE = 'mixed-size or misaligned access';

const within = (address: Expr, first: number, last: number): Expr =>
  first === last
    ? binary('==', address, first)
    : allOf([binary('>=', address, first), binary('<=', address, last)]);

/** For an access that has hit no cell: it is refused if it overlaps a variable, and else it fails. */
export function missedAccess(code: BodyBuilder, address: Expr, type: IntType, { straddled }: Reach): void {
  if (straddled.length) {
    const overlaps = straddled.map((each) =>
      within(address, Math.max(0, each.address - bytesOf(type) + 1), endOf(each) - 1),
    );
    code.if(anyOf(overlaps), () => code.add({ kind: 'refuse', reason: MIXED_SIZE }));
  }
  code.fail(BAD_ADDRESS);
}

/** Whether `address` is that of one of the target's cells. */
export function hits(address: Expr, { variable, indices }: Target): Expr {
  const [first, last] = [indices[0], indices[indices.length - 1]].map((index) =>
    cellAddress(variable, index),
  );
  const size = bytesOf(variable.type);
  const aligned = size > 1 && first < last ? [binary('==', binary('&', address, size - 1), 0)] : [];
  return allOf([within(address, first, last), ...aligned]);
}

function placeAt(address: Expr, { variable, indices }: Target): VariablePlace {
  if (variable.length === undefined) return variablePlace(variable);
  if (indices.length === 1) return variablePlace(variable, indices[0]);
  return variablePlace(
    variable,
    binary('>>', binary('-', address, variable.address), Math.log2(bytesOf(variable.type))),
  );
}

function retarget(code: BodyBuilder, access: Load | Store, place: VariablePlace): void {
  if (access.kind === 'store')
    return code.append([{ ...access, place, value: cast(access.value, place.type) }]);
  const target =
    place.type === access.target.type ? access.target : code.declare(`${place.name}_read`, place.type);
  code.append([{ ...access, place, target }]);
  if (target !== access.target) code.assign(access.target, cast(target, access.target.type));
}

function expand(code: BodyBuilder, access: Load | Store, pointer: Expr, reach: Reach): void {
  const address =
    pointer.kind === 'register' || pointer.kind === 'constant' ? pointer : code.hold('address', pointer);
  const search = (targets: readonly Target[]): void => {
    if (targets.length === 1) return retarget(code, access, placeAt(address, targets[0]));
    const half = targets.length >> 1;
    const [below, above] = [targets.slice(0, half), targets.slice(half)];
    code.if(
      binary('<', address, above[0].variable.address),
      () => search(below),
      () => search(above),
    );
  };
  const missed = (): void => missedAccess(code, address, access.place.type, reach);
  if (!reach.targets.length) return reach.mayMiss ? missed() : code.assume(FALSE);
  if (!reach.mayMiss) return search(reach.targets);
  code.if(anyOf(reach.targets.map((target) => hits(address, target))), () => search(reach.targets), missed);
}

const usesPointer = (statement: Statement): boolean =>
  isAccess(statement) && statement.place.kind === 'pointer';

/** Expands loads and stores only: see `expandAtomics`. `analyse` is called if there are any to expand. */
export function expandPointers(program: Program, analyse: () => ValueAnalysis): Program {
  if (!bodiesOf(program).some(({ statements }) => someStatement(statements, usesPointer))) return program;
  const values = analyse();
  return expandStatements(program, (statement, code) => {
    if ((statement.kind === 'load' || statement.kind === 'store') && statement.place.kind === 'pointer') {
      expand(code, statement, statement.place.address, values.reach(statement.place));
    } else code.append([statement]);
  });
}
