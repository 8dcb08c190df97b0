// A guess may be wrong until the last thread has run. So a thread that fails, is refused or is cut
// only records that and stops, and it is raised once every guess has been checked.
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, FALSE, not, TRUE } from '../../ir/expressions.js';
import type { Assert, Cut, Refuse, RegisterRef } from '../../ir/program.js';

export type Halt = Assert | Cut | Refuse;

export class Halts {
  private readonly numbers = new Map<string, number>();
  private readonly halts: Halt[] = [];
  private reason: RegisterRef | undefined;
  /** Whether a thread has stopped half way through an atomic block. */
  private isTorn: RegisterRef | undefined;

  constructor(private readonly code: BodyBuilder) {}

  /**
   * No other halt may follow from what half an atomic block has written, so a halt in one is the only
   * halt of its run. That loses nothing, since any other thread can stop before its own.
   */
  record(halt: Halt, isInAtomicBlock: boolean): void {
    const { code } = this;
    const reason = (this.reason ??= code.declare('halt_reason', 'u32'));
    if (this.isTorn) code.assume(not(this.isTorn));
    if (isInAtomicBlock) {
      code.assume(binary('==', reason, 0));
      code.assign((this.isTorn ??= code.declare('halted_in_atomic', 'bool')), TRUE);
    }
    // Unrolling copies statements, and one number serves all the copies.
    const key = JSON.stringify(halt.kind === 'assert' ? [halt.position, halt.message] : halt);
    const number = this.numbers.get(key) ?? this.halts.push(halt);
    this.numbers.set(key, number);
    code.assign(reason, number);
  }

  raise(): void {
    const { code, reason } = this;
    if (!reason) return;
    this.halts.forEach((halt, i) => {
      code.position = halt.position;
      code.if(binary('==', reason, i + 1), () =>
        code.append([halt.kind === 'assert' ? { ...halt, condition: FALSE } : halt]),
      );
    });
  }
}
