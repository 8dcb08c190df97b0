// Turns a thread's blocks into IR: it declares the registers in use, each no wider than what it
// holds, and names the variable at each constant address.
import { BodyBuilder } from '../../ir/builder.js';
import { cast, register, variablePlace } from '../../ir/expressions.js';
import { bitsOf, fits, isSigned } from '../../ir/integers.js';
import type { Layout } from '../../ir/layout.js';
import type { Access, Body, Expr, Place, RegisterRef } from '../../ir/program.js';
import { isAccess, mapChildren, mapOperands } from '../../ir/walk.js';
import type { Block, Step } from '../isa/thread-code.js';

function fitsWord(value: Expr): boolean {
  if (value.kind === 'constant') return fits(value.value, 'u32');
  return value.kind === 'cast' && !isSigned(value.operand.type) && bitsOf(value.operand.type) <= 32;
}

/** The register to which a step may give more than 32 bits. */
function widenedBy(step: Step): string | undefined {
  if (step.kind === 'assign') return fitsWord(step.value) ? undefined : step.target.name;
  return 'target' in step && bitsOf(step.place.type) > 32 ? step.target?.name : undefined;
}

/** A cast of a cast is one cast, unless it extends what the first has left. */
function recast(value: Expr, type: Expr['type']): Expr {
  const isIdle = value.kind === 'cast' && bitsOf(type) <= bitsOf(value.type);
  return isIdle ? recast(value.operand, type) : cast(value, type);
}

export class ThreadBody {
  private readonly code: BodyBuilder;
  private readonly declared = new Map<string, RegisterRef>();
  private readonly wide = new Set<string | undefined>();

  constructor(
    blocks: readonly Block[],
    private readonly layout: Layout,
  ) {
    const code = (this.code = new BodyBuilder(
      undefined,
      layout.byAddress.map(({ name }) => name),
    ));
    for (const { steps } of blocks) for (const step of steps) this.wide.add(widenedBy(step));
    const labels = new Map<number, string>();
    for (const { jump } of blocks)
      if (jump && !labels.has(jump.target))
        labels.set(jump.target, code.freshLabel(blocks[jump.target].label ?? 'target'));
    blocks.forEach(({ steps, jump }, number) => {
      const label = labels.get(number);
      code.position = (steps.at(0) ?? jump)?.position ?? code.position;
      if (label !== undefined) code.label(label);
      for (const step of steps) this.step(step);
      const target = jump && labels.get(jump.target);
      if (!jump || target === undefined) return;
      code.position = jump.position;
      if (jump.condition.kind === 'constant') code.goto(target);
      else code.if(this.expr(jump.condition), () => code.goto(target));
    });
  }

  /** The IR's register for one of the instruction set's. */
  register({ name, type }: RegisterRef): RegisterRef {
    let declared = this.declared.get(name);
    if (!declared) {
      declared = this.code.declare(name, type === 'u64' && !this.wide.has(name) ? 'u32' : type);
      this.declared.set(name, declared);
    }
    return declared;
  }

  finish(): Body {
    return this.code.finish();
  }

  private expr(expr: Expr): Expr {
    if (expr.kind === 'constant') return expr;
    if (expr.kind === 'register') return cast(this.register(expr), expr.type);
    if (expr.kind === 'cast') return recast(this.expr(expr.operand), expr.type);
    return mapChildren(expr, (child) => this.expr(child));
  }

  private step(original: Step): void {
    const { code } = this;
    code.position = original.position;
    if (original.kind === 'assign') {
      const target = this.register(original.target);
      return code.assign(target, recast(this.expr(original.value), target.type));
    }
    const step = mapOperands(original, (expr) => this.expr(expr));
    if (isAccess(step)) this.access({ ...step, place: this.place(step.place) });
    else code.append([step]);
  }

  private access(original: Access): void {
    const { code } = this;
    const succeeded = 'succeeded' in original && original.succeeded;
    const access = succeeded ? { ...original, succeeded: this.register(succeeded) } : original;
    if (!('target' in access) || !access.target) return code.append([access]);
    const target = this.register(access.target);
    const { type } = access.place;
    if (target.type === type) return code.append([{ ...access, target }]);
    const loaded = this.register(register(`narrow_${type}`, type));
    code.append([{ ...access, target: loaded }]);
    code.assign(target, cast(loaded, target.type));
  }

  private place(place: Place): Place {
    if (place.kind !== 'pointer' || place.address.kind !== 'constant') return place;
    const cell = this.layout.cellAt(Number(place.address.value));
    if (cell?.variable.type !== place.type) return place;
    return variablePlace(cell.variable, cell.variable.length === undefined ? undefined : cell.index);
  }
}
