// Sequential consistency. Every program fits it: barriers and orders mean nothing.
import { expandStatements } from '../../ir/builder.js';
import type { Model } from '../model.js';
import { markChoices, readBack } from './read-back.js';
import { expandExclusives } from './reservations.js';

export const sc: Model = {
  name: 'sc',
  guesses: false,
  lower: (program) =>
    expandStatements(program, (statement, code) =>
      code.append([statement.kind === 'cas' ? { ...statement, weak: false } : statement]),
    ),
  translate: (lowered, { budget }) => expandExclusives(markChoices(lowered), budget),
  readBack,
};
