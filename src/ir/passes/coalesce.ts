// Register coalescing: one register for values that are copied into one another and are never needed
// at the same time. The copies then vanish.
import { analyseLiveness } from '../analyses/liveness.js';
import { buildCfg, type Node } from '../cfg.js';
import type { Body, Statement } from '../program.js';
import { forEachStatement, renameRegisters, rewrite, targetsOf } from '../walk.js';

/** Past this many nodes times registers, liveness costs more than it is likely to save. */
const MOST_FACTS = 2 ** 26;

export interface Copy {
  readonly target: string;
  readonly source: string;
}

/** Two registers to make one, and whose name it keeps. */
export type Merge = readonly [kept: string, absorbed: string];

export interface Coalesced {
  readonly body: Body;
  /** The register that now stands for one of the original body. */
  readonly nameOf: (name: string) => string;
}

function copyIn(statement: Statement): Copy | undefined {
  if (statement.kind !== 'assign') return undefined;
  const { target, value } = statement;
  const isCopy = value.kind === 'register' && !value.index && !target.index;
  return isCopy ? { target: target.name, source: value.name } : undefined;
}

/** The assignments of one scalar register to another, in the order of the text. */
export function copiesIn(statements: readonly Statement[]): Copy[] {
  const copies: Copy[] = [];
  forEachStatement(statements, (statement) => {
    const copy = copyIn(statement);
    if (copy) copies.push(copy);
  });
  return copies;
}

/** Whether setting the first register may lose a value of the second. Missing if the body is too large to tell. */
function interference(
  { registers, statements }: Body,
  liveAtExit: readonly string[],
): ((written: string, other: string) => boolean) | undefined {
  const cfg = buildCfg(statements);
  if (cfg.nodes.length * registers.length > MOST_FACTS) return undefined;
  const liveness = analyseLiveness(cfg, registers, liveAtExit);
  const numbers = new Map(registers.map(({ name }, number) => [name, number]));
  const writers = new Map(registers.map(({ name }) => [name, new Array<Node & { kind: 'action' }>()]));
  for (const node of cfg.nodes)
    if (node.kind === 'action') for (const { name } of targetsOf(node.action)) writers.get(name)?.push(node);
  return (written, other) => {
    const number = numbers.get(other) ?? 0;
    // It is set before the body starts.
    if (registers[number].from) return true;
    return (writers.get(written) ?? []).some(
      ({ action, next }) =>
        targetsOf(action).some(({ name }) => name === other) ||
        (copyIn(action)?.source !== other && next.some((id) => liveness.isLive(id, number))),
    );
  };
}

/** Makes those of `merges` that lose no value, the first ones first. `liveAtExit` are read after the body. */
export function coalesce(
  body: Body,
  merges: readonly Merge[],
  liveAtExit: readonly string[] = [],
): Coalesced {
  const interferes = merges.length ? interference(body, liveAtExit) : undefined;
  if (!interferes) return { body, nameOf: (name) => name };
  /** A group goes by the name of its first member. */
  const groups = new Map<string, string[]>();
  for (const merge of merges) {
    const [kept, absorbed] = merge.map((name) => groups.get(name) ?? [name]);
    if (kept[0] === absorbed[0]) continue;
    if (kept.some((a) => absorbed.some((b) => interferes(a, b) || interferes(b, a)))) continue;
    for (const name of absorbed) kept.push(name);
    for (const name of [kept[0], ...absorbed]) groups.set(name, kept);
  }
  const nameOf = (name: string): string => groups.get(name)?.[0] ?? name;
  const statements = rewrite(
    renameRegisters(body.statements, ({ name }) => nameOf(name)),
    (statement) => {
      const copy = copyIn(statement);
      return copy && copy.target === copy.source ? [] : statement;
    },
  );
  return {
    body: { registers: body.registers.filter(({ name }) => nameOf(name) === name), statements },
    nameOf,
  };
}
