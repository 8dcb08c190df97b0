import { describe, expect, it } from 'vitest';
import { litmus, refusal, states } from './support.js';

const arm = (initial: string, ...threads: string[]) =>
  litmus('AArch64', `0:X1=x; ${initial}`, threads, 'locations [x; 0:X0]');

describe('the width of a variable', () => {
  it.each([
    ['', 'MOV X0,#-1;STR X0,[X1]', '0:X0=-1 [x]=-1'],
    ['', 'MOV W0,#-1;STRB W0,[X1]', '0:X0=-1 [x]=255'],
    ['uint64_t x', 'MOV W0,#-1;STR W0,[X1]', '0:X0=-1 [x]=4294967295'],
    ['uint64_t x=0x100000002', 'LDR W0,[X1]', '0:X0=2 [x]=4294967298'],
    ['x=y; y=z; z=9', 'LDR X2,[X1];LDR X3,[X2];LDRH W0,[X3]', '0:X0=9 [x]=y'],
    ['0:X2=y; y=3', 'STR X2,[X1];LDR X3,[X1];LDR X0,[X3]', '0:X0=3 [x]=y'],
    ['0:X2=y; x=3', 'LDR W3,[X2];EOR W3,W3,W3;LDR X0,[X1,W3,SXTW]', '0:X0=3 [x]=3'],
  ])('is that of its accesses: %s %s', async (initial, code, state) => {
    expect(await states(arm(initial, code))).toEqual([state]);
  });

  it.each([
    [arm('1:X1=x', 'STR X0,[X1]', 'LDR W0,[X1]'), '"x" is accessed with 32 bits here and with 64 at line 4'],
    [arm('uint64_t x', 'LDR W0,[X1,#4]'), 'this reaches a part of "x", at offset 4'],
    [arm('int x[2]', 'LDR X0,[X1]'), 'this has 64 bits, and the elements of "x" have 32'],
    [arm('x=-1', 'STRB W0,[X1]'), '"x" starts at -1, and this writes only 8 bits of it'],
    [arm('uint64_t x; y=4; 0:X2=y', 'LDR W3,[X2];LDR W0,[X1];LDR W0,[X1,W3,SXTW]'), 'mixed-size'],
    [arm('p=x; 0:X2=p', 'STR W0,[X1];LDR X3,[X2];LDRB W0,[X3]'), 'mixed-size'],
  ])('is never mixed: %#', async (text, message) => {
    const refused = await refusal(text);
    expect(refused).toContain('mixed-size');
    expect(refused).toContain(message);
  });
});

it.each([
  [arm('', 'LDR W0,[X2]'), '4:1: this accesses address 0, where no variable lies'],
  [arm('int x[2]', 'LDR W0,[X1,#8]'), '4:1: this access lies outside "x", at offset 8'],
])('refuses an access to no variable: %#', async (text, message) => {
  expect(await refusal(text)).toBe(message);
});
