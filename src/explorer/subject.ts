// A program as the explorer runs it, and what is noted where its bodies end.
import { countAllocation, type Budget } from '../ir/budget.js';
import { buildCfg } from '../ir/cfg.js';
import type { Position, Program } from '../ir/program.js';
import { bodiesOf, exportedRegisters } from '../ir/walk.js';
import { allows, type AxiomaticModel } from '../models/execution/consistency.js';
import { rebuild } from '../models/execution/rebuild.js';
import { HANG, RACE, type Witness } from '../models/model.js';
import { compileAxioms, type CompiledAxioms } from './axioms/compile.js';
import { Graph, type Event } from './graph/graph.js';
import { leadingTo, leadingToAny, witnessOf } from './graph/witness.js';
import { Hangs, type Standstill } from './hangs.js';
import type { Reductions } from './reductions.js';
import type { FoundFailure, Tally } from './tally.js';
import { runAlone, type AloneRun } from './threads/alone.js';
import { Memory } from './threads/memory.js';
import type { Datum, Step } from './threads/step.js';
import { NO_TWIN, twinsIn } from './threads/symmetry.js';
import { Forest, RunTree } from './threads/tree.js';

/** These are plain data, and explorers with equal ones have the same paths. */
export interface Setting {
  /** Scalar registers of the final block, whose values at its end are listed. */
  readonly observed?: readonly string[];
  /** Whether a hang is a failure. */
  readonly hangs?: boolean;
  /** Whether to go on past a data race. */
  readonly ignoresRaces?: boolean;
  /** Iterations after which a loop that goes on is cut. */
  readonly iterations: number;
  readonly reductions: Reductions;
  /** Steps of the threads' trees to keep. It changes only time and memory. */
  readonly mostKept?: number;
}

/** Roots of the final block are forgotten when there are this many. */
const MOST_FINAL_ROOTS = 20_000;

/** Asking the axioms about a whole execution costs about this many steps. */
const CONFIRMING = 2000;

const failureOf = (witness: Witness, threads: readonly (readonly Event[])[]): FoundFailure => ({
  witness,
  weakness: threads.flat().filter(({ isWeak }) => isWeak).length,
  lengths: threads.map(({ length }) => length),
});

export class Subject {
  readonly axioms: CompiledAxioms;
  readonly forest: Forest;
  /** Twins share theirs. */
  readonly trees: RunTree[] = [];
  readonly twins: readonly number[];
  /** Each way through init. */
  readonly starts: AloneRun[] = [];
  private readonly hasEveryStart: boolean;
  private readonly roots: Step[] = [];
  private readonly memory: Memory;
  private readonly init: RunTree;
  private readonly final: RunTree;
  private readonly hangs: Hangs | undefined;
  /** For each register that the final block takes over: its name, its thread, and its place among that thread's outputs. */
  private readonly inputs: (readonly [name: string, thread: number, output: number])[];
  private readonly finalRoots = new Map<string, Step>();

  constructor(
    private readonly program: Program,
    private readonly model: AxiomaticModel,
    private readonly setting: Setting,
    budget: Budget,
    lowered: Program,
  ) {
    const { observed = [], iterations, reductions, mostKept } = setting;
    this.axioms = compileAxioms(model);
    this.memory = new Memory(program.shared);
    const forest = (this.forest = new Forest(this.memory, this.axioms, {
      iterations,
      waits: reductions.waits,
      deadWrites: reductions.deadWrites,
      mostKept,
      budget,
    }));
    this.twins = reductions.symmetry ? twinsIn(program) : program.threads.map(() => NO_TWIN);
    program.threads.forEach((thread, t) => {
      const twin = this.twins[t];
      this.trees.push(
        twin === NO_TWIN
          ? new RunTree(thread, exportedRegisters(program, t + 1), false, forest)
          : this.trees[twin],
      );
      this.roots.push(twin === NO_TWIN ? this.trees[t].root() : this.roots[twin]);
    });
    const hangs = (this.hangs = setting.hangs
      ? new Hangs(lowered, model, forest, lowered !== program)
      : undefined);
    if (hangs)
      this.trees.forEach((tree, t) => (tree.mayHangAt ??= (end, from) => hangs.mayHangAt(t, end, from)));
    this.final = new RunTree(program.final, observed, true, forest);
    this.inputs = program.final.registers.flatMap(({ name, from }) => {
      const thread = program.threads.findIndex((each) => each.name === from?.thread);
      return from ? [[name, thread, this.trees[thread].facts.outputs.indexOf(from.register)] as const] : [];
    });
    const init = (this.init = new RunTree(program.init, [], true, forest));
    this.hasEveryStart = runAlone(
      init,
      init.root(),
      (cell) => this.declared(cell),
      (run) => this.starts.push(run),
    );
  }

  /** The graph before any thread has moved, or none if init stops or a thread fails at once. */
  begin(start: AloneRun | undefined, tally: Tally): Graph | undefined {
    if (!this.hasEveryStart) tally.doubts.add('unknown-value');
    if (!start) return undefined;
    const graph = new Graph(
      this.roots,
      this.twins,
      (cell) => start.written?.get(cell) ?? this.declared(cell),
    );
    this.note(start.end, 0, graph, start, tally);
    if (this.hangs?.mayHangAlone(start.end)) this.noteHang(graph, [], undefined, start, tally);
    if (start.end.ending?.kind !== 'finished') return undefined;
    this.roots.forEach((root, t) => {
      this.trees[t].markReached(root);
      this.note(root, t + 1, graph, start, tally);
    });
    return tally.failure ? undefined : graph;
  }

