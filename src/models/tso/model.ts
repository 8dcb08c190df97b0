// TSO and PSO, by store-buffer graphs. docs/tso.md explains the translation.
import { BodyBuilder } from '../../ir/builder.js';
import type { Program, Thread } from '../../ir/program.js';
import type { Model, TranslationBounds } from '../model.js';
import { Addresses } from '../sc/addresses.js';
import { markChoices, readBack } from '../sc/read-back.js';
import { printDot, type ThreadGraph } from './dot.js';
import { buildGraph } from './graph.js';
import { keepInRegisters } from './in-registers.js';
import { lower, type BufferedModel } from './lower.js';
import { planThread, type Plan } from './plan.js';
import { writePoints } from './points.js';

interface Translation extends ThreadGraph {
  /** Has the registers that the points use. */
  readonly code: BodyBuilder;
}

function translateThread(plan: Plan, bounds: TranslationBounds, inRegisters = false): Translation {
  const { thread, addresses } = plan;
  const code = new BodyBuilder(
    thread,
    addresses.program.shared.map(({ name }) => name),
  );
  const atLeastOne = { ...bounds, buffer: Math.max(1, bounds.buffer) };
  const points = (inRegisters ? keepInRegisters : buildGraph)(plan, code, atLeastOne);
  return points ? { name: thread.name, points, inRegisters, code } : translateThread(plan, bounds, true);
}

/** With `inRegisters` the buffer is kept there however small its graph would be. */
export function threadOf(plan: Plan, bounds: TranslationBounds, inRegisters = false): Thread {
  const { name, points, code } = translateThread(plan, bounds, inRegisters);
  writePoints(points, code);
  return { name, ...code.finish() };
}

/** The program as it is prepared for translation, and a plan for each of its threads. */
export function planProgram(
  lowered: Program,
  model: BufferedModel,
  { budget }: TranslationBounds,
): { program: Program; plans: Plan[] } {
  const addresses = new Addresses(markChoices(lowered), budget);
  const { program } = addresses;
  return { program, plans: program.threads.map((thread) => planThread(thread, addresses, model)) };
}

const modelOf = (name: BufferedModel): Model => ({
  name,
  guesses: false,
  lower: (program) => lower(program, name),
  translate(lowered, bounds) {
    const { program, plans } = planProgram(lowered, name, bounds);
    return { ...program, threads: plans.map((plan) => threadOf(plan, bounds)) };
  },
  readBack,
});

export const tso = modelOf('tso');
export const pso = modelOf('pso');

/** Each thread's store-buffer graph, as DOT. */
export function storeBufferGraph(lowered: Program, model: BufferedModel, bounds: TranslationBounds): string {
  return printDot(planProgram(lowered, model, bounds).plans.map((plan) => translateThread(plan, bounds)));
}
