// The code of a `C` test, with the variables that its threads share.
import { InputError } from '../../../ir/diagnostic.js';
import { cast, constant, register } from '../../../ir/expressions.js';
import { bitsOf, isSigned } from '../../../ir/integers.js';
import { Layout } from '../../../ir/layout.js';
import type { Expr } from '../../../ir/program.js';
import type { Tokens } from '../../isa/tokens.js';
import type { Code } from '../code.js';
import { readInitialState, type Declaration } from '../frame/initial-state.js';
import { Memory, shownType } from '../memory.js';
import { Scope, type RegisterNames, type ScopedThread } from '../scope.js';
import { readFunctions } from './syntax.js';
import { asWord, CThreadBody, WORD } from './thread.js';

const TYPES = new Map(
  ['atomic_int', '__int128', '__int128_t', '__uint128', '__uint128_t'].map((name) => [name, WORD] as const),
);

const NAMES: RegisterNames = {
  find: ({ name }) => register(name, WORD),
  rank: ({ name }) => name,
  addressOfLabel(_, { position }) {
    throw new InputError('a register is no initial value', position);
  },
};

/** Whatever its type, a cell has 32 bits. A narrower type only changes how its last value is shown. */
function inWords(declaration: Declaration): Declaration {
  const { location, type, values = [] } = declaration;
  for (const value of values) if (value.kind === 'number') asWord(value.value, location.position);
  const shown = shownType(type);
  if (location.kind === 'variable' && location.index !== undefined && bitsOf(shown) !== 32)
    throw new InputError('in a C test, the elements of an array must have 32 bits', location.position);
  return bitsOf(shown) > 32 ? { ...declaration, type: isSigned(shown) ? WORD : 'u32' } : declaration;
}

export function readCCode(tokens: Tokens): Code {
  const declarations = readInitialState(tokens, TYPES).map(inWords);
  const memory = new Memory(tokens.numbers());
  const threads = readFunctions(tokens).map((source, thread) => {
    const initial = new Map<string, Expr>();
    const code: ScopedThread = {
      thread,
      name: `P${thread}`,
      position: source.position,
      symbolic: new Set(),
      assign: ({ name }, value) => initial.set(name, cast(value, WORD)),
    };
    return { source, initial, code };
  });
  const scope = new Scope(
    NAMES,
    memory,
    threads.map(({ code }) => code),
  );
  scope.initialise(declarations);
  for (const { source, initial } of threads)
    for (const [name, position] of source.parameters)
      if (!initial.has(name)) initial.set(name, constant(WORD, memory.variable(name, position).address));

  return {
    scope,
    compile() {
      const shared = memory.sharedAs(WORD);
      const layout = new Layout(shared);
      const bodies = threads.map(
        ({ source, initial, code }) => [code, new CThreadBody(source, initial, layout)] as const,
      );
      return { shared, layout, bodies: new Map(bodies) };
    },
  };
}
