import { describe, expect, it } from 'vitest';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay } from '../../../src/ir/run.js';
import { litmus, parse, refusal, states } from './support.js';

/** Runs one thread in the reference interpreter, and says whether it ends in that state. */
function endsIn(architecture: string, initial: string, code: string, state: string) {
  const typed = [...state.matchAll(/0:\w+/g)].map(([name]) => `int64_t ${name};`).join(' ');
  const { program } = parse(
    litmus(architecture, `${typed} ${initial}`, [code], `exists ${state.replaceAll(' ', ' /\\ ')}`),
  );
  const run = { schedule: Array(40).fill(0), choices: [[], [], []], initial: new Map() };
  // The assertion of an `exists` fails where its state is reached.
  return replay(toCore(program), run).failure?.body === 2;
}

// Operands are loaded from memory, so that they are not folded as constants.
describe('AArch64', () => {
  const initial =
    'int64_t v[2]={-6,4}; 0:X9=v; 0:X8=m; int m=-3; 0:X7=b; int8_t b=-2; 0:X6=h; uint16_t h[3]={1,2,3}';

  it.each([
    ['ADD W2,W0,W1,LSL #1', '0:X2=2'],
    ['ADD X2,X1,W0,UXTB #2', '0:X2=1004'],
    ['SUB W2,W1,#1,LSL #12', '0:X2=0xfffff004'],
    ['NEG X2,X0,ASR #1', '0:X2=3'],
    ['ADDS X2,X0,X0;ADC X3,X1,X1;SBCS X4,X1,X1', '0:X2=-12 0:X3=9 0:X4=0'],
    ['BIC X2,X0,#8;ORN W3,W1,W0;EON X4,X0,X1', '0:X2=-14 0:X3=5 0:X4=1'],
    [
      'MOV X2,X0;MOVK X2,#0x1234,LSL #16;MOVN W3,#0;MOVZ X4,#1,LSL #32',
      '0:X2=0xffffffff1234fffa 0:X3=0xffffffff 0:X4=0x100000000',
    ],
    ['CMP X0,X1;CSET W2,LT;CSET W3,HI;CSETM X4,VS', '0:X2=1 0:X3=1 0:X4=0'],
    ['CMP X0,X1;CSEL X2,X0,X1,GT;CSINC X3,X0,X1,EQ;CSNEG X4,X0,X1,PL', '0:X2=4 0:X3=5 0:X4=-4'],
    ['CMP X1,#4;CCMP X0,X1,#4,NE;CSET W2,EQ;CCMN X0,#6,#0,EQ;CSET W3,EQ', '0:X2=1 0:X3=1'],
    ['TST X0,#1;MRS X2,NZCV', '0:X2=0x40000000'],
    ['LSR W2,W0,W1;ASR X3,X0,#1;ROR W4,W1,#3', '0:X2=0x0fffffff 0:X3=-3 0:X4=0x80000000'],
    ['MSUB X2,X0,X1,X1;SMULL X3,W0,W1;UMULH X4,X0,X1;SMULH X5,X0,X1', '0:X2=28 0:X3=-24 0:X4=3 0:X5=-1'],
    ['SDIV X2,X0,X1;UDIV W3,W0,W1;UDIV X4,X0,XZR', '0:X2=-1 0:X3=0x3ffffffe 0:X4=0'],
    [
      'UBFX X2,X0,#1,#3;SBFX X3,X0,#1,#3;BFI X1,X0,#8,#4;SXTB W4,W0',
      '0:X2=5 0:X3=-3 0:X1=0xa04 0:X4=0xfffffffa',
    ],
    [
      'CLZ W2,W1;CLS X3,X0;RBIT W4,W1;REV W5,W1;EXTR W1,W1,W0,#28',
      '0:X2=29 0:X3=60 0:X4=0x20000000 0:X5=0x4000000 0:X1=0x4f',
    ],
    ['LDRSW X2,[X8];LDRSB W3,[X7];LDRB W4,[X7]', '0:X2=-3 0:X3=0xfffffffe 0:X4=254'],
    ['LDRH W2,[X6],#2;LDRH W3,[X6,#2]!;STRH W0,[X6,#-2]', '0:X2=1 0:X3=3 0:X6=h+4 h={1,0xfffa,3}'],
    ['SUB W1,W1,#2;LDRH W2,[X6,W1,UXTW #1]', '0:X2=3'],
    ['SUB W1,W1,#2;LDRH W2,[X6,W1];LDRH W3,[X6,W1,LSL #1]', '0:X2=2 0:X3=3'],
    ['SEVL;WFE;HINT #34;BTI c;CTZ X2,X1;CNT W3,W0', '0:X2=2 0:X3=30'],
    [
      'CMP X1,X0;CSET W2,GE;MOVN W3,#5;ASR W4,W0,#1;ADD W5,W1,W0,SXTB #2',
      '0:X2=1 0:X3=0xfffffffa 0:X4=0xfffffffd 0:X5=0xffffffec',
    ],
    ['STP X1,X0,[X9]', 'v={4,-6}'],
    ['LDADD W1,W2,[X8];LDCLRAL W2,W3,[X8];STSET W1,[X8]', '0:X2=0xfffffffd 0:X3=1 m=4'],
    ['LDSMAXB W1,W2,[X7];LDUMAX W1,W3,[X8];STSMIN W0,[X8]', '0:X2=254 b=4 m=-6'],
    ['CAS W1,W0,[X8];CASAL W1,W0,[X8];SWPB W0,W2,[X7]', '0:X1=0xfffffffd m=-6 0:X2=254 b=-6'],
    ['L:;ADD X2,X2,#2;SUBS X1,X1,#1;B.NE L', '0:X2=8'],
    ['TBZ X1,#2,L;MOV X2,#1;L:;TBNZ X0,#63,.+8;MOV X3,#1', '0:X2=1 0:X3=0'],
    ['BL F;BL F;B E;F:;ADD X1,X1,#1;RET;E:', '0:X1=6'],
    ['ADR X2,L;BR X2;MOV X1,#0;L:;RET;MOV X1,#1', '0:X1=4'],
  ])('%s', (code, state) => {
    expect(endsIn('AArch64', initial, `LDP X0,X1,[X9];${code}`, state)).toBe(true);
  });

  it('does not end in another state', () => {
    expect(endsIn('AArch64', initial, 'LDP X0,X1,[X9]', '0:X1=5')).toBe(false);
  });

  it.each([
    ['LDXR W0,[X1];STXR W2,W3,[X1]', ['0:X2=0 [x]=7', '0:X2=1 [x]=0']],
    ['LDXR W0,[X1];CLREX;STXR W2,W3,[X1]', ['0:X2=1 [x]=0']],
    ['CLREX;LDAXRB W0,[X1];STLXRB W2,W3,[X1]', ['0:X2=0 [x]=7', '0:X2=1 [x]=0']],
  ])('%s', async (code, expected) => {
    expect(await states(litmus('AArch64', '0:X1=x; 0:X3=7', [code], 'locations [x; 0:X2]'))).toEqual(
      expected,
    );
  });
});

