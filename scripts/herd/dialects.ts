// Writes one thread of a cycle in each architecture's assembly, with random barriers, dependencies and atomics.
import { c } from './c.js';
import { oneIn, times, type Access, type Pick } from './cycle.js';

export interface ThreadText {
  /** Such as `X10=x`. */
  readonly initial: string[];
  readonly code: string[];
  /** For each access, the register that gets what it reads. A plain write has none. */
  readonly results: (string | undefined)[];
}

/** `label` starts the names of this thread's labels. */
export type Dialect = (accesses: readonly Access[], pick: Pick, label: string) => ThreadText;

const DEPENDENCIES = ['address', 'data', 'control', 'control and barrier'] as const;

/** What orders an access after the one before: nothing, a barrier, or a dependency on the register `source`. */
function pickLink(
  pick: Pick,
  barriers: readonly string[],
  source: string | undefined,
  { kind }: Access,
): string {
  const dependencies = DEPENDENCIES.filter((each) => source && (each !== 'data' || kind === 'write'));
  return pick(['', ...barriers, ...dependencies, ...dependencies]);
}

interface X86Syntax {
  readonly registers: readonly string[];
  readonly observed: readonly string[];
  readonly fence: string;
  instruction(name: string, target: string, source: string): string;
  memory(location: string): string;
}

const x86 =
  (syntax: X86Syntax): Dialect =>
  (accesses, pick) => {
    const code: string[] = [];
    const results = accesses.map(({ kind, location, value }, i) => {
      const [register, cell] = [syntax.registers[i], syntax.memory(location)];
      if (i > 0 && pick(oneIn(4))) code.push(syntax.fence);
      if (kind === 'read') code.push(syntax.instruction('mov', register, cell));
      else if (pick(oneIn(5)))
        code.push(
          syntax.instruction('mov', register, `$${value}`),
          syntax.instruction('xchg', cell, register),
        );
      else return void code.push(syntax.instruction('mov', cell, `$${value}`));
      return syntax.observed[i];
    });
    return { initial: [], code, results };
  };

const intel = x86({
  registers: ['EAX', 'EBX', 'ECX'],
  observed: ['EAX', 'EBX', 'ECX'],
  fence: 'MFENCE',
  instruction: (name, target, source) => `${name.toUpperCase()} ${target},${source}`,
  memory: (location) => `[${location}]`,
});

const att = x86({
  registers: ['%eax', '%ebx', '%ecx'],
  observed: ['rax', 'rbx', 'rcx'],
  fence: 'mfence',
  instruction: (name, target, source) => `${name}l ${source},${target}`,
  memory: (location) => `(${location})`,
});

/** Access i reads into W`i` from the address in X1`i`. W5 to W8 are scratch. */
const aarch64: Dialect = (accesses, pick, label) => {
  const { code, results }: ThreadText = { initial: [], code: [], results: [] };
  accesses.forEach((access, i) => {
    const source = results[i - 1]?.replace('X', 'W');
    const link = i > 0 ? pickLink(pick, ['DMB SY', 'DMB SY', 'DMB LD', 'DMB ST'], source, access) : '';
    const [result, cell] = [`W${i}`, link === 'address' ? '[X7]' : `[X1${i}]`];
    const zero = `EOR W5,${source},${source}`;
    if (link.startsWith('DMB')) code.push(link);
    if (link === 'address') code.push(zero, `ADD X7,X1${i},W5,SXTW`);
    if (link.startsWith('control')) code.push(`CBNZ ${source},${label}${i}`, `${label}${i}:`);
    if (link === 'control and barrier') code.push('ISB');

    const order = pick(['', '', 'A', 'L', 'AL']);
    results[i] = `X${i}`;
    if (access.kind === 'read') {
      const load = pick([...times(8, 'LDR'), ...times(2, 'LDAR'), 'LDAPR', 'LDADD']);
      code.push(load === 'LDADD' ? `LDADD${order} W9,${result},${cell}` : `${load} ${result},${cell}`);
      return;
    }
    const value = `#${access.value}`;
    if (link !== 'data') code.push(`MOV W6,${value}`);
    else
      code.push(
        ...pick([
          [zero, `ADD W6,W5,${value}`],
          [`MOV W5,${value}`, `CMP ${source},#1`, 'CSEL W6,W5,W5,EQ'],
        ]),
      );
    const store = pick([...times(12, 'STR'), ...times(4, 'STLR'), 'SWP', 'CAS', 'STXR', 'STXR']);
    if (store === 'SWP') code.push(`SWP${order} W6,${result},${cell}`);
    else if (store === 'CAS')
      code.push(`MOV ${result},#${access.value - 1}`, `CAS${order} ${result},W6,${cell}`);
    else if (store === 'STXR')
      code.push(`${pick(['LDXR', 'LDAXR'])} ${result},${cell}`, `${pick(['STXR', 'STLXR'])} W8,W6,${cell}`);
    else {
      code.push(`${store} W6,${cell}`);
      results[i] = undefined;
    }
  });
  return { initial: accesses.map(({ location }, i) => `X1${i}=${location}`), code, results };
};

