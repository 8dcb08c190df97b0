import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseLitmus } from '../../../src/frontends/litmus/parse.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { validate } from '../../../src/ir/validate.js';
import { inFullRun } from '../../support/sweep.js';
import { cLitmus, litmus, parse } from './support.js';

const SEEDS = [
  litmus(
    'X86',
    'x=1; int t[2]={1,2}; 0:ESI=t',
    [
      'L:;MOV EAX,[ESI+4];LOCK CMPXCHG [x],EBX;JNE L;SHL AL,CL',
      'XCHG [x],EAX;MOVZX ECX,byte ptr [b];MUL BX;SETE [c]',
    ],
    'locations [t; x] filter x=1 exists (0:EAX=1 => not 1:ZF=[x])',
  ),
  litmus(
    'X86_64',
    'uint64_t x; int *p=&y; %a=p',
    [
      'movq (%a),%rax;lock xaddl %ebx,0(%rax);cmovl %ebx,%ecx;idivl %ecx',
      'movq $0x10,x(%rip);btsq %rax,(x);ret',
    ],
    'forall 0:rax=y \\/ true',
  ),
  litmus(
    'AArch64',
    '0:X1=x; 1:X1=x; int64_t v[2]; 1:X2=v; 0:X5=P0:L',
    [
      'L:;LDAXR W0,[X1];CCMP W0,#1,#4,NE;STXR W2,W0,[X1];CBNZ W2,L;BLR X5',
      'LDP X3,X4,[X2],#16;LDSMAXAL W3,W4,[X1];BFI X3,X4,#1,#2;ADD X3,X3,W4,SXTW #2;DMB ISH',
    ],
    '~exists (v={1,2} /\\ v[1]=2)',
  ),
  litmus(
    'PPC',
    '0:r2=x; %p=y',
    [
      'L:;lwarx r1,r0,r2;addic. r1,r1,1;stwcx. r1,r0,r2;bne- cr0,L',
      'lhau r3,0(%p);rlwinm r3,r3,1,2,3;mtctr r3;K:;isel r4,r3,r5,4*cr1+eq;bdnz K;blr',
    ],
    'final (x=1); with power: ~exists;',
  ),
  cLitmus(
    'x=1; int *p=&y; int t[2]={1,2}; 0:r=3',
    [
      'int *q = (int *) *d; while (r < 2) { r = atomic_fetch_add(x, *q | 1); } atomic_thread_fence(memory_order_release);',
      'if (atomic_compare_exchange_weak_explicit(x, d, 2, memory_order_acquire, memory_order_relaxed)) *y = 1; else { int s; }',
    ],
    'locations [t; 1:s] exists (0:r=1 /\\ [x]=2)',
  ),
];

const split = (text: string) => text.match(/[\w.%]+|\s+|[^]/g) ?? [];
const ODD = [
  '(*',
  '*)',
  '<<',
  '"',
  '\0',
  '\ud800',
  '-',
  '0',
  '64',
  '99999999999999999999',
  '__proto__',
  'constructor',
  'XZR',
  'AH',
  'r0',
];

it.each(SEEDS.map((seed) => [seed.split(' ')[0], seed]))(
  'reads or refuses each mutation of a test for %s',
  (_, seed) => {
    parse(seed);
    const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...ODD, ...new Set(split(seed))));
    let accepted = 0;
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const pieces = split(seed);
      for (const [at, removed, inserted] of edits) pieces.splice(at % pieces.length, removed, inserted);
      let test;
      try {
        test = parseLitmus(pieces.join(''), 'mutant.litmus');
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.position?.line).toBeGreaterThan(0);
        return;
      }
      validate(test.program);
      accepted++;
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
    expect(accepted).toBeGreaterThan(10);
  },
);

inFullRun(
  'reads 100,000 lines',
  () => {
    const code = Array.from(
      { length: 25_000 },
      (_, i) => `LDR W0,[X1];CBZ W0,L${i};ADD W2,W2,W0;L${i}:`,
    ).join(';');
    const { program } = parse(litmus('AArch64', '0:X1=x', [code], 'exists 0:X2=1'));
    expect(program.threads[0].statements).toHaveLength(100_000);
  },
  120_000,
);
