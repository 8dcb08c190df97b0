// A local that is not yet initialised holds a choice, and is copied wherever paths meet. A search tries
// a choice's values when it is first read, even by a copy. So such copies share one register.
import { analyseLiveness } from '../../../ir/analyses/liveness.js';
import { buildCfg } from '../../../ir/cfg.js';
import type { Body, Statement } from '../../../ir/program.js';
import { forEachStatement, rewrite, targetsOf } from '../../../ir/walk.js';
import { renameRegisters } from './registers.js';

/** Past this many registers times statements, liveness costs more than it is likely to save. */
const MOST_WORK = 50_000_000;

function copyIn(statement: Statement): [target: string, source: string] | undefined {
  if (statement.kind !== 'assign') return undefined;
  const { target, value } = statement;
  return value.kind === 'register' && !value.index && !target.index ? [target.name, value.name] : undefined;
}

/** The copies that a chosen value can go through, nearest first. */
function copiesOfChoices({ statements }: Body): [target: string, source: string][] {
  const [chosen, targets] = [new Set<string>(), new Map<string, string[]>()];
  forEachStatement(statements, (statement) => {
    if (statement.kind === 'choose') chosen.add(statement.target.name);
    const copy = copyIn(statement);
    if (copy) targets.set(copy[1], [...(targets.get(copy[1]) ?? []), copy[0]]);
  });
  const copies: [string, string][] = [];
  for (const source of chosen) {
    for (const target of targets.get(source) ?? []) {
      copies.push([target, source]);
      chosen.add(target);
    }
  }
  return copies;
}

export function coalesceChoices(body: Body): Body {
  const copies = copiesOfChoices(body);
  if (!copies.length) return body;
  const { registers } = body;
  const cfg = buildCfg(body.statements);
  if (cfg.nodes.length * registers.length > MOST_WORK) return body;
  const liveness = analyseLiveness(cfg, registers, []);

  // Two registers clash if one is written, other than from the other, while the other is live.
  const clashes = new Map(copies.flat().map((name) => [name, new Set<string>()]));
  const watched = registers.flatMap(({ name }, number) => (clashes.has(name) ? [{ name, number }] : []));
  for (const node of cfg.nodes) {
    if (node.kind !== 'action') continue;
    const source = copyIn(node.action)?.[1];
    for (const { name: target } of targetsOf(node.action)) {
      for (const { name, number } of clashes.has(target) ? watched : []) {
        if (name !== source && node.next.some((next) => liveness.isLive(next, number)))
          clashes.get(target)?.add(name);
      }
    }
  }

  const groups = new Map<string, readonly string[]>();
  const clash = (some: readonly string[], others: readonly string[]): boolean =>
    some.some((one) => others.some((other) => clashes.get(one)?.has(other)));
  for (const copy of copies) {
    const [targets, sources] = copy.map((name) => groups.get(name) ?? [name]);
    if (targets[0] === sources[0] || clash(targets, sources) || clash(sources, targets)) continue;
    const group = [...sources, ...targets];
    for (const name of group) groups.set(name, group);
  }
  const nameOf = (name: string): string => groups.get(name)?.[0] ?? name;
  const renamed = renameRegisters(body.statements, (register) => ({
    ...register,
    name: nameOf(register.name),
  }));
  return {
    registers: registers.filter(({ name }) => nameOf(name) === name),
    statements: rewrite(renamed, (statement) => {
      const copy = copyIn(statement);
      return copy && copy[0] === copy[1] ? [] : statement;
    }),
  };
}
