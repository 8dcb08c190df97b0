// The ways of compiling a program that its repairs must hold under.
import type { Program } from '../../../ir/program.js';
import { printProgram } from '../../../ir/text/print.js';
import type { AtomicsMapping, Model } from '../../../models/model.js';
import type { Substitute } from '../sites/template.js';

export interface Compilation {
  readonly model: Model;
  /** Its settings for the choices that the user has left open. */
  readonly chosen: AtomicsMapping;
  /** Those, with the user's. */
  readonly mapping: AtomicsMapping;
  /** Set for the one that gives repairs only the order that they promise. No text is compiled so. */
  readonly promised?: Substitute;
}

export function compilationsOf(program: Program, model: Model, fixed: AtomicsMapping): Compilation[] {
  const { mappings } = model;
  const real = mappings
    .weakest(program, fixed)
    .map((chosen) => ({ model, chosen, mapping: { ...fixed, ...chosen } }));
  return [...real, { ...real[0], promised: (statement, was) => mappings.promised(statement, was) }];
}

/** Each compilation with its program, but for those that give the same instructions as an earlier one. */
export function* distinct(
  compilations: readonly Compilation[],
  programOf: (compilation: Compilation) => Program,
): Generator<[Compilation, Program]> {
  const seen = new Set<string>();
  for (const compilation of compilations) {
    const { model, mapping } = compilation;
    const program = programOf(compilation);
    const key = `${model.name} ${printProgram(model.lower(program, mapping))}`;
    if (!seen.has(key)) yield [compilation, program];
    seen.add(key);
  }
}
