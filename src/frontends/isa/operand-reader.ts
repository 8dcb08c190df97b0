// Reads one instruction's operands from left to right, for the instruction sets of four bytes each.
import { InputError } from '../../ir/diagnostic.js';
import type { ThreadCode } from './thread-code.js';
import type { Tokens } from './tokens.js';

export class OperandReader {
  /** Whether no comma comes before the next operand. */
  protected isFirst = true;

  constructor(
    readonly tokens: Tokens,
    readonly code: ThreadCode,
  ) {}

  /** Moves to the next operand, and gives its tokens. */
  next(): Tokens {
    if (!this.isFirst) this.tokens.expect(',');
    this.isFirst = false;
    return this.tokens;
  }

  /** The instruction at a label, or at a distance in bytes such as `.+8`. */
  target(): number {
    const tokens = this.next();
    if (!tokens.accept('.')) return this.code.readLabel(tokens);
    return this.code.instructionAfter(tokens.done ? 0 : Number(tokens.integer()) / 4);
  }

  error(message: string): InputError {
    return new InputError(message, this.code.position);
  }
}
