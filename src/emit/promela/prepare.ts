// Brings a core program into the shape that the Promela writer takes.
import { expandStatements, NOWHERE, type BodyBuilder } from '../../ir/builder.js';
import { allOf, cast, constant, isConstant, not, select, TRUE, variablePlace } from '../../ir/expressions.js';
import { bitsOf, rangeOf } from '../../ir/integers.js';
import { addressAfter, Layout, lengthOf } from '../../ir/layout.js';
import { Names } from '../../ir/names.js';
import type { Expr, Program, Shared, Statement, While } from '../../ir/program.js';
import { childrenOf, mapBlocks, mapBodies, mapChildren, mapOperands, rewrite } from '../../ir/walk.js';
import { isConcurrent } from '../usage.js';
import { MARKS } from './trail.js';

/**
 * A cell that starts as anything takes its value when it is first read, and none if it is written first.
 * So a 64-bit one, such as a pointer in fresh heap memory, is refused only if a run reads it first.
 */
function guessMemoryLazily(program: Program, traced: boolean): Program {
  const names = new Names(program.shared.map(({ name }) => name));
  const flags = new Map<string, { flag: Shared; number: number }>();
  let last = new Layout(program.shared).byAddress.at(-1);
  program.shared.forEach((variable, number) => {
    if (variable.initial !== 'any') return;
    const [name, initial] = [
      names.fresh(`${variable.name}_known`),
      new Array<bigint>(lengthOf(variable)).fill(0n),
    ];
    last = { ...variable, name, type: 'bool', address: addressAfter(last), initial, position: NOWHERE };
    flags.set(variable.name, { flag: last, number });
  });
  if (!flags.size) return program;
  const zeroed = program.shared.map((each) => ({
    ...each,
    initial: flags.get(each.name)?.flag.initial ?? each.initial,
  }));
  const shared = [...zeroed, ...[...flags.values()].map(({ flag }) => flag)];
  return expandStatements({ ...program, shared }, (statement, code) => {
    const place = statement.kind === 'load' || statement.kind === 'store' ? statement.place : undefined;
    const unknown = place?.kind === 'variable' && flags.get(place.name);
    if (!unknown) return code.append([statement]);
    const flag = variablePlace(unknown.flag, place.index);
    code.atomic(() => {
      if (statement.kind === 'load') {
        const [known, guess] = [
          code.declare('known', 'bool'),
          code.declare(`${place.name}_guess`, place.type),
        ];
        code.load(known, flag);
        code.if(not(known), () => {
          if (bitsOf(place.type) > 32) {
            if (traced) code.note(MARKS.wide, constant('i32', unknown.number));
            return code.add({ kind: 'refuse', reason: `a 64-bit read of ${place.name} before any write` });
          }
          code.choose(guess, [rangeOf(place.type)]);
          const index = cast(place.index ?? constant('i32', 0), 'i32');
          if (traced) code.note(MARKS.initial, constant('i32', unknown.number), index, guess);
          code.store(place, guess);
        });
      }
      code.store(flag, TRUE);
      code.append([statement]);
    });
  });
}

function loopAsJumps({ condition, body }: While, code: BodyBuilder): void {
  const [again, done] = [code.freshLabel('loop'), code.freshLabel('done')];
  code.label(again);
  if (!isConstant(condition, 1n)) code.if(not(condition), () => code.goto(done));
  // Inner loops are gone by now, so every break is this loop's.
  code.append(
    rewrite(body, (each) => (each.kind === 'break' ? { ...each, kind: 'goto', label: done } : each)),
  );
  code.goto(again);
  code.label(done);
}

const isLeaf = (expr: Expr): boolean =>
  expr.kind === 'constant' || (expr.kind === 'register' && childrenOf(expr).every(isLeaf));

const mayFault = (expr: Expr): boolean =>
  (expr.kind === 'register' && expr.index !== undefined) ||
  (expr.kind === 'binary' && (expr.operator === '/' || expr.operator === '%')) ||
  childrenOf(expr).some(mayFault);

/**
 * Promela for these operators repeats their operands, so each gets a register: otherwise nesting would
 * grow the text exponentially. `guards` say when short-circuiting lets `expr` be evaluated.
 */
function holdRepeated(expr: Expr, guards: readonly Expr[], code: BodyBuilder): Expr {
  const under = (child: Expr, guard: Expr): Expr => holdRepeated(child, [...guards, guard], code);
  if (expr.kind === 'select') {
    const condition = holdRepeated(expr.condition, guards, code);
    return {
      ...expr,
      condition,
      ifTrue: under(expr.ifTrue, condition),
      ifFalse: under(expr.ifFalse, not(condition)),
    };
  }
  if (expr.kind === 'binary' && (expr.operator === '&&' || expr.operator === '||')) {
    const left = holdRepeated(expr.left, guards, code);
    return { ...expr, left, right: under(expr.right, expr.operator === '&&' ? left : not(left)) };
  }
  const repeats =
    expr.kind === 'binary' &&
    (['min', 'max', '/', '%'].includes(expr.operator) ||
      (['<<', '>>'].includes(expr.operator) && expr.right.kind !== 'constant'));
  return mapChildren(expr, (child) => {
    const operand = holdRepeated(child, guards, code);
    if (!repeats || isLeaf(operand)) return operand;
    return code.hold(
      'operand',
      guards.length && mayFault(operand) ? select(allOf(guards), operand, 0) : operand,
    );
  });
}

export const withoutNotes = (program: Program): Program =>
  expandStatements(program, (statement, code) => code.append(statement.kind === 'note' ? [] : [statement]));

/** A choice goes to a scalar, and a wide one to a register of its own, whose range is then the choice's. */
export function chooseIntoScalars(program: Program): Program {
  return expandStatements(program, (statement, code) => {
    if (statement.kind !== 'choose' || (!statement.target.index && bitsOf(statement.target.type) < 64))
      return code.append([statement]);
    const chosen = code.declare(`${statement.target.name}_chosen`, statement.target.type);
    code.choose(chosen, statement.ranges);
    code.assign(statement.target, chosen);
  });
}

/** Keeps only the outermost atomic blocks of bodies that have rivals, and gives each statement a position of its own. */
function normalise(statements: readonly Statement[], isolated: boolean): Statement[] {
  return statements.flatMap((statement) => {
    if (statement.kind === 'atomic' && isolated) return normalise(statement.body, true);
    const inner = mapBlocks(statement, (block) => normalise(block, isolated || statement.kind === 'atomic'));
    return { ...inner, position: { ...statement.position } };
  });
}

export const hasRivals = (program: Program, body: number): boolean =>
  isConcurrent(program) && body > 0 && body <= program.threads.length;

/** The result has no `while`, `break` or unknown memory, and its statements are known by their positions. */
export function prepare(program: Program, traced: boolean): Program {
  const jumping = expandStatements(guessMemoryLazily(program, traced), (statement, code) =>
    statement.kind === 'while' ? loopAsJumps(statement, code) : code.append([statement]),
  );
  const held = expandStatements(jumping, (statement, code) =>
    code.append([
      statement.kind === 'note' ? statement : mapOperands(statement, (expr) => holdRepeated(expr, [], code)),
    ]),
  );
  return mapBodies(held, (body, i) => ({
    ...body,
    statements: normalise(body.statements, !hasRivals(held, i)),
  }));
}
