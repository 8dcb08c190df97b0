// AArch64: its branches and barriers, and the table of all its instructions.
import { cast, not, register } from '../../../ir/expressions.js';
import { bitsOf } from '../../../ir/integers.js';
import type { ArmBarrier, Expr } from '../../../ir/program.js';
import { byMnemonic, unknownInstruction, type Architecture, type Unmodelled } from '../architecture.js';
import { bitAt } from '../bits.js';
import { ACCESSES } from './accesses.js';
import { ARITHMETIC } from './arithmetic.js';
import { CONDITIONS, LINK, Operands, VIEWS, type Semantics } from './operands.js';

const UNMODELLED: Unmodelled = [
  [
    /^(lda?xp|stl?xp|caspa?l?|ldiapp|stilp|(swp|ldclr|ldset)pa?l?)$/,
    'atomic pairs, which are mixed-size accesses,',
  ],
  [/^(ld|st)np$/, 'non-temporal accesses'],
  [/^(ldlar|stllr)[bh]?$/, 'limited ordering regions'],
  [/^(ld|st)tr(s?[bhw])?$/, 'unprivileged accesses'],
  [/^(dc|ic)$/, 'cache operations'],
  [/^(tlbi|at)$/, 'page tables'],
  [/^(ldgm?|stz?2?gm?|stgp|irg|addg|subg|gmi)$/, 'memory tags'],
  [/^(pac|aut|xpac)/, 'authenticated pointers'],
  [/^t(start|commit|cancel|test)$/, 'transactions'],
  [
    /^((ld|st)[1-4]\w*|ldap1|stl1|movi|dup|addv|f(mov|add|sub|mul|div|cmp)|ptrue|while\w+)$/,
    'vector and floating-point instructions',
  ],
  [/^(svc|hvc|smc|eret|brk|hlt|udf|wfi|sys)$/, 'system instructions'],
  [/^adrp$/, 'addresses of pages'],
];

/** An option that covers no other processor (NSH) orders nothing that they can see. */
const BARRIER_OPTIONS = byMnemonic<'sy' | 'ld' | 'st' | 'local'>([
  ['sy ish osh', 'sy'],
  ['ld ishld oshld', 'ld'],
  ['st ishst oshst', 'st'],
  ['nsh nshld nshst', 'local'],
]);

const barrier =
  (name: 'dmb' | 'dsb'): Semantics =>
  (o) => {
    const option = o.tokens.done ? 'sy' : o.keyword('barrier option', BARRIER_OPTIONS);
    if (option !== 'local') o.code.fence(`${name}_${option}` satisfies ArmBarrier);
  };

const instructionBarrier: Semantics = (o) => {
  o.tokens.accept('sy');
  o.code.fence('isb');
};

const branch =
  (condition: (o: Operands) => Expr): Semantics =>
  (o) => {
    const taken = condition(o);
    o.code.jump(o.target(), taken);
  };

const isNotZero = (o: Operands): Expr => cast(o.value(), 'bool');

function isBitSet(o: Operands): Expr {
  const value = o.value();
  return bitAt(value, o.between(0, bitsOf(value.type) - 1));
}

const link = ({ code }: Operands): void => code.assign(LINK, code.addressOfInstruction(code.nextInstruction));

const call: Semantics = (o) => {
  link(o);
  o.code.jump(o.target());
};

const callIndirectly: Semantics = (o) => {
  const address = o.code.hold('callee', o.value('u64'));
  link(o);
  o.code.jumpIndirectly(address);
};

const INSTRUCTIONS = byMnemonic<Semantics>([
  ...ARITHMETIC,
  ...ACCESSES,
  ['dmb', barrier('dmb')],
  ['dsb', barrier('dsb')],
  ['isb', instructionBarrier],
  ['b', (o) => o.code.jump(o.target())],
  ...[...CONDITIONS].map(([name, holds]) => [`b.${name} b${name}`, branch(() => holds)] as const),
  ['cbnz', branch(isNotZero)],
  ['cbz', branch((o) => not(isNotZero(o)))],
  ['tbnz', branch(isBitSet)],
  ['tbz', branch((o) => not(isBitSet(o)))],
  ['bl', call],
  ['blr', callIndirectly],
  ['br', (o) => o.code.jumpIndirectly(o.value('u64'))],
  ['ret', (o) => o.code.returnTo(o.tokens.done ? LINK : o.value('u64'))],
  ['adr', (o) => o.write(o.register('u64'), o.code.addressOfInstruction(o.target()))],
  // WFE may always end at once, so it and the events that wake it add nothing.
  ['nop yield wfe sev sevl csdb', () => undefined],
  ['bti', ({ tokens }) => ['c', 'j', 'jc'].some((targets) => tokens.accept(targets))],
  ['hint', (o) => o.between(0, 127)],
  ['prfm prfum', (o) => [o.next().word('a kind of prefetch'), o.plainAddress()]],
]);

const ZERO_REGISTER = register('XZR', 'u64');

export const AARCH64: Architecture = {
  name: 'AArch64',
  model: 'armv8',
  // No instruction writes the stand-in for the zero register.
  registers: new Map([...VIEWS].map(([name, { whole = ZERO_REGISTER }]) => [name, whole])),
  decode(tokens, code) {
    const mnemonic = tokens.word('an instruction');
    const semantics = INSTRUCTIONS.get(mnemonic.text.toLowerCase());
    if (!semantics) throw unknownInstruction(tokens, code, mnemonic, INSTRUCTIONS.keys(), UNMODELLED);
    semantics(new Operands(tokens, code));
  },
};
