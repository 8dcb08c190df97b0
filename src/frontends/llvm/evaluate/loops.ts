// Evaluates a loop in the first of three ways that fits it:
// 1. If constants count its iterations, it is unrolled fully.
// 2. If it allocates nothing and creates no thread, it stays a loop.
// 3. It is unrolled up to the bound, so that each iteration has its own objects, and then cut.
import { nodesOf, type Loop } from '../../../ir/analyses/loops.js';
import { constant } from '../../../ir/expressions.js';
import { LIMITS } from '../../../ir/limits.js';
import { MOST_RETRIES } from '../../../ir/passes/unroll.js';
import { settledValue } from '../state/arithmetic.js';
import { link, newBlock } from '../state/flow.js';
import { JoinPoint } from '../state/join-point.js';
import type { Path } from '../state/path.js';
import { isInteger, sameValue, type Value } from '../state/values.js';
import type { World } from '../state/world.js';
import type { Frame } from './frame.js';
import { exitTestsOf } from './outline.js';

/** How far a counted loop is unrolled before it is left as a loop after all. */
const MOST = {
  iterations: 70_000,
  statements: 2000,
  setUpStatements: 70_000,
  births: 1000,
  carefulSteps: 100_000,
};

/** Whether some constant has become another. */
function hasCounted({ settled }: World, before: Path, after: Path): boolean {
  const fixed = (value: Value | undefined): Value | undefined => {
    if (value?.kind === 'pointer') return value.index ? undefined : { ...value, after: undefined };
    const known = value && isInteger(value) ? settledValue(value, settled) : undefined;
    return known === undefined ? undefined : constant('i64', known);
  };
  const counts = (old: Value | undefined, value: Value | undefined): boolean => {
    const [from, to] = [fixed(old), fixed(value)];
    return !!from && !!to && !sameValue(from, to);
  };
  for (const [name, value] of after.locals) if (counts(before.locals.get(name), value)) return true;
  for (const [object, contents] of after.memory) {
    const old = before.memory.get(object);
    if (old === contents) continue;
    for (const [offset, { value }] of contents.entries)
      if (counts(old?.entries.get(offset)?.value, value)) return true;
  }
  return false;
}

class LoopRun {
  private readonly waiting: Map<number, Path[]>;
  private readonly objects: number;
  private readonly threads: number;
  private readonly births: number;
  /** The entry, and paths that have come round again. */
  private readonly samples: Path[];

  constructor(
    private readonly frame: Frame,
    private readonly loop: Loop,
    private readonly entry: Path,
  ) {
    const { world } = frame.evaluator;
    this.waiting = new Map([...frame.waiting].map(([block, paths]) => [block, [...paths]]));
    [this.objects, this.threads, this.births] = [world.objects.length, world.threads.length, world.births];
    this.samples = [entry];
  }

  run(): void {
    // Each attempt at an outer loop repeats those at the inner ones. Once that has cost too much, a loop
    // starts from where it ended last time, and may lose some constants by it.
    const { frame, loop } = this;
    const earlier = frame.evaluator.world.steps > MOST.carefulSteps ? frame.heads.get(loop) : undefined;
    if (earlier) this.samples.push(earlier);
    else if (this.unrollCounted()) return;
    while (!this.allocates) {
      this.undo();
      if (this.keep()) return;
    }
    this.undo();
    this.unrollToBound();
  }

  private get allocates(): boolean {
    return this.frame.evaluator.world.births > this.births;
  }

  /** Those that only go on to fail are not counted. */
  private get pathsThatLeft(): number {
    const { waiting, definition } = this.frame;
    const goesOn = (block: number): boolean =>
      definition.blocks[block].instructions.at(-1)?.kind !== 'unreachable';
    return [...waiting].reduce((sum, [block, paths]) => sum + (goesOn(block) ? paths.length : 0), 0);
  }

