import { InputError, suggestion } from '../ir/diagnostic.js';
import { architectureOf } from '../ir/orders.js';
import type { Barrier, Order, Program } from '../ir/program.js';
import { armv8 } from './armv8/model.js';
import { c11 } from './c11/model.js';
import type { InstructionSet } from './instructions/instruction-set.js';
import type { Model } from './model.js';
import { power } from './power/model.js';
import { riscv } from './riscv/model.js';
import { sc } from './sc/model.js';
import { pso, tso } from './tso/model.js';

/** What is checked when no model is named, from the strongest to the weakest. A new one would change released results. */
export const DEFAULT_MODELS = [sc, tso, pso, armv8, power] as const;

/** The types of names and aliases follow from this list. */
export const MODELS = [...DEFAULT_MODELS, riscv, c11] as const;

const BY_NAME = new Map<string, Model>([
  ...MODELS.map((model) => [model.name, model] as const),
  ...MODELS.flatMap((model) => model.aliases.map((alias) => [alias, model] as const)),
]);

export const meansAll = (name: string): boolean => name.toLowerCase() === 'all';

export function modelNamed(name: string): Model {
  const model = BY_NAME.get(name.toLowerCase());
  if (model) return model;
  if (meansAll(name)) throw new InputError('one model is needed here, and "all" stands for several');
  const help = suggestion(name, BY_NAME.keys()) || `: expected one of ${[...BY_NAME.keys()].join(', ')}`;
  throw new InputError(`unknown model "${name}"${help}`);
}

/** Whether the program has no instruction that the model refuses. */
export function fits(model: Model, program: Program): boolean {
  try {
    model.lower(program, {});
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** The models with these names, once each. `all` stands for every model that fits `program`, or without one for every model. */
export function modelsNamed(names: readonly string[], program?: Program): Model[] {
  const all = (): Model[] => MODELS.filter((model) => !program || fits(model, program));
  return [...new Set(names.flatMap((name) => (meansAll(name) ? all() : modelNamed(name))))];
}

/** The set that a barrier or an order belongs to, unless it is portable. */
export function instructionSetOf(name: Barrier | Order): InstructionSet | undefined {
  const owner = architectureOf(name);
  return owner && MODELS.find(({ instructions }) => instructions?.architecture === owner)?.instructions;
}
