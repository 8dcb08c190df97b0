// A local that is not yet initialised holds a choice, and is copied wherever paths meet. A search tries
// a choice's values when it is first read, even by a copy. So such copies share one register.
import { coalesce, copiesIn, type Merge } from '../../../ir/passes/coalesce.js';
import type { Body } from '../../../ir/program.js';
import { forEachStatement } from '../../../ir/walk.js';

/** The copies that a chosen value can go through, nearest first. */
function copiesOfChoices({ statements }: Body): Merge[] {
  const [chosen, targets] = [new Set<string>(), new Map<string, string[]>()];
  forEachStatement(
    statements,
    (statement) => statement.kind === 'choose' && chosen.add(statement.target.name),
  );
  for (const { target, source } of copiesIn(statements))
    targets.set(source, [...(targets.get(source) ?? []), target]);
  const merges: Merge[] = [];
  for (const source of chosen) {
    for (const target of targets.get(source) ?? []) {
      merges.push([source, target]);
      chosen.add(target);
    }
  }
  return merges;
}

export const coalesceChoices = (body: Body): Body => coalesce(body, copiesOfChoices(body)).body;