  /** A body has come to `step`. */
  note(step: Step, body: number, graph: Graph, start: AloneRun, tally: Tally): void {
    const { doubt, ending } = step;
    if (doubt) tally.doubts.add(doubt);
    if (ending?.kind === 'loop-cut') tally.hasCutLoop = true;
    if (ending?.kind === 'cut') tally.cuts.set(`${ending.bound.limit} ${ending.bound.name}`, ending.bound);
    if (ending?.kind !== 'failed' || tally.failure) return;
    const threads = leadingTo(graph, body - 1);
    const witness = this.witness(threads, step, body, graph, start);
    if (!this.isConfirmed(graph, () => witness)) return;
    tally.failure = failureOf(witness, threads);
  }

  /** Twins share their marks, but not their positions. */
  assertionsReached(): Position[] {
    const bodies = bodiesOf(this.program);
    const trees = [this.init, ...this.trees, this.final];
    return trees.flatMap(({ reached, facts }, body) => {
      if (!reached.includes(1)) return [];
      const isTwin = trees.indexOf(trees[body]) < body;
      const { nodes } = isTwin ? buildCfg(bodies[body].statements) : facts.cfg;
      return nodes.flatMap(({ position }, node) => (reached[node] ? [position] : []));
    });
  }

  noteRace(accesses: readonly Event[], graph: Graph, start: AloneRun, tally: Tally): void {
    const threads = leadingToAny(graph, accesses);
    const ends = [start.end, ...threads.map(() => undefined), undefined];
    tally.failure ??= failureOf(witnessOf(threads, ends, RACE, this.memory), threads);
  }

  /** No thread can go on. Gives whether this is a complete execution. */
  conclude(graph: Graph, start: AloneRun, tally: Tally, ignoresHangs: boolean): boolean {
    const { next } = graph;
    for (let t = 0; t < next.length; t++) {
      if (next[t].ending?.kind === 'finished') continue;
      const standstill = !ignoresHangs && this.hangs?.standstillIn(graph);
      if (standstill) this.noteHang(standstill, next, undefined, start, tally);
      return false;
    }
    const body = graph.threads.length + 1;
    const visit = ({ end }: AloneRun): void => {
      if (end.doubt || end.ending?.kind !== 'finished') this.note(end, body, graph, start, tally);
      if (this.hangs?.mayHangAlone(end)) this.noteHang(graph, next, end, start, tally);
      if (this.setting.observed) this.observe(end, graph, start, tally);
    };
    if (!runAlone(this.final, this.finalRoot(graph), (cell) => graph.lastDatum(cell), visit))
      tally.doubts.add('unknown-value');
    return true;
  }

  /** `finalEnd` is for a final block that may be stuck. */
  private noteHang(
    { threads, next }: Standstill,
    ends: readonly Step[],
    finalEnd: Step | undefined,
    start: AloneRun,
    tally: Tally,
  ): void {
    if (tally.failure) return;
    const witness = witnessOf(threads, [start.end, ...next, finalEnd], HANG, this.memory);
    const isHang = this.hangs?.isConfirmed(witness, [start.end, ...ends, ...(finalEnd ? [finalEnd] : [])]);
    if (isHang) tally.failure = failureOf(witness, threads);
    if (isHang === undefined) tally.doubts.add('long-thread');
  }

  private observe(end: Step, graph: Graph, start: AloneRun, tally: Tally): void {
    if (end.ending?.kind !== 'finished') return;
    const { outputs } = end.ending;
    if (outputs.some(({ unknown }) => unknown)) tally.doubts.add('unknown-value');
    const state = outputs.map(({ value }) => value);
    const key = state.join();
    if (tally.states.has(key)) return;
    if (
      this.isConfirmed(graph, () => this.witness(graph.threads, end, graph.threads.length + 1, graph, start))
    )
      tally.states.set(key, state);
    countAllocation();
  }

  private finalRoot({ next }: Graph): Step {
    const data = this.inputs.map(([, thread, output]) => {
      const { ending } = next[thread];
      return ending?.kind === 'finished' ? ending.outputs[output] : this.memory.datum(0n);
    });
    const key = data.length ? data.map(({ code }) => code).join() : '';
    let root = this.finalRoots.get(key);
    if (!root) {
      if (this.finalRoots.size === MOST_FINAL_ROOTS) this.finalRoots.clear();
      this.finalRoots.set(
        key,
        (root = this.final.root(new Map(this.inputs.map(([name], i) => [name, data[i]])))),
      );
    }
    return root;
  }

  /** Where the graph lacks some of a CAS's dependencies, the axioms are asked about a failure or a new state in full. */
  private isConfirmed(graph: Graph, witness: () => Witness): boolean {
    if (graph.weakness === 0 || !graph.next.some(({ isApproximate }) => isApproximate)) return true;
    this.forest.work += CONFIRMING;
    return allows(this.model, rebuild(this.program, witness()).execution);
  }

  private witness(
    threads: readonly (readonly Event[])[],
    end: Step,
    body: number,
    graph: Graph,
    start: AloneRun,
  ): Witness {
    const isFinal = body > threads.length;
    const ends = [start.end, ...graph.next.map((step) => (isFinal ? step : undefined)), undefined];
    return witnessOf(threads, ends.with(body, end), body, this.memory);
  }

  private declared(cell: number): Datum {
    return this.memory.declared(this.memory.cells[cell]);
  }
}
