// One run of an SC program, as engines report it, and the reference interpreter that replays it.
import { buildCfg, type Cfg, type Node } from './cfg.js';
import { cellAddress, Layout, lengthOf } from './layout.js';
import { evaluate } from './operators.js';
import type {
  Action,
  Assert,
  Body,
  Choose,
  Expr,
  Place,
  Position,
  Program,
  Refuse,
  RegisterRef,
} from './program.js';
import { bodiesOf } from './walk.js';

/**
 * Everything that is not determined by a core program (see `toCore`).
 *
 * Init runs first. Then each entry of `schedule` lets that thread run until it has done one step (a
 * load, a store or a whole atomic block), has finished or has failed. If no thread has failed by the
 * end, each runs to its end, which takes it no more steps, and the final block runs.
 */
export interface Run {
  readonly schedule: readonly number[];
  /** For each body, the value of each `choose` and the branch of each `either`, in the order met. */
  readonly choices: readonly (readonly bigint[])[];
  /** By address, the values of cells that start as 'any'. One that is missing starts at 0. */
  readonly initial: ReadonlyMap<number, bigint>;
}

export type RunEvent = { readonly body: number; readonly position: Position } & (
  | { readonly kind: 'read' | 'write'; readonly cell: number; readonly value: bigint }
  | { readonly kind: 'choice'; readonly value: bigint }
  | { readonly kind: 'note'; readonly tag: string; readonly values: readonly bigint[] }
);

export interface Replay {
  readonly events: readonly RunEvent[];
  /** Missing if the run went through to the end of the final block. */
  readonly failure?: { readonly body: number; readonly statement: Assert | Refuse };
}

interface Frame {
  readonly index: number;
  readonly cfg: Cfg;
  readonly registers: Map<string, bigint[]>;
  at: number;
  choicesUsed: number;
}

class Interpreter {
  readonly events: RunEvent[] = [];
  failure: Replay['failure'];
  private readonly layout: Layout;
  private readonly memory: Map<number, bigint>;

  constructor(
    program: Program,
    private readonly run: Run,
  ) {
    this.layout = new Layout(program.shared);
    this.memory = new Map();
  }

  /** Runs until the body ends or fails, or has done `steps` steps. */
  advance(frame: Frame, steps: number): void {
    while (!this.failure && steps > 0) {
      const node = frame.cfg.nodes[frame.at];
      if (node.kind === 'exit') return;
      frame.at = node.next[this.execute(node, frame)];
      if (node.kind === 'leave' || (node.kind === 'action' && !node.atomic && 'place' in node.action))
        steps--;
    }
  }

  /** Gives the index of the successor. */
  private execute(node: Node, frame: Frame): number {
    if (node.kind === 'branch') return this.value(node.condition, frame) ? 0 : 1;
    if (node.kind === 'either') {
      const ranges = [{ low: 0n, high: BigInt(node.next.length - 1) }];
      return Number(this.choice({ ranges, position: node.position }, frame));
    }
    if (node.kind === 'skip') throw new Error('the run enters an empty endless loop');
    if (node.kind === 'action') this.act(node.action, frame);
    return 0;
  }

  private act(action: Action, frame: Frame): void {
    const where = { body: frame.index, position: action.position };
    switch (action.kind) {
      case 'assign':
        return this.set(action.target, this.value(action.value, frame), frame);
      case 'choose':
        return this.set(action.target, this.choice(action, frame), frame);
      case 'load': {
        const { cell, initial } = this.locate(action.place, frame);
        const value = this.memory.get(cell) ?? initial;
        this.events.push({ ...where, kind: 'read', cell, value });
        return this.set(action.target, value, frame);
      }
      case 'store': {
        const [{ cell }, value] = [this.locate(action.place, frame), this.value(action.value, frame)];
        this.events.push({ ...where, kind: 'write', cell, value });
        this.memory.set(cell, value);
        return;
      }
      case 'note': {
        const values = action.values.map((value) => this.value(value, frame));
        this.events.push({ ...where, kind: 'note', tag: action.tag, values });
        return;
      }
      case 'assert':
      case 'refuse':
        if (action.kind === 'assert' && this.value(action.condition, frame)) return;
        this.failure = { body: frame.index, statement: action };
        return;
      case 'assume':
        if (this.value(action.condition, frame)) return;
        throw new Error(`the run breaks the assumption at line ${action.position.line}`);
      default:
        throw new Error(`a run cannot go through the ${action.kind} at line ${action.position.line}`);
    }
  }

  private choice({ ranges, position }: Pick<Choose, 'ranges' | 'position'>, frame: Frame): bigint {
    const value = this.run.choices[frame.index]?.at(frame.choicesUsed++);
    if (value === undefined || !ranges.some(({ low, high }) => low <= value && value <= high)) {
      throw new Error(`the run has no fitting choice for line ${position.line}`);
    }
    this.events.push({ body: frame.index, position, kind: 'choice', value });
    return value;
  }

  private locate(place: Place, frame: Frame): { cell: number; initial: bigint } {
    if (place.kind === 'pointer') throw new Error('a core program has no pointers');
    const variable = this.layout.variable(place.name);
    const index = place.index ? Number(this.value(place.index, frame)) : 0;
    const cell = cellAddress(variable, index);
    return {
      cell,
      initial: variable.initial === 'any' ? (this.run.initial.get(cell) ?? 0n) : variable.initial[index],
    };
  }

  private value(expr: Expr, frame: Frame): bigint {
    return evaluate(expr, ({ name }, index) => frame.registers.get(name)?.[Number(index)] ?? 0n);
  }

  private set({ name, index }: RegisterRef, value: bigint, frame: Frame): void {
    const cells = frame.registers.get(name);
    if (cells) cells[index ? Number(this.value(index, frame)) : 0] = value;
  }
}

function frameOf(body: Body, index: number): Frame {
  const cfg = buildCfg(body.statements);
  const registers = new Map(
    body.registers.map((each) => [each.name, new Array<bigint>(lengthOf(each)).fill(0n)]),
  );
  return { index, cfg, registers, at: cfg.entry, choicesUsed: 0 };
}

/** Throws if `run` is no run of `program`, which must be a core program. */
export function replay(program: Program, run: Run): Replay {
  const interpreter = new Interpreter(program, run);
  const frames = bodiesOf(program).map(frameOf);
  const [threads, final] = [frames.slice(1, -1), frames[frames.length - 1]];
  interpreter.advance(frames[0], Infinity);
  for (const thread of run.schedule) interpreter.advance(threads[thread], 1);
  for (const thread of threads) {
    interpreter.advance(thread, 1);
    if (!interpreter.failure && thread.cfg.nodes[thread.at].kind !== 'exit') {
      throw new Error('the schedule ends before a failure and before the threads do');
    }
  }
  for (const { name, from } of program.final.registers) {
    if (!from) continue;
    const source = threads[program.threads.findIndex((thread) => thread.name === from.thread)];
    final.registers.set(name, [...(source.registers.get(from.register) ?? [])]);
  }
  interpreter.advance(final, Infinity);
  return { events: interpreter.events, failure: interpreter.failure };
}
