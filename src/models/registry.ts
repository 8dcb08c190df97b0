import { InputError, suggestion } from '../ir/diagnostic.js';
import { armv8 } from './armv8/model.js';
import type { Model } from './model.js';
import { power } from './power/model.js';
import { sc } from './sc/model.js';
import { pso, tso } from './tso/model.js';

/** From the strongest to the weakest. */
export const MODELS: readonly Model[] = [sc, tso, pso, armv8, power];

const ALIASES = { x86: tso, arm64: armv8, aarch64: armv8, ppc: power } as const;
export type ModelAlias = keyof typeof ALIASES;

const BY_NAME = new Map([...MODELS.map((model) => [model.name, model] as const), ...Object.entries(ALIASES)]);

export function modelNamed(name: string): Model {
  const model = BY_NAME.get(name.toLowerCase());
  if (model) return model;
  const help = suggestion(name, BY_NAME.keys()) || `: expected one of ${[...BY_NAME.keys()].join(', ')}`;
  throw new InputError(`unknown model "${name}"${help}`);
}
