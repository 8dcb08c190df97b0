// One x86 instruction's operands, and how they are read and written.
import { InputError } from '../../../ir/diagnostic.js';
import { binary, cast } from '../../../ir/expressions.js';
import { bitsOf, type IntType } from '../../../ir/integers.js';
import type { Expr, RmwOperation } from '../../../ir/program.js';
import { merge, ones } from '../bits.js';
import { pointer, type ThreadCode } from '../thread-code.js';
import type { Operand, RegisterFile, RegisterOperand } from './operands.js';

export class Instruction {
  /** `suffix` is the width that the mnemonic names. */
  constructor(
    readonly code: ThreadCode,
    private readonly registers: RegisterFile,
    private readonly all: readonly Operand[],
    readonly suffix: IntType | undefined,
    readonly locked: boolean,
  ) {}

  /** The destination first. */
  operands(least: number, most = least): readonly Operand[] {
    const { length } = this.all;
    if (length >= least && length <= most) return this.all;
    const wanted =
      most > least ? `${least} to ${most} operands` : `${least} operand${least === 1 ? '' : 's'}`;
    throw this.error(`this instruction takes ${wanted}, not ${length}`);
  }

  /** The width of an operation on these operands: 32 bits where nothing says. */
  width(operands = this.all): IntType {
    if (this.suffix) return this.suffix;
    const [first = 'u32', ...rest] = operands.flatMap(({ type }) => type ?? []);
    if (rest.some((type) => type !== first)) throw this.error('the operands differ in size');
    return first;
  }

  /** A register that the instruction uses without naming it, by its 16-bit name or as `ah`. */
  implicit(name: 'ax' | 'cx' | 'dx' | 'ah'): RegisterOperand {
    const found = this.registers.get(name);
    if (!found) throw new Error(`no register ${name}`);
    return found;
  }

  /** A value in memory is loaded into the scratch register of that name. */
  read(operand: Operand, type: IntType, name = 'loaded'): Expr {
    if (operand.kind === 'immediate') return cast(operand.value, type);
    if (operand.kind === 'register')
      return cast(operand.high ? binary('>>', operand.whole, 8) : operand.whole, type);
    const loaded = this.code.scratch(name, type);
    this.code.load(loaded, pointer(type, operand.address), 'relaxed');
    return loaded;
  }

  /** Writing 32 bits clears a register's upper half; writing fewer keeps the rest. */
  write(operand: Operand, value: Expr): void {
    if (operand.kind === 'immediate') throw this.error('a constant cannot be written to');
    if (operand.kind === 'memory')
      return this.code.store(pointer(value.type, operand.address), value, 'relaxed');
    const { whole, high } = operand;
    const bits = bitsOf(value.type);
    if (bits >= 32) return this.code.assign(whole, value);
    const wide = cast(value, whole.type);
    this.code.assign(
      whole,
      high ? merge(whole, binary('<<', wide, 8), 0xff00n) : merge(whole, wide, ones(bits)),
    );
  }

  /**
   * Replaces an operand with `change` of it, and gives what it was. With LOCK this is one atomic
   * step: `atomically` says which, where the IR has one.
   */
  update(
    operand: Operand,
    type: IntType,
    change: (old: Expr) => Expr,
    atomically?: readonly [RmwOperation, Expr],
  ): Expr {
    const { code } = this;
    const old = code.scratch('old', type);
    if (operand.kind === 'memory' && (this.locked || atomically?.[0] === 'swap')) {
      const place = pointer(type, operand.address);
      if (atomically) {
        const [operation, by] = atomically;
        code.add({ kind: 'rmw', target: old, operation, place, operand: by, order: 'seq_cst' });
      } else {
        // Keeps the runs in which a plain load guessed the value that the atomic step then finds.
        code.load(old, place, 'relaxed');
        code.add({
          kind: 'assume',
          condition: this.compareAndSwap(operand.address, old, change(old)).succeeded,
        });
      }
      return old;
    }
    const before =
      operand.kind === 'memory'
        ? this.read(operand, type, 'old')
        : code.hold('old', this.read(operand, type));
    this.write(operand, change(before));
    return before;
  }

  compareAndSwap(address: Expr, expected: Expr, desired: Expr): { found: Expr; succeeded: Expr } {
    const { code } = this;
    const [target, succeeded] = [code.scratch('found', expected.type), code.scratch('swapped', 'bool')];
    const place = pointer(expected.type, address);
    const order = 'seq_cst';
    code.add({
      kind: 'cas',
      target,
      succeeded,
      place,
      expected,
      desired,
      order,
      failureOrder: order,
      weak: false,
    });
    return { found: target, succeeded };
  }

  error(message: string): InputError {
    return new InputError(message, this.code.position);
  }
}
