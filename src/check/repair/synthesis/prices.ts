// What a fence or an access is compiled to, and what that costs.
import type { Barrier, Order, Program, Statement } from '../../../ir/program.js';
import { EMPTY_BODY, forEachStatement, isAccess } from '../../../ir/walk.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';

/** A barrier, or the order of an access. */
export interface Instruction {
  readonly name: Barrier | Order;
  readonly price: number;
}

/** The barriers and orders that statements are compiled to, but for those that cost nothing. */
export function instructionsFor(
  statements: readonly Statement[],
  model: Model,
  mapping: AtomicsMapping,
): Instruction[] {
  const thread = { name: 'alone', registers: [], statements };
  const program: Program = { shared: [], init: EMPTY_BODY, threads: [thread], final: EMPTY_BODY, bounds: [] };
  const instructions: Instruction[] = [];
  const add = (name: Barrier | Order, price = 0): void => void (price && instructions.push({ name, price }));
  forEachStatement(model.lower(program, mapping).threads[0].statements, (each) => {
    if (each.kind === 'fence') add(each.barrier, model.instructions?.barriers[each.barrier]?.price);
    else if (isAccess(each)) add(each.order, model.instructions?.orderPrices[each.order]);
  });
  return instructions;
}

export const priceOf = (instructions: readonly Instruction[]): number =>
  instructions.reduce((sum, { price }) => sum + price, 0);