  /** Takes back an attempt. Its code is simply never linked in. */
  private undo(): void {
    const { world } = this.frame.evaluator;
    world.discardObjects(this.objects);
    [world.threads.length, world.births] = [this.threads, this.births];
    this.frame.waiting = new Map([...this.waiting].map(([block, paths]) => [block, [...paths]]));
  }

  /** Gives the paths that come back to the head. */
  private iterate(path: Path): Path[] {
    const { frame, loop } = this;
    frame.waiting.set(loop.head, [path]);
    frame.runParts(loop.parts);
    return frame.take(loop.head);
  }

  private unrollCounted(): boolean {
    const { frame, entry } = this;
    const { world, code } = frame.evaluator;
    const start = newBlock(entry.block.atomic, code.position);
    const { written, forks } = world;
    const tests = exitTestsOf(frame.definition, this.loop);
    let path = entry.copy(start);
    for (let i = 0; i < MOST.iterations; i++) {
      // Comparing costs a copy, so long loops do it ever more rarely.
      const before = (i & (i - 1)) === 0 ? path.copy(path.block) : undefined;
      const { steps } = world;
      const left = i === MOST_RETRIES && path.concurrent ? this.pathsThatLeft : Infinity;
      const next = frame.evaluator.merge(this.iterate(path));
      if (!next) {
        link(entry.block, start);
        return true;
      }
      path = next;
      if (i === 0) this.samples.push(path.copy(path.block));
      if (
        !tests.some((block) => (frame.decided.get(block) ?? 0) > steps) ||
        (before && !hasCounted(world, before, path))
      )
        break;
      // It may only be retrying. If it stays a loop, each engine can treat it as suits that engine.
      if (i === MOST_RETRIES && !this.allocates && this.pathsThatLeft > left) break;
      const isSetUp = this.allocates || (!path.concurrent && world.forks === forks);
      const room = isSetUp ? MOST.setUpStatements : MOST.statements;
      const isCrowded = world.births - this.births > MOST.births || world.threads.length > LIMITS.threads + 1;
      if (isCrowded || world.written - written > room) break;
    }
    return false;
  }

  /** Succeeds once what is assumed at the head holds again whenever the loop comes round. */
  private keep(): boolean {
    const { world, code, memory } = this.frame.evaluator;
    const head = new JoinPoint(world, code, this.samples);
    for (const sample of this.samples) head.expect(sample);
    const leaks = world.mayLeak.size;
    memory.lifetimes.loopDepth++;
    const returning = this.iterate(head.path.copy(head.path.block));
    memory.lifetimes.loopDepth--;
    const misfits = returning.filter((path) => !head.expect(path));
    this.samples.push(...misfits);
    // A store through an unknown pointer must have forgotten every object that leaks later on.
    const ownLeaks = world.objects.slice(this.objects).filter((object) => world.mayLeak.has(object)).length;
    const hasLeaked = !this.entry.concurrent && world.mayLeak.size - ownLeaks > leaks;
    if (misfits.length || this.allocates || hasLeaked) return false;
    for (const path of [this.entry, ...returning]) head.admit(path);
    this.frame.heads.set(this.loop, head.path);
    return true;
  }

  private unrollToBound(): void {
    const { evaluator } = this.frame;
    const limit = evaluator.world.settings.unroll;
    let path: Path | undefined = this.entry;
    for (let i = 0; path && i < limit; i++) path = evaluator.merge(this.iterate(path));
    if (!path) return;
    evaluator.code.path = path;
    evaluator.code.add({ kind: 'cut', bound: { name: 'unroll', limit } });
  }
}

export function runLoop(frame: Frame, loop: Loop): void {
  // A goto into the middle gets an iteration of its own, after which the head is the only way in.
  if (nodesOf(loop.parts).some((block) => block !== loop.head && frame.waiting.has(block)))
    frame.runParts(loop.parts);
  const entry = frame.evaluator.merge(frame.take(loop.head));
  if (entry) new LoopRun(frame, loop, entry).run();
}