describe('PPC', () => {
  const initial = 'int64_t v[2]={-6,4}; 0:r9=v; 0:r8=m; int m=-3; 0:r7=h; int16_t h[2]={-1,2}';

  it.each([
    ['addi r3,r0,5;lis r4,0x8000;subf r5,r1,r2', '0:r3=5 0:r4=-2147483648 0:r5=10'],
    ['ADD 3,1,2;neg r4,r1;nor r5,r1,r2;oris r6,r2,1', '0:r3=-2 0:r4=6 0:r5=1 0:r6=0x10004'],
    ['addic r3,r1,7;addze r4,r2;subfc r5,r2,r1;subfe r6,r2,r2', '0:r3=1 0:r4=5 0:r5=-10 0:r6=0'],
    ['mullw r3,r1,r2;divw r4,r1,r2;mulhdu r5,r1,r2;modsw r6,r1,r2', '0:r3=-24 0:r4=-1 0:r5=3 0:r6=-2'],
    [
      'srw r3,r1,r2;srawi r4,r1,2;addze r5,r4;sldi r6,r2,32',
      '0:r3=0x0fffffff 0:r4=-2 0:r5=-1 0:r6=0x400000000',
    ],
    ['rlwinm r3,r1,4,24,31;rldicl r4,r1,0,60;rlwimi r2,r1,8,16,23', '0:r3=0xaf 0:r4=10 0:r2=0xfa04'],
    ['cntlzw r3,r2;extsb r4,r1;popcntd r5,r1', '0:r3=29 0:r4=-6 0:r5=62'],
    ['add. r3,r1,r2;cmplw cr7,r1,r2;mfcr r4', '0:r4=0x80000004'],
    ['cmpwi cr1,r1,0;isel r3,r1,r2,4*cr1+lt;crnot 2,4;iseleq r4,r1,r2', '0:r3=-6 0:r4=4'],
    ['cmpd cr2,r1,r2;bge+ cr2,L;li r3,1;L:;bc 12,8,E;li r4,1;E:', '0:r3=1 0:r4=0'],
    ['mtctr r2;L:;addi r3,r3,3;bdnz L;mfctr r4', '0:r3=12 0:r4=0'],
    ['bl F;b E;F:;addi r2,r2,1;cmpwi r2,5;beqlr;li r2,0;E:', '0:r2=5'],
    ['lwz r3,0(r8);lwa r4,0(r8);lhax r5,0,r7;lhz r6,0,r7', '0:r3=0xfffffffd 0:r4=-3 0:r5=-1 0:r6=0xffff'],
    ['lwbrx r3,0,r8;sthbrx r2,0,r7;dcbf r0,r8;dcbt 0,r8,16', '0:r3=0xfdffffff h={0x400,2}'],
    ['ori r3,r0,0xffff;cmplwi r3,-1;iseleq r4,r1,r2;cmpli 0,1,r3,-1;iseleq r5,r1,r2', '0:r4=-6 0:r5=-6'],
    ['add %r3,%r1,r2;mtlr r3;rldcl r4,r1,r2,56;rldcr r5,r2,r2,57', '0:r3=-2 0:LR=-2 0:r4=0xaf 0:r5=64'],
    ['sthu r1,2(r7);ldu r3,8(r9)', 'h={-1,-6} 0:r7=h+2 0:r3=4 0:r9=v+8'],
  ])('%s', (code, state) => {
    expect(endsIn('PPC', initial, `ld r1,0(r9);ld r2,8(r9);${code}`, state)).toBe(true);
  });
});

