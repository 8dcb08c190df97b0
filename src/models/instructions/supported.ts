// A model refuses the instructions of other architectures.
import { InputError } from '../../ir/diagnostic.js';
import { architectureOf } from '../../ir/orders.js';
import type { Program, Statement } from '../../ir/program.js';
import { withoutRaceNotes, withRaceNotesAsAccesses } from '../../ir/race-notes.js';
import { bodiesOf, forEachStatement, isAccess, mapBodies, rewrite } from '../../ir/walk.js';
import type { ModelFacts } from '../model.js';
import type { InstructionSet } from './instruction-set.js';

/** Why `model` cannot run the statement, if it cannot. */
function refusal(statement: Statement, model: string, set: InstructionSet): string | undefined {
  if (statement.kind !== 'fence' && !isAccess(statement)) return undefined;
  const lacking = `which ${model} does not support`;
  if (!set.hasExclusives && statement.kind === 'store-exclusive')
    return `store_exclusive is an exclusive access, ${lacking}`;
  if (!set.hasExclusives && statement.kind === 'load' && statement.exclusive)
    return `load_exclusive is an exclusive access, ${lacking}`;
  const [name, noun] =
    statement.kind === 'fence' ? [statement.barrier, 'barrier'] : [statement.order, 'order'];
  const owner = architectureOf(name);
  return owner && owner !== set.architecture
    ? `${name} is one of ${owner}'s ${noun}s, ${lacking}`
    : undefined;
}

function requireSupported(program: Program, model: string, set: InstructionSet): void {
  for (const { statements } of bodiesOf(program)) {
    forEachStatement(statements, (statement) => {
      const message = refusal(statement, model, set);
      if (message) throw new InputError(message, statement.position);
    });
  }
}

const withoutPlain = (program: Program): Program =>
  mapBodies(program, (body) => ({
    ...body,
    statements: rewrite(body.statements, (each) =>
      isAccess(each) && each.order === 'plain' ? { ...each, order: 'relaxed' } : each,
    ),
  }));

/** A model whose `lower` is given only portable atomics and its supported instructions. */
export function defineModel<Name extends string, Alias extends string = never>(
  facts: ModelFacts<Name, Alias>,
): ModelFacts<Name, Alias> {
  return {
    ...facts,
    lower(program, mapping) {
      if (facts.instructions) requireSupported(program, facts.name, facts.instructions);
      const seen = facts.hasRaces
        ? withRaceNotesAsAccesses(program)
        : withoutPlain(withoutRaceNotes(program));
      return facts.lower(seen, mapping);
    },
  };
}
