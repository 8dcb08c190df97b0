// A body as JavaScript, in pieces that are small enough for V8 to optimise. The text holds only
// numbers and fixed words, never anything that a user wrote.
import type { Node } from '../../../ir/cfg.js';
import type { Action, Bound, RegisterRef, Shared } from '../../../ir/program.js';
import type { Domains } from './domains.js';
import type { ExpressionWriter } from './expressions.js';
import { AT_CHOICE, AT_LOOP_HEAD, FAILED, START, STOPPED, UNDONE, type Points } from './points.js';
import { variableOf, type Numbering } from './slots.js';

/** A piece holds the points that agree in all but this many low bits. */
export const PIECE_BITS = 5;

export interface PieceSetting {
  readonly points: Points;
  readonly expressions: ExpressionWriter;
  readonly cells: Numbering<Shared>;
  readonly domains: Domains;
  /** Takes the bound of each `cut`, which the code then knows by its place here. */
  readonly bounds: Bound[];
}

const endAt = (point: number): string => `return ${~point};`;

class PieceWriter {
  constructor(
    private readonly setting: PieceSetting,
    private readonly piece: number,
  ) {}

  write(): string {
    const { cfg, nodeOf, pointOf } = this.setting.points;
    const following = (this.piece + 1) << PIECE_BITS;
    const [start, end] = [
      nodeOf[Math.max(START, this.piece << PIECE_BITS)],
      nodeOf.at(following) ?? cfg.nodes.length,
    ];
    let text = '';
    for (let id = start; id < end; id++) {
      if (pointOf[id]) text += `\ncase ${pointOf[id]}:`;
      text += this.pause(cfg.nodes[id], id) + this.node(cfg.nodes[id], id);
    }
    return `for(;;)switch(p){${text}\ndefault:return ${following};}`;
  }

  private pause(node: Node, id: number): string {
    const { pauses, pointOf } = this.setting.points;
    const reasons: string[] = [];
    if (pauses[id] & AT_LOOP_HEAD) reasons.push('--rt.fuel<0');
    else if (pauses[id] & AT_CHOICE) reasons.push('rt.fuel<0');
    if (pauses[id] && !node.atomic && (node.kind === 'either' || node.kind === 'enter'))
      reasons.push('rt.conflicting!==0');
    return reasons.length ? `if(${reasons.join('||')})${endAt(pointOf[id])}` : '';
  }

  private node(node: Node, id: number): string {
    const { expressions, points } = this.setting;
    const { next } = node;
    const onwards = (to: number | undefined): string =>
      to === undefined || to === id + 1 ? '' : this.jump(to);
    switch (node.kind) {
      case 'action':
        return this.action(node.action, node, points.pointOf[id]) + onwards(next[0]);
      case 'branch':
        return `if(${expressions.condition(node.condition)}){${onwards(next[0])}}else{${onwards(next[1])}}`;
      case 'either':
        return `switch(rt.either(${next.length})){${next.map((to, i) => `case ${i}:${onwards(to) || 'break;'}`).join('')}}`;
      case 'enter':
        return `rt.enter();${onwards(next[0])}`;
      case 'leave':
        return `rt.leave();${onwards(next[0])}`;
      case 'skip':
        return onwards(next[0]);
      case 'exit':
        return endAt(points.pointOf[id]);
    }
  }

  private jump(to: number): string {
    const point = this.setting.points.pointOf[to];
    return point >> PIECE_BITS === this.piece ? `p=${point};continue;` : `return ${point};`;
  }

  private action(action: Action, { atomic }: Node, point: number): string {
    const { expressions, cells, domains, bounds } = this.setting;
    const stop = endAt(atomic ? UNDONE : STOPPED);
    switch (action.kind) {
      case 'assign':
        return this.assign(action.target, expressions.value(action.value));
      case 'choose':
        return `rt.defer(${expressions.slot(action.target)},${domains.numberOf(action.target.type, action.ranges)});`;
      case 'load':
      case 'store': {
        const { name, index } = variableOf(action.place);
        const cell = expressions.element(cells.named(name), index);
        const call =
          action.kind === 'load'
            ? `rt.load(${cell})`
            : `rt.store(${cell},${expressions.value(action.value)})`;
        const access = point && !atomic ? `if(!${call})${endAt(point)}` : `${call};`;
        return action.kind === 'load' ? access + this.assign(action.target, 'rt.loaded') : access;
      }
      case 'assume':
        return `if(!${expressions.condition(action.condition)})${stop}`;
      case 'assert':
        return `if(!${expressions.condition(action.condition)})${endAt(FAILED)}`;
      case 'refuse':
        return endAt(FAILED);
      case 'cut':
        return `rt.cut=${bounds.push(action.bound) - 1};${stop}`;
      case 'note':
        return '';
      default:
        throw new Error(`a core program has no ${action.kind}`);
    }
  }

  private assign(target: RegisterRef, value: string): string {
    const slot = this.setting.expressions.slot(target);
    return this.setting.points.lazy.has(target.name) ? `rt.write(${slot},${value});` : `r[${slot}]=${value};`;
  }
}

/**
 * The body of a function of `p`, the point at which to start, and of `rt`, `r` and `k`. It returns a
 * point of another piece to go on at, or the complement of the point at which the step ends.
 */
export const writePiece = (setting: PieceSetting, piece: number): string =>
  new PieceWriter(setting, piece).write();
