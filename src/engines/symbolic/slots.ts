// Numbers for the cells and registers of a program.
import { lengthOf } from '../../ir/layout.js';
import type { Program, Shared } from '../../ir/program.js';
import { bodiesOf } from '../../ir/walk.js';

/** The slots of one scalar or array. */
export interface Span {
  readonly first: number;
  readonly length: number;
}

export type Slots = ReadonlyMap<string, Span>;

export interface Numbering {
  readonly shared: Slots;
  /** For each body. */
  readonly registers: readonly Slots[];
  /** By slot. Cells come before all registers. */
  readonly variables: readonly Shared[];
  readonly count: number;
}

export function numberSlots(program: Program): Numbering {
  let count = 0;
  const number = (declarations: readonly { name: string; length?: number }[]): Slots => {
    const slots = new Map<string, Span>();
    for (const declared of declarations) {
      slots.set(declared.name, { first: count, length: lengthOf(declared) });
      count += lengthOf(declared);
    }
    return slots;
  };
  const shared = number(program.shared);
  const registers = bodiesOf(program).map((body) => number(body.registers));
  const variables = program.shared.flatMap((variable) =>
    new Array<Shared>(lengthOf(variable)).fill(variable),
  );
  return { shared, registers, variables, count };
}
