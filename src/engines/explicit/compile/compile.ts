// A program made ready to run. Nothing here depends on how states are packed.
import type { Budget } from '../../../ir/budget.js';
import type { Bound, Program, Register, Shared } from '../../../ir/program.js';
import { bodiesOf, exportedRegisters } from '../../../ir/walk.js';
import type { Allowance } from '../states/allowance.js';
import { Codes } from '../states/codes.js';
import { Domains } from './domains.js';
import { ExpressionWriter } from './expressions.js';
import { findLiveSlots, type LiveSlots } from './live-slots.js';
import { PIECE_BITS, writePiece, type PieceSetting } from './pieces.js';
import { findPoints, STOPPED, type Points } from './points.js';
import { Numbering, type Numbered } from './slots.js';

type Piece = (point: number, runtime: object, registers: Int32Array, codes: Codes) => number;

export class CompiledBody {
  readonly points: Points;
  readonly exit: number;
  /** Each is compiled when it is first reached. */
  private readonly pieces: (Piece | undefined)[];

  constructor(
    readonly registers: Numbering<Register>,
    readonly live: LiveSlots,
    private readonly setting: PieceSetting,
  ) {
    this.points = setting.points;
    this.exit = this.points.nodeOf.length - 1;
    this.pieces = new Array<Piece | undefined>((this.exit >> PIECE_BITS) + 1).fill(undefined);
  }

  /** Whether a body that has gone from `start` to `end` can never be at `start` again. */
  leavesForGood(start: number, end: number): boolean {
    const { stages, nodeOf } = this.points;
    return end === STOPPED || stages[nodeOf[end]] > stages[nodeOf[start]];
  }

  /** Runs one step from `start`, and gives the point at which it ends. */
  run(start: number, runtime: object, registers: Int32Array, codes: Codes): number {
    let point = start;
    while (point >= 0) {
      const piece = this.pieces[point >> PIECE_BITS] ?? this.compile(point >> PIECE_BITS);
      point = piece(point, runtime, registers, codes);
    }
    return ~point;
  }

  private compile(piece: number): Piece {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- compiling is this engine's method
    return (this.pieces[piece] = new Function('p', 'rt', 'r', 'k', writePiece(this.setting, piece)) as Piece);
  }
}

export interface Compiled {
  readonly program: Program;
  /** Init, the threads and the final block. Their registers' slots follow one another. */
  readonly bodies: readonly CompiledBody[];
  readonly slotCount: number;
  readonly cells: Numbering<Shared>;
  readonly codes: Codes;
  readonly domains: Domains;
  readonly bounds: readonly Bound[];
  /** The registers of the final block whose last values are wanted. */
  readonly observed: readonly Numbered<Register>[];
}

export function compile(
  program: Program,
  observed: readonly string[],
  allowance: Allowance,
  budget: Budget,
): Compiled {
  const [cells, codes] = [new Numbering(program.shared, 0), new Codes(allowance)];
  const domains = new Domains(program, codes);
  const bounds: Bound[] = [];
  const { length: threads } = program.threads;
  let slotCount = 0;
  const bodies = bodiesOf(program).map((body, index) => {
    budget.checkpoint();
    const registers = new Numbering(body.registers, slotCount);
    slotCount = registers.end;
    const points = findPoints(body, cells, threads > 1 && index > 0 && index <= threads);
    // States need room for a domain's number, so all are counted before any piece is written.
    for (const node of points.cfg.nodes)
      if (node.kind === 'action' && node.action.kind === 'choose')
        domains.numberOf(node.action.target.type, node.action.ranges);
    const liveAtExit = index > threads ? observed : exportedRegisters(program, index);
    const live = findLiveSlots(points, registers, liveAtExit, { allowance, budget });
    const expressions = new ExpressionWriter(registers, points.lazy, codes);
    return new CompiledBody(registers, live, { points, expressions, cells, domains, bounds });
  });
  const final = bodies[threads + 1].registers;
  return {
    program,
    bodies,
    slotCount,
    cells,
    codes,
    domains,
    bounds,
    observed: observed.map((name) => final.named(name)),
  };
}
