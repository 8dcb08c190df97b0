// Starts the final block, by giving each observed location's last value to its register.
import { BodyBuilder } from '../../ir/builder.js';
import { binary, cast, variablePlace } from '../../ir/expressions.js';
import type { Position, Register } from '../../ir/program.js';
import type { Compiled } from './code.js';
import { upperBits } from './memory.js';
import type { Observed } from './observations.js';

export function readLastValues(
  observed: readonly Observed[],
  { bodies, layout }: Compiled,
  position: Position,
): BodyBuilder {
  const registers = observed.map(({ register: { name, type } }): Register => ({ name, type }));
  const code = new BodyBuilder(
    { registers, statements: [] },
    layout.byAddress.map(({ name }) => name),
  );
  code.position = position;
  for (const { source, register } of observed) {
    const unsigned = `${register.name}_bits`;
    if ('variable' in source) {
      const variable = layout.variable(source.variable.name);
      const place = variablePlace(variable, variable.length === undefined ? undefined : source.index);
      const loaded = place.type === register.type ? register : code.declare(unsigned, place.type);
      code.load(loaded, place);
      const [value, upper] = [cast(loaded, register.type), upperBits(source.variable)];
      if (loaded !== register) code.assign(register, upper ? binary('|', value, upper) : value);
    } else {
      const { name, type } = bodies.get(source.code)?.register(source.register) ?? source.register;
      const from = { thread: source.code.name, register: name };
      code.assign(register, cast(code.declare(unsigned, type, { from }), register.type));
    }
  }
  return code;
}
