// A guess may be wrong until the last thread has run. So a thread that fails, is refused or is cut
// only records that and stops, and it is raised once every guess has been checked.
import type { BodyBuilder } from '../../ir/builder.js';
import { binary, FALSE } from '../../ir/expressions.js';
import type { Assert, Cut, Refuse, RegisterRef } from '../../ir/program.js';

export type Halt = Assert | Cut | Refuse;

export class Halts {
  private readonly numbers = new Map<string, number>();
  private readonly halts: Halt[] = [];
  private reason: RegisterRef | undefined;

  constructor(private readonly code: BodyBuilder) {}

  record(halt: Halt): void {
    // Unrolling copies statements, and one number serves all the copies.
    const key = JSON.stringify(halt.kind === 'assert' ? [halt.position, halt.message] : halt);
    const number = this.numbers.get(key) ?? this.halts.push(halt);
    this.numbers.set(key, number);
    this.code.assign((this.reason ??= this.code.declare('halt_reason', 'u32')), number);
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
