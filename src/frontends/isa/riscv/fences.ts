// RISC-V's fences as assembly spells them.
import { RISCV_BARRIERS, type Barrier, type RiscvBarrier } from '../../../ir/program.js';

/** Each set has some of device input, device output, reads and writes, or is `0` for none. */
const FENCE = /^fence\s+(?:0|(?=\w)i?o?(r?w?))\s*,\s*(?:0|(?=\w)i?o?(r?w?))$/;

/** What an instruction in lower case orders in memory, which may be nothing. `undefined` if it is no fence. */
export function riscvBarriers(instruction: string): RiscvBarrier[] | undefined {
  if (instruction === 'fence') return ['fence_rw_rw'];
  if (instruction === 'fence.tso') return ['fence_tso'];
  if (instruction === 'fence.i') return ['fence_i'];
  const sets = FENCE.exec(instruction);
  return sets ? RISCV_BARRIERS.filter((barrier) => barrier === `fence_${sets[1]}_${sets[2]}`) : undefined;
}

/** Such as `fence r,rw` or `fence.tso`. */
export function spellRiscvBarrier(barrier: Barrier): string {
  const [, ...sets] = barrier.split('_');
  return sets.length > 1 ? `fence ${sets.join()}` : `fence.${sets[0]}`;
}
