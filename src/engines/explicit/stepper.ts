// Takes one body's step from a packed state to a packed state.
import type { Compiled, CompiledBody } from './compile/compile.js';
import { FIRST, NEXT } from './compile/live-slots.js';
import { FAILED, START, STOPPED, UNDONE } from './compile/points.js';
import { StepRuntime } from './step-runtime.js';
import type { Conflicts } from './conflicts.js';
import type { Allowance } from './states/allowance.js';
import { copyWords } from './states/bits.js';
import type { Packing } from './packing.js';

/** What a body is doing at a point. */
const RUNNING = 0;
const IN_ATOMIC_BLOCK = 1;
const FINISHED = 2;
const HALTED = 3;

function kindsOfPoints({ points: { nodeOf, cfg }, exit }: CompiledBody): number[] {
  return nodeOf.map((id, point) => {
    if (point < START) return HALTED;
    return point === exit ? FINISHED : cfg.nodes[id].atomic ? IN_ATOMIC_BLOCK : RUNNING;
  });
}

/** The slots that the final block needs from the threads, each with the slot that takes it. */
function importsOf({ program, bodies }: Compiled): { from: number; to: number }[] {
  const { registers, live } = bodies[bodies.length - 1];
  const needed = new Set<number>();
  for (let entry = live.heads[START]; entry !== 0; entry = live.entries[entry + NEXT])
    needed.add(live.entries[entry + FIRST]);
  return registers.all.flatMap(({ declared: { from }, first }) => {
    if (!from || !needed.has(first)) return [];
    const thread = bodies[1 + program.threads.findIndex(({ name }) => name === from.thread)];
    return { from: thread.registers.named(from.register).first, to: first };
  });
}

export class Stepper {
  readonly runtime: StepRuntime;
  /** The number of the final block, which is the last body. */
  readonly final: number;
  /** The codes of the observed registers, after a step that has ended the final block. */
  readonly observed: Int32Array;
  /** By body and point. */
  private readonly kinds: readonly (readonly number[])[];
  private readonly imports: readonly { from: number; to: number }[];

  constructor(
    private readonly compiled: Compiled,
    private readonly packing: Packing,
    conflicts: Conflicts,
    allowance: Allowance,
  ) {
    this.runtime = new StepRuntime(compiled, packing, conflicts, allowance);
    this.final = compiled.bodies.length - 1;
    this.observed = allowance.words(compiled.observed.length);
    this.kinds = compiled.bodies.map(kindsOfPoints);
    this.imports = importsOf(compiled);
  }

  /**
   * Must come before the steps from `state`. Gives the one body that may move there, which is init, the
   * final block or a thread inside an atomic block, or else -1.
   */
  lookAt(state: Int32Array): number {
    const { kinds, final, packing } = this;
    const { points } = this.runtime;
    for (let body = 0; body <= final; body++) points[body] = packing.pointOf(state, body);
    if (kinds[0][points[0]] !== FINISHED) return 0;
    let unfinished = 0;
    for (let body = 1; body < final; body++) {
      const kind = kinds[body][points[body]];
      if (kind === IN_ATOMIC_BLOCK) return body;
      unfinished |= kind ^ FINISHED;
    }
    return unfinished === 0 ? final : -1;
  }

  canMove(body: number): boolean {
    return this.kinds[body][this.runtime.points[body]] < FINISHED;
  }

  isAtomic(body: number, point: number): boolean {
    return this.kinds[body][point] === IN_ATOMIC_BLOCK;
  }

  isAtExit(body: number, point: number): boolean {
    return this.kinds[body][point] === FINISHED;
  }

  /** Runs the runtime's current way, and gives the point that it ends at. The runtime has the new state. */
  step(state: Int32Array, body: number): number {
    const { runtime, packing, compiled, final } = this;
    const start = runtime.points[body];
    copyWords(state, 0, runtime.state, 0, packing.words);
    runtime.begin(body, body === 0 || body === final || final === 2, this.isAtomic(body, start));
    packing.unpack(state, body, start, runtime);
    if (body === final && start === START) this.importRegisters(state);
    const end = compiled.bodies[body].run(start, runtime, runtime.registers, compiled.codes);
    // A thread that stops without having written might as well have stayed where it was.
    if (end === UNDONE || (end === STOPPED && !runtime.hasWritten)) return UNDONE;
    if (body === final && this.isAtExit(body, end))
      compiled.observed.forEach(({ first }, i) => (this.observed[i] = runtime.read(first)));
    else if (end !== FAILED) packing.pack(runtime.state, body, end, runtime);
    return end;
  }

  private importRegisters(state: Int32Array): void {
    const { runtime } = this;
    for (let body = 1; body < this.final; body++)
      this.packing.unpack(state, body, runtime.points[body], runtime);
    for (const { from, to } of this.imports) runtime.write(to, runtime.read(from));
  }
}
