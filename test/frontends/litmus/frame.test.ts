import { describe, expect, it } from 'vitest';
import { litmus, outcomes, parse, refusal, states } from './support.js';

const STORE_BUFFERING = `X86 SB
{ x=0; y=0; }
 P0          | P1          ;
 MOV [x],$1  | MOV [y],$1  ;
 MOV EAX,[y] | MOV EAX,[x] ;
exists (0:EAX=0 /\\ 1:EAX=0)
`;

describe('ways of writing one test', () => {
  it.each<[string, (text: string) => string]>([
    ['as it is', (text) => text],
    ['in lower case', (text) => text.toLowerCase()],
    ['with keywords in capitals', (text) => text.replace('exists', 'EXISTS')],
    [
      'with tabs and non-breaking spaces',
      (text) => text.replaceAll(' |', '\t|').replaceAll('MOV ', 'MOV\u00a0'),
    ],
    ['with ragged columns', (text) => text.replaceAll(/ +([|;])/g, '$1')],
    ['with a row that stops short', (text) => text.replace('exists', ' NOP ;\nexists')],
    ['without the last semicolon or newline', (text) => text.replace(';\nexists', '\nexists').trim()],
    ['with P before thread numbers', (text) => text.replaceAll(/(\d):/g, 'P$1:')],
    ['with bracketed variables', (text) => text.replace('x=0; y=0;', '[x]=0; int [y]=0')],
    ['with hexadecimal', (text) => text.replaceAll('$1', '$0x1').replaceAll('=0', '=0x0')],
    ['with labels beside instructions', (text) => text.replaceAll('MOV EAX', 'again: final: MOV EAX')],
    [
      'with a description and info lines',
      (text) => text.replace('\n', ' (alias)\n"a { b"\nCom={Fr} (*\nfree text\n'),
    ],
    ['with comments before the name', (text) => `\n(* { é *)\n${text}`],
    ['with nested comments', (text) => text.replaceAll(';', '(* a | (* } ; *) exists *);')],
    ['with C comments', (text) => text.replaceAll(';\n', '; // | 漢\n').replaceAll(',', ',/* ;\n */')],
    ['with settings for pictures', (text) => `${text}<<\nshow 0 @\n>>\n`],
    ['with notes after those settings', (text) => `${text}<< show 0 >>\nSee § 2.`],
    ['with those settings before the condition', (text) => text.replace('exists', '<< exists >> exists')],
    [
      'with an old-style condition',
      (text) => `${text.replace('exists', 'final')};\nwith\ntso: exists;\nsc: ~exists;`,
    ],
    ['with observed states', (text) => text.replace(/exists.*/, 'Observed 0:EAX=0; 1:EAX=0;')],
  ])('%s', async (_, respell) => {
    const text = respell(STORE_BUFFERING);
    expect(await states(text)).toEqual([
      '0:EAX=0 1:EAX=0',
      '0:EAX=0 1:EAX=1',
      '0:EAX=1 1:EAX=0',
      '0:EAX=1 1:EAX=1',
    ]);
    expect(parse(text).condition).toBe('exists (0:EAX=0 /\\ 1:EAX=0)');
  });
});

describe('conditions', () => {
  const racing = (final: string) => litmus('X86', 'y=2', ['MOV [x],$1', 'MOV [x],$2'], final);

  it.each([
    ['', 'forall (true)', true],
    ['exists x=1', 'exists ([x]=1)', true],
    ['~exists x=1', '~exists ([x]=1)', false],
    ['not exists (x=3)', '~exists ([x]=3)', true],
    ['forall x=1', 'forall ([x]=1)', false],
    ['forall x=1 \\/ x==2', 'forall ([x]=1 \\/ [x]=2)', true],
    ['exists x!=1 /\\ x<>2', 'exists (not ([x]=1) /\\ not ([x]=2))', false],
    ['exists ~x=1 /\\ (false \\/ true)', 'exists (not ([x]=1) /\\ (false \\/ true))', true],
    ['exists x=3 /\\ y=2 => x=1', 'exists ([x]=3 /\\ ([y]=2 => [x]=1))', false],
    ['exists x=[y]', 'exists ([x]=[y])', true],
    ['filter x=2 forall x=2', 'forall ([x]=2)', true],
    ['filter false forall x=3', 'forall ([x]=3)', true],
  ])('%s', async (final, condition, ok) => {
    expect(await outcomes(racing(final))).toMatchObject({ condition, ok });
  });

  it('shows the locations, and not what only the filter names', async () => {
    expect(await states(racing('locations [y; 1:EBX int;] filter x=1 exists 0:ECX=0'))).toEqual([
      '0:ECX=0 1:EBX=0 [y]=2',
    ]);
  });

  it('takes long conditions', async () => {
    const final = `exists ${Array.from({ length: 5000 }, (_, i) => `x=${i + 2}`).join(' \\/ ')}`;
    expect((await outcomes(racing(final))).ok).toBe(true);
  });
});

