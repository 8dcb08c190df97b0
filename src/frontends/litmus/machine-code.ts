// The code of a test for a processor: a column of instructions for each thread.
import { InputError } from '../../ir/diagnostic.js';
import { register } from '../../ir/expressions.js';
import { Layout } from '../../ir/layout.js';
import { unknownRegister, type Architecture } from '../isa/architecture.js';
import { ThreadCode } from '../isa/thread-code.js';
import type { Tokens } from '../isa/tokens.js';
import type { Code } from './code.js';
import { propagateConstants } from './constants.js';
import { dropDeadCode } from './dead-code.js';
import { FINAL_KEYWORDS, readColumns } from './frame/columns.js';
import { readInitialState } from './frame/initial-state.js';
import { Memory } from './memory.js';
import { Scope, type RegisterNames } from './scope.js';
import { ThreadBody } from './thread-body.js';

const namesIn = ({ registers }: Architecture): RegisterNames<ThreadCode> => ({
  find({ thread, name, position }) {
    const found = registers.get(name.replace(/^%(?=.)/, thread === undefined ? '%' : '').toLowerCase());
    if (!found && !name.startsWith('%'))
      throw new InputError(unknownRegister(name, registers.keys()), position);
    return found ?? register(name, 'u64');
  },
  rank(named) {
    const order = [...registers.values()].indexOf(named);
    return order < 0 ? Infinity : order;
  },
  addressOfLabel(code, { name, position }) {
    code.position = position;
    return code.addressOfInstruction(code.instructionAt(name, position)).value;
  },
});

export function readMachineCode(tokens: Tokens, architecture: Architecture): Code {
  const declarations = readInitialState(tokens);
  const columns = readColumns(tokens);
  const memory = new Memory(tokens.numbers());
  const codes = columns.map(({ thread, cells }) => new ThreadCode(thread, cells, memory, FINAL_KEYWORDS));
  const scope = new Scope(namesIn(architecture), memory, codes);
  scope.initialise(declarations);
  for (const code of codes) code.decodeAll(architecture.decode);

  return {
    scope,
    compile(observations) {
      const threadBlocks = propagateConstants(
        codes.map((code) => code.blocks()),
        memory,
      );
      const shared = memory.shared();
      const layout = new Layout(shared);
      const bodies = codes.map((code, i) => {
        const read = observations.registersOf(code);
        return [code, new ThreadBody(dropDeadCode(threadBlocks[i], read), layout)] as const;
      });
      return { shared, layout, bodies: new Map(bodies) };
    },
  };
}
