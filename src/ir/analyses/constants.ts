// Registers that hold known constants. Only what no load flows into is ever known, and no algebra is
// used, so folding them drops no dependency.
import type { Cfg } from '../cfg.js';
import { constant } from '../expressions.js';
import { evaluate } from '../operators.js';
import type { Action, Expr, Register } from '../program.js';
import { childrenOf, mapChildren, targetsOf } from '../walk.js';

/** By register number. Arrays are never known. */
export type Known = (bigint | undefined)[];

export class Constants {
  private readonly numbers: ReadonlyMap<string, number>;

  constructor(private readonly registers: readonly Register[]) {
    this.numbers = new Map(registers.map(({ name }, i) => [name, i]));
  }

  numberOf(name: string): number {
    return this.numbers.get(name) ?? -1;
  }

  initial(): Known {
    return this.registers.map(({ length, from }) => (length === undefined && !from ? 0n : undefined));
  }

  fold(expr: Expr, known: Known): Expr {
    if (expr.kind === 'constant') return expr;
    const value = expr.kind === 'register' ? known[this.numberOf(expr.name)] : undefined;
    if (value !== undefined) return constant(expr.type, value);
    const folded = mapChildren(expr, (child) => this.fold(child, known));
    if (folded.kind === 'select' && folded.condition.kind === 'constant') {
      return folded.condition.value ? folded.ifTrue : folded.ifFalse;
    }
    if (folded.kind === 'register' || childrenOf(folded).some(({ kind }) => kind !== 'constant'))
      return folded;
    const dividesByZero =
      folded.kind === 'binary' && '/%'.includes(folded.operator) && !evaluate(folded.right, () => 0n);
    return dividesByZero
      ? folded
      : constant(
          expr.type,
          evaluate(folded, () => 0n),
        );
  }

  valueOf(expr: Expr, known: Known): bigint | undefined {
    const folded = this.fold(expr, known);
    return folded.kind === 'constant' ? folded.value : undefined;
  }

  /** Updates `known` past `action`. */
  step(action: Action, known: Known): void {
    const value =
      action.kind === 'assign' && !action.target.index ? this.valueOf(action.value, known) : undefined;
    for (const { name } of targetsOf(action)) known[this.numberOf(name)] = value;
  }

  /** What is known as each node starts, on every path. */
  analyse({ nodes, entry }: Cfg): (Known | undefined)[] {
    const before = new Array<Known | undefined>(nodes.length);
    before[entry] = this.initial();
    const pending = [entry];
    for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
      const [node, known] = [nodes[id], before[id]?.slice() ?? []];
      if (node.kind === 'action') this.step(node.action, known);
      for (const next of node.next) {
        const earlier = before[next];
        if (!earlier) before[next] = known.slice();
        if (!earlier || meet(earlier, known)) pending.push(next);
      }
    }
    return before;
  }
}

/** Forgets in `known` whatever `other` disagrees on, and says whether there was any. */
export function meet(known: Known, other: Known): boolean {
  let changed = false;
  for (let i = 0; i < known.length; i++) {
    if (known[i] === undefined || known[i] === other[i]) continue;
    known[i] = undefined;
    changed = true;
  }
  return changed;
}
