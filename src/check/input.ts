// A parsed program, and the models that it is checked under by default.
import { InputError } from '../ir/diagnostic.js';
import type { Parsed } from '../ir/source.js';
import type { Model, ModelName } from '../models/model.js';
import { DEFAULT_MODELS, fits, modelNamed } from '../models/registry.js';

export const INPUT_KINDS = ['fp', 'litmus', 'c', 'c++', 'll', 'ts'] as const;
export type InputKind = (typeof INPUT_KINDS)[number];

export interface Input extends Parsed {
  readonly file: string;
  readonly kind: InputKind;
  /** A litmus test's own architecture. */
  readonly model?: ModelName;
}

export function defaultModels({ model, program }: Input): Model[] {
  return model ? [modelNamed(model)] : DEFAULT_MODELS.filter((each) => fits(each, program));
}

/** Runs `work`, and gives any `InputError` that it throws its line from `sources`. */
export async function quotingSource<T>(sources: Parsed['sources'], work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError && error.position) {
      const { file, line } = error.position;
      error.sourceLine ??= sources.get(file)?.split('\n', line)[line - 1];
    }
    throw error;
  }
}
