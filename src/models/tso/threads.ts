// Picks a form for each thread: an exact graph if it can, then a bounded graph, then buffers in registers.
import { BodyBuilder } from '../../ir/builder.js';
import type { Program, Thread } from '../../ir/program.js';
import type { TranslationBounds } from '../model.js';
import { Addresses } from '../sc/addresses.js';
import { markChoices } from '../sc/read-back.js';
import { withoutLoops } from './counted-loops.js';
import type { ThreadGraph } from './dot.js';
import { buildGraph } from './graph.js';
import { keepInRegisters } from './in-registers.js';
import type { BufferedModel } from './lower.js';
import { planThread, type Plan } from './plan.js';
import { writePoints } from './points.js';

export interface ThreadTranslation extends ThreadGraph {
  /** Has the registers that the points use. */
  readonly code: BodyBuilder;
}

function builderFor({ thread, addresses }: Plan): BodyBuilder {
  return new BodyBuilder(
    thread,
    addresses.program.shared.map(({ name }) => name),
  );
}

export function asGraph(plan: Plan, bounds: TranslationBounds): ThreadTranslation | undefined {
  const code = builderFor(plan);
  const points = buildGraph(plan, code, bounds);
  return points && { name: plan.thread.name, points, inRegisters: false, code };
}

export function withRegisters(plan: Plan, bounds: TranslationBounds): ThreadTranslation {
  const code = builderFor(plan);
  return { name: plan.thread.name, points: keepInRegisters(plan, code, bounds), inRegisters: true, code };
}

export function threadOf({ name, points, code }: ThreadTranslation): Thread {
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

export function translateThreads(
  lowered: Program,
  model: BufferedModel,
  bounds: TranslationBounds,
): { program: Program; threads: ThreadTranslation[] } {
  const { program, plans } = planProgram(lowered, model, bounds);
  const unrolled = lowered.threads.map((thread, t) =>
    plans[t].unbounded.size ? withoutLoops(thread, lowered) : undefined,
  );
  const exact = unrolled.some(Boolean)
    ? planProgram(
        { ...lowered, threads: unrolled.map((thread, t) => thread ?? lowered.threads[t]) },
        model,
        bounds,
      ).plans
    : [];
  const threads = plans.map(
    (plan, t) =>
      (unrolled[t] && asGraph(exact[t], bounds)) ?? asGraph(plan, bounds) ?? withRegisters(plan, bounds),
  );
  return { program, threads };
}
