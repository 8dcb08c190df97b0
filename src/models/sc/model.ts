// Sequential consistency. It supports every instruction: barriers and orders mean nothing.
import { expandStatements } from '../../ir/builder.js';
import { defineModel } from '../instructions/supported.js';
import { SC_AXIOMS } from './axioms.js';
import { markChoices, readBack } from './read-back.js';
import { expandExclusives } from './reservations.js';

export const sc = defineModel({
  name: 'sc',
  aliases: [],
  hasRaces: false,
  compilerTarget: undefined,
  instructions: undefined,
  mappings: { weakest: () => [{}], promised: (statement) => [statement] },
  axioms: SC_AXIOMS,
  search: { kind: 'interleavings', storeBufferGraph: undefined },
  lower: (program) =>
    expandStatements(program, (statement, code) =>
      code.append([statement.kind === 'cas' ? { ...statement, weak: false } : statement]),
    ),
  translate: (lowered, { budget }) => expandExclusives(markChoices(lowered), budget),
  readBack,
});
