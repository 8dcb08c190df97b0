import { describe, expect, it } from 'vitest';
import { printProgram } from '../../../src/ir/text/print.js';
import { agreedOutcomes, litmus, parse } from './support.js';

// The writer is fenced. The reader takes the flag into its first register, and then the code either
// keeps its access to x after that load or does not. herd7 7.57 gives the same answers.
const READ = 'exists 1:X0=1 /\\ 1:X4=0';
const WRITE = 'exists 1:X0=1 /\\ x=2';

describe('AArch64', () => {
  it.each([
    ['LDR W4,[X5]', READ, false],
    ['EOR W2,W0,W0;LDR W4,[X5,W2,SXTW]', READ, true],
    ['AND W2,W0,#0;LDR W4,[X5,W2,SXTW]', READ, true],
    ['EOR W2,W0,W0;MOV W2,#0;LDR W4,[X5,W2,SXTW]', READ, false],
    ['MOV W2,W0;MOVK W2,#0;LDR W4,[X5,W2,SXTW]', READ, true],
    ['CBZ W0,L;L:;LDR W4,[X5]', READ, false],
    ['CBZ W0,L;L:;ISB;LDR W4,[X5]', READ, true],
    ['CMP W0,#1;B.GT L;L:;STR W8,[X5]', WRITE, true],
    ['TST W0,#1;B.CS L;L:;STR W8,[X5]', WRITE, true],
    ['CMP W0,#1;CMP W8,#1;B.GT L;L:;STR W8,[X5]', WRITE, false],
    ['CMP W0,#1;CSEL W2,WZR,WZR,EQ;LDR W4,[X5,W2,SXTW]', READ, false],
    ['CMP W0,#1;CSEL W2,W8,W8,EQ;STR W2,[X5]', WRITE, true],
    ['LDXR W6,[X7];STXR W2,W0,[X7];CBZ W2,L;L:;STR W8,[X5]', WRITE, false],
    ['DMB ISHLD;LDR W4,[X5]', READ, true],
    ['DMB OSHST;LDR W4,[X5]', READ, false],
    ['DSB NSH;LDR W4,[X5]', READ, false],
  ])('%s', async (code, condition, isOrdered) => {
    const writer = 'MOV W0,#2;STR W0,[X1];DMB SY;MOV W2,#1;STR W2,[X3]';
    const text = litmus(
      'AArch64',
      '0:X1=x; 0:X3=y; 1:X3=y; 1:X5=x; 1:X7=z; 1:X8=1',
      [writer, `LDR W0,[X3];${code}`],
      condition,
    );
    expect((await agreedOutcomes(text)).ok).toBe(!isOrdered);
  });
});

describe('PPC', () => {
  it.each([
    ['lwz r4,0(r5)', false],
    ['xor r2,r1,r1;lwzx r4,r2,r5', true],
    ['mulli r2,r1,0;lwzx r4,r2,r5', true],
    ['or. r2,r1,r1;bge L;L:;isync;lwz r4,0(r5)', true],
    ['cmpwi cr1,r1,0;cmpwi r8,0;beq L;L:;isync;lwz r4,0(r5)', false],
    ['lwarx r6,r0,r7;stwcx. r1,r0,r7;bne L;L:;isync;lwz r4,0(r5)', true],
    ['xor r2,r1,r1;lwarx r6,r2,r7;stwcx. r8,r0,r7;blt L;L:;isync;lwz r4,0(r5)', true],
    ['lwarx r6,r0,r7;stwcx. r8,r0,r7;bne L;L:;isync;lwz r4,0(r5)', false],
  ])('%s', async (code, isOrdered) => {
    const writer = 'li r1,1;stw r1,0(r2);sync;stw r1,0(r3)';
    const text = litmus(
      'PPC',
      '0:r2=x; 0:r3=y; 1:r3=y; 1:r5=x; 1:r7=z',
      [writer, `lwz r1,0(r3);${code}`],
      'exists 1:r1=1 /\\ 1:r4=0',
    );
    expect((await agreedOutcomes(text)).ok).toBe(!isOrdered);
  });
});

it('leaves only the registers and flags that are read, and names the variables', () => {
  const code = 'LDR W0,[X1];CMP W0,#1;B.EQ L;MOV W2,#1;STR W2,[X3];L:';
  const { program } = parse(litmus('AArch64', '0:X1=x; 0:X3=y', [code], 'exists 0:X0=1'));
  const [{ registers, statements }] = program.threads;
  expect(registers).toEqual([
    { name: 'X0', type: 'u32' },
    { name: 'Z', type: 'bool' },
  ]);
  expect(statements, printProgram(program)).toMatchObject([
    { kind: 'load', place: { name: 'x' }, order: 'arm_plain', position: { line: 4 } },
    { kind: 'assign' },
    { kind: 'if' },
    { kind: 'store', place: { name: 'y' }, value: { value: 1n }, position: { line: 8 } },
    { kind: 'label' },
  ]);
});