describe('X86_64', () => {
  const initial = 'int64_t v[2]={-6,4}; int m=4; uint8_t b=200';

  it.each([
    ['movl %eax,%ecx;movb %bl,%ah;movw %ax,%bx', '0:rcx=0xfffffffa 0:rax=0xffffffffffff04fa 0:rbx=0x4fa'],
    ['movzbl b,%ecx;movsbq b(%rip),%rdx;movslq %eax,%rsi', '0:rcx=200 0:rdx=-56 0:rsi=-6'],
    ['leaq -1(%rax,%rbx,4),%rcx;movq $v,%rdx;movq -24(%rdx,%rbx,8),%rsi', '0:rcx=9 0:rsi=4'],
    ['addq $7,%rax;adcq %rbx,%rbx;subq $2,%rax;sbbq $0,%rbx', '0:rax=-1 0:rbx=8'],
    ['cmpq %rbx,%rax;setl %cl;seta %dl;seto %sil;setp %dil', '0:rcx=1 0:rdx=1 0:rsi=0 0:rdi=1'],
    [
      'stc;incq %rbx;setc %cl;testq %rax,%rax;cmovs %rax,%rdx;cmovel %ebx,%eax',
      '0:rcx=1 0:rdx=-6 0:rax=0xfffffffa',
    ],
    ['movq %rbx,%rcx;shrl %cl,%eax;setc %dl;rolb $6,%bl', '0:rax=0x0fffffff 0:rdx=1 0:rbx=1'],
    ['imulq $3,%rax,%rcx;mulq %rbx', '0:rcx=-18 0:rax=-24 0:rdx=3'],
    ['cltd;idivl %ebx', '0:rax=0xffffffff 0:rdx=0xfffffffe'],
    ['xchgl (m),%eax;lock xaddl %ebx,(m)', '0:rax=4 0:rbx=0xfffffffa m=-2'],
    ['lock cmpxchgl %ecx,(m);sete %dl;cmpxchgl %ecx,(m);sete %sil', '0:rax=4 0:rdx=0 0:rsi=1 m=0'],
    ['movl $4,%eax;lock cmpxchgl (m),%ecx', 'm=0'],
    ['movl $4,%eax;cmpxchgl (m),%ecx', 'm=0 0:rcx=0'],
    ['movq $v,rcx;movq 8[rcx],%rdx;movq (rcx),%rsi;shl 2,%ebx;movl -1,[m]', '0:rdx=4 0:rsi=-6 0:rbx=16 m=-1'],
    ['cmpq %rbx,%rax;jgt L;movl $1,%ecx;L:;jlt K;movl $1,%edx;K:', '0:rcx=1 0:rdx=0'],
    ['nopw %cs:0(%rax,%rax,1);prefetchw (m);pause', '0:rax=-6'],
    [
      'bsfq %rbx,%rcx;bsrl %eax,%edx;popcnt %rax,%rsi;lzcntw %bx,%di;bsfl %r8d,%eax',
      '0:rcx=2 0:rdx=31 0:rsi=62 0:rdi=13 0:rax=-6 0:ZF=1',
    ],
    ['lock negl (m);lock notb (b);lock btsl $0,(m);setc %cl', 'm=-3 b=55 0:rcx=0'],
    ['L:;addl $2,%edx;decl %ebx;jg L;movl $3,%ecx;K:;incl %esi;loop K', '0:rdx=8 0:rsi=3'],
  ])('%s', (code, state) => {
    expect(endsIn('X86_64', initial, `movq (v),%rax;movq v+8,%rbx;${code}`, state)).toBe(true);
  });
});

