// TSO and PSO, by store-buffer graphs. docs/tso.md explains the translation.
import type { Program } from '../../ir/program.js';
import type { Model, TranslationBounds } from '../model.js';
import { readBack } from '../sc/read-back.js';
import { printDot } from './dot.js';
import { lower, type BufferedModel } from './lower.js';
import { threadOf, translateThreads } from './threads.js';

const modelOf = (name: BufferedModel): Model => ({
  name,
  guesses: false,
  lower: (program) => lower(program, name),
  translate(lowered, bounds) {
    const { program, threads } = translateThreads(lowered, name, bounds);
    return { ...program, threads: threads.map(threadOf) };
  },
  readBack,
});

export const tso = modelOf('tso');
export const pso = modelOf('pso');

/** Each thread's store-buffer graph, as DOT. */
export function storeBufferGraph(lowered: Program, model: BufferedModel, bounds: TranslationBounds): string {
  return printDot(translateThreads(lowered, model, bounds).threads);
}
