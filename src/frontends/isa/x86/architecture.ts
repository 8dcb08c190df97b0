// X86 and X86_64: one instruction set in two syntaxes.
import { binary, cast, TRUE } from '../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { unknownInstruction, type Architecture, type Unmodelled } from '../architecture.js';
import { isZero } from '../bits.js';
import type { ThreadCode } from '../thread-code.js';
import type { Tokens } from '../tokens.js';
import { CF, CONDITIONS, SF, ZF } from './flags.js';
import { Instruction } from './instruction.js';
import { INSTRUCTIONS, SUFFIXES } from './instructions.js';
import { ATT, INTEL, type Syntax } from './operands.js';

const UNMODELLED: Unmodelled = [
  [/^(v?movnt|maskmov)/, 'non-temporal stores'],
  [/^(clflush|clwb|invd|wbinvd)/, 'cache operations'],
  [/^cmpxchg(8|16)b$/, 'double-width atomics, which are mixed-size accesses,'],
  [/^(rep\w*|(movs|stos|lods|scas|cmps)[bwdlq]?)$/, 'string instructions'],
  [/^(push|pop|call|enter|leave)[fa]?[wlq]?$/, 'the stack and calls'],
  [/^x(begin|end|abort|test|acquire|release)$/, 'transactions'],
  [/^(v?mov(d|dq[au]|[au]p[sd]|ss|t)|f(ld|st)\w*)$/, 'vector and floating-point instructions'],
  [
    /^(cpuid|serialize|syscall|int3?|iret[dq]?|hlt|rdtscp?|(rd|wr)msr|invlpg|monitor|mwait|ud2)$/,
    'system instructions',
  ],
];

const LOCKABLE = /^(add|adc|sub|sbb|and|or|xor|inc|dec|neg|not|xchg|xadd|cmpxchg|bts|btr|btc)[bwlq]?$/;
const MISPLACED_LOCK = 'LOCK goes only before an instruction that reads and writes memory';
/** Hints, whose operands are never accessed. */
const IDLE = /^(nop[wlq]?|pause|endbr(32|64)|prefetch(t[012]|nta|w))$/;
const JUMPS = ['jmp', 'loop', 'jecxz', 'jrcxz', ...[...CONDITIONS.keys()].map((name) => `j${name}`)];

function jumpCondition(mnemonic: string, counter: RegisterRef, code: ThreadCode): Expr {
  if (mnemonic === 'loop') {
    code.assign(counter, binary('-', counter, 1));
    return cast(counter, 'bool');
  }
  if (mnemonic.endsWith('cxz')) return isZero(cast(counter, mnemonic === 'jecxz' ? 'u32' : 'u64'));
  return CONDITIONS.get(mnemonic.slice(1)) ?? TRUE;
}

function decode(syntax: Syntax, tokens: Tokens, code: ThreadCode): void {
  const locked = tokens.accept('lock');
  if (locked) tokens.accept(';');
  const token = tokens.word('an instruction');
  const mnemonic = token.text.toLowerCase();
  if (IDLE.test(mnemonic)) {
    if (locked) throw tokens.error(MISPLACED_LOCK, token);
    return void tokens.until(() => false);
  }
  const suffix = INSTRUCTIONS.has(mnemonic) ? undefined : SUFFIXES.get(mnemonic.slice(-1));
  const semantics = INSTRUCTIONS.get(suffix ? mnemonic.slice(0, -1) : mnemonic);
  if (!semantics && !JUMPS.includes(mnemonic))
    throw unknownInstruction(
      tokens,
      code,
      token,
      [...INSTRUCTIONS.keys(), ...JUMPS, 'nop', 'movl', 'movq'],
      UNMODELLED,
    );
  const operands = semantics ? syntax.readOperands(tokens, code) : [];
  // herd7 writes CMPXCHG's memory operand first in AT&T's syntax too. It can only be the destination.
  if (operands.at(1)?.kind === 'memory' && mnemonic.startsWith('cmpxchg')) operands.reverse();
  const instruction = new Instruction(code, syntax.registers, operands, suffix, locked);
  if (locked) {
    const written = mnemonic.startsWith('xchg') ? operands : operands.slice(0, 1);
    if (!LOCKABLE.test(mnemonic) || !written.some(({ kind }) => kind === 'memory'))
      throw instruction.error(MISPLACED_LOCK);
  }
  if (semantics) semantics(instruction);
  else code.jump(code.readLabel(tokens), jumpCondition(mnemonic, instruction.implicit('cx').whole, code));
}

function architecture(name: string, syntax: Syntax): Architecture {
  const registers = new Map<string, RegisterRef>();
  for (const [alias, { whole, type }] of syntax.registers)
    if (type === 'u32' || type === 'u64') registers.set(alias, whole);
  for (const flag of [ZF, SF, CF]) registers.set(flag.name.toLowerCase(), flag);
  return { name, model: 'tso', registers, decode: (tokens, code) => decode(syntax, tokens, code) };
}

export const X86 = architecture('X86', INTEL);
export const X86_64 = architecture('X86_64', ATT);
