// A compiler may make a select into a conditional move or into a branch. POWER's isel carries its
// condition's dependency on to later loads, and a branch does not; a branch orders every later store,
// and isel does not. So a program can count only on what both order, and this pass lets a run take either.
import { flowsOf, mayDependOnLoad, type Flows } from '../analyses/flows.js';
import { expandStatements, type BodyBuilder } from '../builder.js';
import { binary, FALSE, not, select, TRUE } from '../expressions.js';
import { rangeOf } from '../integers.js';
import type { Body, Expr, Program, Statement } from '../program.js';
import {
  childrenOf,
  isAccess,
  mapChildren,
  mapOperands,
  operandsOf,
  someStatement,
  targetsOf,
} from '../walk.js';

const hasSelect = (expr: Expr): boolean => expr.kind === 'select' || childrenOf(expr).some(hasSelect);
const selects = (statement: Statement): boolean => operandsOf(statement).some(hasSelect);

/** `reached` says when short-circuiting gets to `expr`, whose conditions may fault otherwise. */
function settleConditions(code: BodyBuilder, flows: Flows, expr: Expr, reached?: Expr): Expr {
  const settle = (part: Expr): Expr => settleConditions(code, flows, part, reached);
  const when = (condition: Expr): Expr => (reached ? binary('&&', reached, condition) : condition);
  if (expr.kind === 'binary' && (expr.operator === '&&' || expr.operator === '||')) {
    const left = settle(expr.left);
    return {
      ...expr,
      left,
      right: settleConditions(code, flows, expr.right, when(expr.operator === '&&' ? left : not(left))),
    };
  }
  if (expr.kind !== 'select') return mapChildren(expr, settle);
  let condition = settle(expr.condition);
  if (mayDependOnLoad(expr.condition, flows)) {
    const [test, taken] = [when(condition), code.declare('selected', 'bool')];
    // Traces show this choice by its name.
    const isBranch = code.declare('compiled_as_branch', 'bool');
    code.choose(isBranch, [rangeOf('bool')]);
    const branch = (): void =>
      code.if(
        test,
        () => code.assign(taken, TRUE),
        () => code.assign(taken, FALSE),
      );
    code.if(isBranch, branch, () => code.assign(taken, test));
    condition = taken;
  }
  return select(
    condition,
    settleConditions(code, flows, expr.ifTrue, when(condition)),
    settleConditions(code, flows, expr.ifFalse, when(not(condition))),
  );
}

/** A select whose result reaches no access stays as it is, since there a branch could only order more. */
export function selectOrBranch(program: Program): Program {
  const threads = program.threads.filter(({ statements }) => someStatement(statements, selects));
  if (!threads.length) return program;
  const flowsByBody = new Map<Body, Flows>(threads.map((thread) => [thread, flowsOf(thread.statements)]));
  return expandStatements(program, (statement, code, body) => {
    const flows = flowsByBody.get(body);
    const matters =
      isAccess(statement) || targetsOf(statement).some(({ name }) => flows?.accessing.has(name));
    code.append([
      flows && matters ? mapOperands(statement, (expr) => settleConditions(code, flows, expr)) : statement,
    ]);
  });
}