/** Access i reads into r`i + 1` from the address in r1`i`. r5 and r6 are scratch, and r9 stays 0. */
const ppc: Dialect = (accesses, pick, label) => {
  const { code, results }: ThreadText = { initial: [], code: [], results: [] };
  const barriers = [...times(3, 'sync'), ...times(3, 'lwsync'), 'eieio', 'isync'];
  accesses.forEach((access, i) => {
    const source = results[i - 1];
    const link = i > 0 ? pickLink(pick, barriers, source, access) : '';
    const [result, cell] = [`r${i + 1}`, `${link === 'address' ? 'r5' : 'r9'},r1${i}`];
    if (barriers.includes(link)) code.push(link);
    if (link === 'address' || link === 'data') code.push(`xor r5,${source},${source}`);
    if (link.startsWith('control'))
      code.push(`cmpw ${source},${source}`, `beq ${label}${i}`, `${label}${i}:`);
    if (link === 'control and barrier') code.push('isync');

    const isReserved = pick(oneIn(7));
    if (isReserved || access.kind === 'read') code.push(`${isReserved ? 'lwarx' : 'lwzx'} ${result},${cell}`);
    results[i] = isReserved || access.kind === 'read' ? result : undefined;
    if (access.kind === 'read') return;
    code.push(link === 'data' ? `addi r6,r5,${access.value}` : `li r6,${access.value}`);
    code.push(`${isReserved ? 'stwcx.' : 'stwx'} r6,${cell}`);
  });
  return { initial: accesses.map(({ location }, i) => `r1${i}=${location}`), code, results };
};

const RISCV_SETS = ['r', 'w', 'rw'];
const RISCV_FENCES = [
  'fence rw,rw',
  'fence.tso',
  ...RISCV_SETS.flatMap((before) => RISCV_SETS.map((after) => `fence ${before},${after}`)),
];

/** Access i reads into x2`i` from the address in x1`i`. x5 to x7 are scratch, and x8 is an SC's status. */
const riscv: Dialect = (accesses, pick, label) => {
  const { code, results }: ThreadText = { initial: [], code: [], results: [] };
  let source: string | undefined;
  accesses.forEach((access, i) => {
    const link =
      i > 0
        ? pickLink(pick, ['', pick(RISCV_FENCES), pick(RISCV_FENCES), 'fence rw,rw'], source, access)
        : '';
    const [result, cell] = [`x2${i}`, link === 'address' ? '(x7)' : `(x1${i})`];
    if (link.startsWith('fence')) code.push(link);
    if (link === 'address' || link === 'data') code.push(`xor x5,${source},${source}`);
    if (link === 'address') code.push(`add x7,x1${i},x5`);
    if (link.startsWith('control')) code.push(`bne ${source},x0,${label}${i}`, `${label}${i}:`);
    if (link === 'control and barrier') code.push('fence.i');

    const order = (): string => pick(['', '', '', '.aq', '.rl', '.aq.rl']);
    source = results[i] = result;
    if (access.kind === 'read') {
      const load = pick([...times(6, 'lw'), 'lw.aq', 'lw.aq', 'lw.aq.rl', `lr.w${order()}`, 'amoor']);
      code.push(load === 'amoor' ? `amoor.w${order()} ${result},x0,${cell}` : `${load} ${result},${cell}`);
      return;
    }
    code.push(`ori x6,${link === 'data' ? 'x5' : 'x0'},${access.value}`);
    const store = pick([
      ...times(6, 'sw'),
      'sw.rl',
      'sw.rl',
      'sw.aq.rl',
      ...times(2, 'amo'),
      ...times(2, 'sc'),
    ]);
    if (store === 'amo') code.push(`amoswap.w${order()} ${result},x6,${cell}`);
    else if (store === 'sc') {
      code.push(`lr.w${order()} ${result},${cell}`, `sc.w${order()} x8,x6,${cell}`);
      source = pick([result, 'x8']);
    } else {
      code.push(`${store} x6,${cell}`);
      source = results[i] = undefined;
    }
  });
  return { initial: accesses.map(({ location }, i) => `x1${i}=${location}`), code, results };
};

/** By the first word of a test. */
export const DIALECTS = { X86: intel, X86_64: att, AArch64: aarch64, PPC: ppc, RISCV: riscv, C: c };