describe('values', () => {
  it.each([
    ['x=-1', 'x', '[x]=-1'],
    ['x=0xffffffff', 'x', '[x]=-1'],
    ['uint32_t x=-1', 'x', '[x]=4294967295'],
    ['x=5; uint64_t x', 'x', '[x]=5'],
    ['uint64_t x=-1', 'x', '[x]=18446744073709551615'],
    ['char x=255', 'x', '[x]=-1'],
    ['_Atomic int x=ATOMIC_INIT(3)', 'x', '[x]=3'],
    ['int *p=&x', 'p', '[p]=x'],
    ['p=t+4; int t[2]={7,8}', 't[1]; t; p', '[p]=t+4 t={7,8} t[1]=8'],
    ['0:X10=1; 0:X2=x; 0:X1=0x100000002', '0:X10; 0:X2; 0:W1; 0:XZR', '0:XZR=0 0:X1=2 0:X2=x 0:X10=1'],
    ['int64_t 0:X0=0x100000002', '0:X0', '0:X0=4294967298'],
    ['%a=4', '%a', '0:%a=4'],
    [
      '__proto__=1; constructor=2; X0=3; 0:X0=4',
      '__proto__; constructor; X0; 0:X0',
      '0:X0=4 [X0]=3 [__proto__]=1 [constructor]=2',
    ],
  ])('%s', async (initial, locations, state) => {
    expect(await states(litmus('AArch64', initial, ['NOP'], `locations [${locations}]`))).toEqual([state]);
  });

  it('keeps addresses away from the constants of the test', async () => {
    const [{ address }] = parse(litmus('X86', 'x=0', ['NOP'])).program.shared;
    const text = litmus('X86', `x=${address}`, ['NOP'], 'locations [x]');
    expect(await states(text)).toEqual([`[x]=${address}`]);
    expect(address).toBeLessThan(2 ** 31);
  });

  it('sorts numbers by size, and addresses after them', async () => {
    const text = litmus(
      'X86',
      'x=y',
      ['MOV [x],$10', 'MOV [x],$-1', 'MOV [x],$2', 'MOV EAX,[x]'],
      'locations [3:EAX]',
    );
    expect(await states(text)).toEqual(['3:EAX=-1', '3:EAX=2', '3:EAX=10', '3:EAX=y']);
  });
});

describe('refusals', () => {
  const arm = (initial: string, code: string, final = '') => litmus('AArch64', initial, [code], final);

  it.each([
    ['', '1:1: the litmus test is empty'],
    ['hello', '1:1: a litmus test starts with its architecture and name'],
    ['AArch46 a\n{}', '1:1: the architecture "AArch46" is not supported; did you mean "AArch64"?'],
    ['MIPS a\n{}', '1:1: the architecture "MIPS" is not supported; use one of X86, X86_64, AArch64, PPC'],
    ['X86 a\nP0;', 'there is no initial state'],
    ['AArch64 a\nVariant=memtag\n{}', '2:1: the variant "memtag" is not modelled'],
    ['X86 a\n{} (* P0;', '2:4: this "(*" is never closed'],
    ['X86 a\n{} P0; §', '2:8: unexpected character "§"'],
    ['X86 a\n{} P0|P0;', 'two threads are named P0'],
    ['X86 a\n{}\nP0 | P1;\nNOP |\nNOP | ;', '5:5: this row has more columns than there are threads'],
    ['X86 a\n{}\nP0 | P1;\n     NOP;', '4:6: this row has too few "|"'],
    [arm('x=1 y=2', ''), '2:7: expected ";" or "}", but found "y"'],
    [arm('x=1; x=2', ''), '2:8: x has two initial values'],
    [arm('int x; char x', ''), 'x has two types'],
    [arm('int t[2]={1}', ''), 't takes 2 initial values, not 1'],
    [arm('int t[70000]', ''), 'too many elements in an array'],
    [arm('uint46_t x', ''), '2:3: unknown type "uint46_t"; did you mean'],
    [arm('x=18446744073709551616', ''), 'does not fit in 64 bits'],
    [arm('x'.repeat(1001), ''), '2:3: this word is too long'],
    [arm('1:X0=1', ''), 'there is no thread P1'],
    [arm('0:X1=PTE(x)', ''), 'page tables are not modelled'],
    [arm('0:X1=pte_x', ''), 'page tables'],
    [arm('0:X1=x:green', ''), 'memory tags are not modelled'],
    [arm('0:X1=instr:"NOP"', ''), 'instructions as data are not modelled'],
    [arm('', '', 'exists fault(P0,x)'), 'faults are not modelled'],
    [arm('flag=0', '', 'exists flga=1'), '5:8: unknown variable "flga"; did you mean "flag"?'],
    [arm('', '', 'exists 0:X31=1'), '5:8: unknown register "X31"; did you mean'],
    [arm('', '', 'exsits (x=1)'), '5:1: unknown instruction "exsits"; did you mean "exists"?'],
    [arm('', '', 'exists (x=1) y=2'), '5:14: expected the end of the test'],
    [arm('', '', `exists ${'('.repeat(100_000)}`), 'too many levels of nesting'],
    [arm('', '', `exists ${'~'.repeat(100_000)}`), 'too many levels of nesting'],
    [arm('', 'L:;L:'), '5:1: P0 has two labels named "L"'],
    [arm('', 'retry:;B retyr'), '5:3: P0 has no label "retyr"; did you mean "retry"?'],
  ])('%#', async (text, message) => {
    expect(await refusal(text)).toContain(message);
  });
});

describe('a file that is cut off', () => {
  const text = `${STORE_BUFFERING.trimEnd()}\nwith tso: exists;`;

  it('is read only if it ends after a whole row, condition or expectation', () => {
    const endings = [...text].flatMap((_, length) => {
      const cut = text.slice(0, length + 1);
      if (/\s$/.test(cut)) return [];
      try {
        parse(cut);
        return [cut.slice(-8)];
      } catch (error) {
        expect(error).toMatchObject({ position: { line: expect.any(Number) } });
        return [];
      }
    });
    expect(endings).toEqual(['y],$1  ;', 'AX,[x] ;', '1:EAX=0)', ': exists', ' exists;']);
  });
});
