import { expect, it } from 'vitest';
import { riscvBarriers, spellRiscvBarrier } from '../../../src/frontends/isa/riscv/fences.js';
import { RISCV_BARRIERS } from '../../../src/ir/program.js';
import { agreedOutcomes, litmus, refusal } from './support.js';

// Operands are loaded from memory, so that they are not folded as constants: a0 is -6, a1 is 4 and a2 is 0.
const INITIAL = 'int64_t v[3]={-6,4,0}; 0:s0=v; 0:s1=m; int m=-3; 0:s2=b; int8_t b=-2';

it.each([
  ['add t0,a0,a1;sub t1,a0,a1;addi t2,a0,-1;neg t3,a0;not t4,a0', 't0=-2 t1=-10 t2=-7 t3=6 t4=5'],
  ['and t0,a0,a1;ori t1,a1,3;xori t2,a1,5;mv t3,a0;li t4,-1', 't0=0 t1=7 t2=1 t3=-6 t4=-1'],
  ['slt t0,a0,a1;sltu t1,a0,a1;sltiu t2,a1,-1;seqz t3,a2;snez t4,a2', 't0=1 t1=0 t2=1 t3=1 t4=0'],
  ['sll t0,a1,a0;srli t1,a0,60;srai t2,a0,1;sra t3,a0,a1', 't0=0x1000000000000000 t1=15 t2=-3 t3=-1'],
  [
    'slliw t0,a1,29;srliw t1,a0,1;sraw t2,a0,a1;sllw t3,a1,a0',
    't0=-0x80000000 t1=0x7ffffffd t2=-1 t3=0x10000000',
  ],
  [
    'lui t0,0x80000;addw t1,t0,a0;zext.w t2,a0;sext.w t3,t2',
    't0=-0x80000000 t1=0x7ffffffa t2=0xfffffffa t3=-6',
  ],
  [
    'mul t0,a0,a1;mulh t1,a0,a1;mulhu t2,a0,a1;mulhsu t3,a1,a0;mulhsu t4,a0,a1',
    't0=-24 t1=-1 t2=3 t3=3 t4=-1',
  ],
  ['div t0,a0,a1;rem t1,a0,a1;divuw t2,a0,a1;remu t3,a0,a1', 't0=-1 t1=-2 t2=0x3ffffffe t3=2'],
  ['div t0,a0,a2;divuw t1,a1,a2;rem t2,a0,a2;remuw t3,a1,a2', 't0=-1 t1=-1 t2=-6 t3=4'],
  ['slli t0,a1,61;li t1,-1;div t2,t0,t1;sub t2,t2,t0;rem t3,t0,t1', 't2=0 t3=0'],
  ['czero.eqz t0,a0,a1;czero.eqz t1,a0,a2;czero.nez t2,a0,a1', 't0=-6 t1=0 t2=0'],
  ['lw t0,0(s1);lwu t1,(s1);lb t2,0(s2);lbu t3,0(s2)', 't0=-3 t1=0xfffffffd t2=-2 t3=254'],
  ['addi x0,a1,1;lw zero,0(s1);mv t0,x0;la t1,m;lw t1,0(t1)', 't0=0 t1=-3'],
  [
    'amomax.w t0,a1,(s1);amominu.w.aq t1,a0,(s1);amomin.w.aqrl t2,a0,0(s1);lw t3,(s1)',
    't0=-3 t1=4 t2=4 t3=-6',
  ],
  ['amoadd.d a1,a1,(s0);amoxor.d.rl t0,a1,(s0);ld t1,(s0);amoswap.b t2,a1,(s2)', 'a1=-6 t0=-2 t1=4 t2=-2'],
  ['amocas.w a0,a1,(s1);mv t0,a0;amocas.w a0,a1,(s1);lw t1,(s1)', 't0=-3 a0=-3 t1=4'],
  ['sc.w t0,a1,(s1);lr.d t1,(s0);sc.w t2,a1,(s1)', 't0=1 t1=-6 t2=1'],
  ['bltu a0,a1,L;li t0,1;blt a0,a1,L;li t1,1;L:;bgez a0,M;li t2,1;M:', 't0=1 t1=0 t2=1'],
  ['jal F;addi t0,t0,1;la t1,F;jalr t1;j E;F:;addi t0,t0,10;ret;E:', 't0=21'],
])('%s', async (code, state) => {
  const terms = state.split(' ').map((term) => `0:${term}`);
  const types = terms.map((term) => `int64_t ${term.split('=')[0]};`).join(' ');
  const thread = `ld a0,0(s0);ld a1,8(s0);ld a2,16(s0);${code}`;
  const text = litmus('RISCV', `${types} ${INITIAL}`, [thread], `forall ${terms.join(' /\\ ')}`);
  const { ok, states } = await agreedOutcomes(text);
  expect([ok, states.length]).toEqual([true, 1]);
});

// herd7 7.57 gives the same answers.
it.each([
  ['sw t0,0(s1)', false],
  ['xor x0,a0,a0;add t1,t0,x0;sw t1,0(s1)', false],
  ['andi t1,a0,0;add t1,t1,t0;sw t1,0(s1)', true],
  ['amoswap.w x0,a0,(s2);sw t0,0(s1)', true],
  ['lr.w t1,(s2);sc.w t1,a0,(s2);bne t1,x0,L;L:;sw t0,0(s1)', false],
  ['lr.w t1,(s2);sc.w t1,a0,(s2);bne t1,x0,L;sw t0,0(s1);L:', true],
  ['fence ir,ow;sw t0,0(s1)', true],
  ['fence w,rw;sw t0,0(s1)', false],
])('after a load, %s', async (code, isOrdered) => {
  const initial = '0:s0=x; 0:s1=y; 0:s2=z; 0:t0=1; 1:s0=y; 1:s1=x; 1:t0=1';
  const threads = [`lw a0,0(s0);${code}`, 'lw a0,0(s0);fence;sw t0,0(s1)'];
  const { ok } = await agreedOutcomes(litmus('RISCV', initial, threads, 'exists 0:a0=1 /\\ 1:a0=1'));
  expect(ok).toBe(!isOrdered);
});

it.each([
  ['amoswap.w a0,a1,4(s0)', '4:17: an atomic instruction takes no offset'],
  ['fence r', '4:7: expected two sets of the letters "iorw", such as "r,rw"'],
  ['lw.rl a0,0(s0)', '4:1: unknown instruction "lw.rl"'],
  ['lw x32,0(s0)', '4:4: unknown register "x32"'],
  ['slliw a0,a0,32', '4:13: expected a number from 0 to 31'],
  ['fadd.d f0,f1,f2', '4:1: fadd.d: vector and floating-point instructions are not modelled'],
  ['sfence.vma', '4:1: sfence.vma: page tables are not modelled'],
  ['lw a0,0(s0);lb a1,0(s0)', '5:1: mixed-size access is not modelled'],
])('refuses %s', async (code, message) =>
  expect(await refusal(litmus('RISCV', '0:s0=x', [code]))).toContain(message),
);

it('reads each fence as it spells it, and leaves out what orders only devices', () => {
  for (const barrier of RISCV_BARRIERS) expect(riscvBarriers(spellRiscvBarrier(barrier))).toEqual([barrier]);
  const texts = ['fence iorw, ow', 'fence i,r', 'fence w,0', 'fence wr,r', 'fence r,', 'fence ,r'];
  expect(texts.map(riscvBarriers)).toEqual([['fence_rw_w'], [], [], undefined, undefined, undefined]);
});
