// What a fence or an access is compiled to, and what that costs.
import type { Barrier, Order, Program, Statement } from '../../../ir/program.js';
import { EMPTY_BODY, forEachStatement, isAccess } from '../../../ir/walk.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';

/** A barrier, or the order of an access. */
export interface Instruction {
  readonly name: Barrier | Order;
  readonly price: number;
}

/**
 * A language has no instructions to price. A race most often means that some order is missing, and would only be
 * hidden if its accesses became relaxed atomics, so that costs more than any fence.
 */
const LANGUAGE: Record<'fence' | 'access', Partial<Record<Barrier | Order, number>>> = {
  fence: { acquire: 5, release: 5, acq_rel: 6, seq_cst: 10 },
  access: { relaxed: 20, acquire: 22, release: 22, acq_rel: 23, seq_cst: 26 },
};

/** The barriers and orders that statements are compiled to, but for those that cost nothing. */
export function instructionsFor(
  statements: readonly Statement[],
  model: Model,
  mapping: AtomicsMapping,
): Instruction[] {
  const thread = { name: 'alone', registers: [], statements };
  const program: Program = { shared: [], init: EMPTY_BODY, threads: [thread], final: EMPTY_BODY, bounds: [] };
  const { hasRaces, instructions: set } = model;
  const instructions: Instruction[] = [];
  const add = (name: Barrier | Order, price = 0): void => void (price && instructions.push({ name, price }));
  forEachStatement(model.lower(program, mapping).threads[0].statements, (each) => {
    if (each.kind === 'fence')
      add(each.barrier, hasRaces ? LANGUAGE.fence[each.barrier] : set?.barriers[each.barrier]?.price);
    else if (isAccess(each)) add(each.order, (hasRaces ? LANGUAGE.access : set?.orderPrices)?.[each.order]);
  });
  return instructions;
}

export const priceOf = (instructions: readonly Instruction[]): number =>
  instructions.reduce((sum, { price }) => sum + price, 0);