describe('X86', () => {
  it.each([
    ['MOV EAX,[t+4];ADD EAX,$-1;MOV AH,1', '0:EAX=0x101'],
    ['MOV EBX,[t];MOV ECX,[ESI+EBX*4];MOV EDX,(ESI)', '0:ECX=2 0:EDX=1'],
    ['MOV byte ptr [b],-1;MOVZX EAX,byte ptr [b];MOVB [c],$3', '0:EAX=255 b=255 c=3'],
    ['CMP [t],$1;JNE L;MOV %r,$5;L:;MOV [y],%r', 'y=5 0:ZF=1'],
  ])('%s', (code, state) => {
    expect(endsIn('X86', 'int t[2]={1,2}; 0:ESI=t', code, state)).toBe(true);
  });

  it.each([
    ['INC [x]', ['[x]=1', '[x]=2']],
    ['LOCK INC [x]', ['[x]=2']],
    ['lock add [x],1', ['[x]=2']],
    ['MOV EAX,$1;XADD [x],EAX', ['[x]=1', '[x]=2']],
    ['MOV EAX,$1;LOCK XADD [x],EAX', ['[x]=2']],
  ])('%s in two threads', async (code, expected) => {
    expect(await states(litmus('X86', '', [code, code], 'locations [x]'))).toEqual(expected);
  });

  it('takes a semicolon after LOCK', async () => {
    expect(await states('X86 a\n{x=1}\nP0 | P1;\nLOCK; NEG [x] | LOCK; NEG [x];\nlocations [x]')).toEqual([
      '[x]=1',
    ]);
  });
});

describe('refusals', () => {
  it.each([
    ['AArch64', 'LDARR W0,[X1]', '4:1: unknown instruction "LDARR"; did you mean "LDAR"?'],
    ['AArch64', 'mov w0,w32', '4:8: unknown register "w32"; did you mean'],
    ['AArch64', 'DMB ISHH', '4:5: unknown barrier option "ISHH"; did you mean "ISH"?'],
    ['AArch64', 'ADD X0,X1,W2', '4:11: expected a 64-bit register'],
    ['AArch64', 'MOV W0,#1,W2', 'expected the end of the instruction'],
    ['AArch64', 'LDR X1,[X1],#8', 'unpredictable'],
    ['AArch64', 'LDR Q0,[X1]', 'Q0: vector, floating-point and capability registers are not modelled'],
    ['AArch64', 'DC CVAU,X1', '4:1: DC: cache operations are not modelled'],
    ['AArch64', 'CASP X0,X1,X2,X3,[X4]', 'CASP: atomic pairs'],
    ['AArch64', 'MRS X0,TPIDR_EL0', 'system registers other than NZCV are not modelled'],
    ['AArch64', 'MOV X0,#8;BR X0', '5:1: not modelled: this jumps to an address that is no label'],
    ['PPC', 'lwsynk', 'did you mean "lwsync"?'],
    ['PPC', 'li r32,1', '4:4: unknown register "r32"'],
    ['PPC', 'lwzu r1,0(r1)', 'an update form cannot'],
    ['PPC', 'dcbz r0,r1', 'cache operations are not modelled'],
    ['PPC', 'addo. r1,r2,r3', 'the overflow bits are not modelled'],
    ['PPC', 'divw r1,r2,r3', 'division by zero'],
    ['X86', 'MOV EXA,[x]', '4:5: unknown register "EXA"; did you mean'],
    ['X86', 'MOV EBX,[EXA]', '4:10: unknown register "EXA"; did you mean'],
    ['X86', 'MOV EBX,[RAX]', '4:10: unknown register "RAX"; did you mean "EAX"?'],
    ['X86', 'movl (x),%eax', "4:10: %eax is AT&T's syntax"],
    ['X86', 'MOV EAX', 'this instruction takes 2 operands, not 1'],
    ['X86', 'MOV EAX,BX', 'the operands differ in size'],
    ['X86', 'MOV 1,EAX', 'a constant cannot be written to'],
    ['X86', 'LOCK MOV [x],$1', 'LOCK goes only before'],
    ['X86', 'LOCK NOP', 'LOCK goes only before'],
    ['X86', 'LOCK INC EAX', 'LOCK goes only before'],
    ['X86', 'MOVSD', 'string instructions are not modelled'],
    ['X86_64', 'movq %rxa,(x)', '4:6: unknown register "%rxa"; did you mean'],
    ['X86_64', 'cmpxchgl $1,(x)', 'CMPXCHG stores a register'],
    ['X86_64', 'movnti %eax,(x)', 'non-temporal stores are not modelled'],
    ['X86_64', 'movq $1,%rdx;movq $9,%rbx;divq %rbx', '128-bit dividend'],
  ])('%s %s', async (architecture, code, message) => {
    expect(
      await refusal(litmus(architecture, '', [code], architecture === 'PPC' ? 'locations [0:r1]' : '')),
    ).toContain(message);
  });
});
