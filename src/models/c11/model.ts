import { InputError } from '../../ir/diagnostic.js';
import { defineModel } from '../instructions/supported.js';
import { C11_AXIOMS } from './axioms.js';
import { lowerForC11 } from './lower.js';

function untranslated(): never {
  throw new InputError('c11 has no translation');
}

export const c11 = defineModel({
  name: 'c11',
  aliases: ['rc11', 'c++11'],
  hasRaces: true,
  compilerTarget: undefined,
  instructions: undefined,
  mappings: { weakest: () => [{}], promised: (statement) => [statement] },
  axioms: C11_AXIOMS,
  lower: lowerForC11,
  translate: untranslated,
  readBack: untranslated,
  search: { kind: 'contexts', coveringContexts: untranslated, restrictions: () => [] },
});
