// Gives one register to values that are copied into one another and never needed at the same time.
// The copies then vanish, so an iteration that leaves a variable alone is seen to leave it alone.
import { analyseLiveness } from '../../../ir/analyses/liveness.js';
import { buildCfg } from '../../../ir/cfg.js';
import type { Body, Expr, RegisterRef, Statement } from '../../../ir/program.js';
import { mapChildren, mapOperands, rewrite, targetsOf } from '../../../ir/walk.js';

/** Nodes times registers, past which the copies are left as they are. */
const MAX_FACTS = 2 ** 26;

const copiedFrom = (statement: Statement): string | undefined =>
  statement.kind === 'assign' && statement.value.kind === 'register' ? statement.value.name : undefined;

/** For each register, the one that stands for its group. */
export function coalesce(
  { statements, registers }: Body,
  liveAtExit: readonly string[],
): Map<string, string> {
  const cfg = buildCfg(statements);
  const groups = new Map(registers.map(({ name }, number) => [name, { name, members: [number] }]));
  if (cfg.nodes.length * registers.length <= MAX_FACTS) {
    const liveness = analyseLiveness(cfg, registers, liveAtExit);
    const actions = cfg.nodes.flatMap((node) => (node.kind === 'action' ? [node] : []));
    const writers = new Map(registers.map(({ name }) => [name, new Array<(typeof actions)[number]>()]));
    for (const node of actions) for (const { name } of targetsOf(node.action)) writers.get(name)?.push(node);

    /** Whether setting a register of `a` would lose the value of one of `b`. */
    const clobbers = (a: readonly number[], b: readonly number[]): boolean =>
      a.some((written) => {
        if (liveness.isLive(cfg.entry, written)) return true;
        return writers.get(registers[written].name)?.some(({ action, next }) =>
          b.some((other) => {
            const { name } = registers[other];
            const alsoSet = targetsOf(action).some((target) => target.name === name);
            return alsoSet || (copiedFrom(action) !== name && next.some((id) => liveness.isLive(id, other)));
          }),
        );
      });

    // The last copies come first: they are those round loops.
    for (const { action } of actions.toReversed()) {
      const [a, b] = [groups.get(copiedFrom(action) ?? ''), groups.get(targetsOf(action).at(0)?.name ?? '')];
      if (!a || !b || a === b || clobbers(a.members, b.members) || clobbers(b.members, a.members)) continue;
      b.members.push(...a.members);
      for (const number of a.members) groups.set(registers[number].name, b);
    }
  }
  return new Map([...groups].map(([name, group]) => [name, group.name]));
}

export function renameRegisters(
  statements: readonly Statement[],
  nameOf: (name: string) => string,
): Statement[] {
  const renamed = (register: RegisterRef): RegisterRef => ({ ...register, name: nameOf(register.name) });
  const inExpr = (expr: Expr): Expr => (expr.kind === 'register' ? renamed(expr) : mapChildren(expr, inExpr));
  return rewrite(statements, (original) => {
    let statement = mapOperands(original, inExpr);
    if ('target' in statement && statement.target)
      statement = { ...statement, target: renamed(statement.target) };
    if (statement.kind === 'cas' && statement.succeeded)
      statement = { ...statement, succeeded: renamed(statement.succeeded) };
    return statement.kind === 'assign' && copiedFrom(statement) === statement.target.name ? [] : statement;
  });
}
