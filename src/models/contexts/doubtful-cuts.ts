// A store may overtake an `assume`, and through other threads supply the very value that lets it pass.
// If a store past a cut is a link in that ring, the run needs more than the bound allows, and yet no
// run within the bound gets to the cut. So a search cannot show that such a program's cuts stop nothing.
import { buildCfg, type Node } from '../../ir/cfg.js';
import { acquires, releases } from '../../ir/orders.js';
import type { Bound, Expr, Program, Thread } from '../../ir/program.js';
import {
  childrenOf,
  forEachRegister,
  forEachStatement,
  isAccess,
  operandsOf,
  someStatement,
  targetsOf,
} from '../../ir/walk.js';
import type { InstructionSet } from '../instructions/instruction-set.js';

interface Loose {
  /** Those that may depend on a load which later stores need not wait for. */
  readonly registers: Set<string>;
  /** Whether an `assume` has tested one. */
  isAssumed: boolean;
}

function dependsOn(registers: ReadonlySet<string>, operands: readonly Expr[]): boolean {
  let found = false;
  for (const operand of operands) forEachRegister(operand, ({ name }) => (found ||= registers.has(name)));
  return found;
}

/** A select depends on only one of its arms, and an element is not its whole array. */
function scalarsTestedBy(expr: Expr): string[] {
  if (expr.kind === 'register') return expr.index ? [] : [expr.name];
  return expr.kind === 'select' ? [] : childrenOf(expr).flatMap(scalarsTestedBy);
}

function step(node: Node, loose: Loose, instructions: InstructionSet | undefined): void {
  const { registers } = loose;
  const action = node.kind === 'action' ? node.action : undefined;
  const barrier = action?.kind === 'fence' ? instructions?.barriers[action.barrier] : undefined;
  if (node.atomic || barrier?.orders.includes('load-store')) {
    registers.clear();
    loose.isAssumed = false;
  } else if (node.kind === 'branch') {
    for (const name of scalarsTestedBy(node.condition)) registers.delete(name);
  } else if (action && action.kind !== 'store-exclusive') {
    const isLoose = isAccess(action) ? !acquires(action.order) : dependsOn(registers, operandsOf(action));
    if (isLoose) for (const { name } of targetsOf(action)) registers.add(name);
    if (isLoose && action.kind === 'assume') loose.isAssumed = true;
  }
}

/** Whether a store, or whatever a cut stands for, may overtake an `assume`. No jump goes backwards. */
function overtakesAssumption({ statements }: Thread, instructions: InstructionSet | undefined): boolean {
  if (!someStatement(statements, (each) => each.kind === 'assume' && each.condition.kind !== 'constant'))
    return false;
  const { nodes, entry } = buildCfg(statements);
  const before = new Map<number, Loose>([[entry, { registers: new Set(), isAssumed: false }]]);
  return nodes.some((node, id) => {
    const loose = before.get(id);
    if (!loose) return false;
    before.delete(id);
    step(node, loose, instructions);
    for (const next of node.next) {
      const merged = before.get(next);
      if (!merged)
        before.set(next, node.next.length > 1 ? { ...loose, registers: new Set(loose.registers) } : loose);
      else {
        for (const name of loose.registers) merged.registers.add(name);
        merged.isAssumed ||= loose.isAssumed;
      }
    }
    if (!loose.isAssumed || node.kind !== 'action') return false;
    const { action } = node;
    return action.kind === 'cut' || (isAccess(action) && action.kind !== 'load' && !releases(action.order));
  });
}

/** The bounds that may have cut a run of a loop-free lowered program, even if no run reaches their cuts. */
export function cutsInDoubt({ threads }: Program, instructions: InstructionSet | undefined): Bound[] {
  const bounds = new Map<string, Bound>();
  for (const { statements } of threads) {
    forEachStatement(statements, (each) => {
      if (each.kind === 'cut') bounds.set(`${each.bound.limit} ${each.bound.name}`, each.bound);
    });
  }
  return bounds.size &&
    threads.length > 1 &&
    threads.some((thread) => overtakesAssumption(thread, instructions))
    ? [...bounds.values()]
    : [];
}
