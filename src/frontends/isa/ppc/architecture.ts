// POWER: its accesses, barriers and branches, and the table of all its instructions.
import { anyOf, binary, cast, not, register, TRUE } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import { POWER_BARRIERS, type Expr, type RegisterRef } from '../../../ir/program.js';
import { byMnemonic, unknownInstruction, type Architecture, type Unmodelled } from '../architecture.js';
import { falseAfter, isZero, reverse, unsignedOf } from '../bits.js';
import { pointer } from '../thread-code.js';
import { ARITHMETIC } from './arithmetic.js';
import { COUNTER, CR_BITS, LINK, Operands, REGISTERS, type Rows, type Semantics } from './operands.js';

const UNMODELLED: Unmodelled = [
  [/^(lq|stq|lqarx|stqcx\.|lmw|stmw|lsw[ix]|stsw[ix])$/, 'quadword and multiple-word accesses'],
  [/^(l|st)[wd]at$/, 'atomic memory operations'],
  [/^(dcb|icb)\w+$/, 'cache operations'],
  [/^(tlb\w+|slb\w+|ptesync)$/, 'page tables'],
  [/^(tbegin|tend|tabort\w*|tsuspend|tresume)\.$/, 'transactions'],
  [/^((l|st)(f[sd]|x?v)\w*|f(add|sub|mul|div|mr)s?\.?)$/, 'vector and floating-point instructions'],
  [/^(add|subf|neg|mull[wd]|div[wd]u?)[cemz]*o\.?$|^m[tf]xer$/, 'the overflow bits'],
  [/^(sc|rfid?|m[tf](spr|msrd?|tb)|trap|t[wd]i?|wait)$/, 'system instructions'],
];

/** The plain, update, indexed and indexed update forms. */
function addressing(name: string, access: (o: Operands, operand: RegisterRef, address: Expr) => void): Rows {
  return ['', 'u', 'x', 'ux'].map((suffix) => [
    name + suffix,
    (o) => {
      const operand = o.register();
      const { base, address } = o.address(suffix.includes('x'));
      if (!suffix.includes('u')) return access(o, operand, address);
      if (
        base.kind !== 'register' ||
        base.name === 'r0' ||
        (name.startsWith('l') && base.name === operand.name)
      )
        throw o.error('an update form cannot have r0, or the register that it loads, as its base');
      const held = o.code.hold('address', address);
      access(o, operand, held);
      o.code.assign(base, held);
    },
  ]);
}

/** A signed `size` extends the sign. */
const loads = (name: string, size: IntType): Rows =>
  addressing(name, ({ code }, target, address) => {
    const type = unsignedOf(size);
    const loaded = type === size ? target : code.scratch('loaded', type);
    code.load(loaded, pointer(type, address), 'relaxed');
    if (loaded !== target) code.assign(target, cast(loaded, size));
  });

const stores = (name: string, type: IntType): Rows =>
  addressing(name, ({ code }, value, address) => code.store(pointer(type, address), value, 'relaxed'));

function byteReversed(letter: string, type: IntType): Rows {
  const load: Semantics = (o) => {
    const [target, loaded] = [o.register(), o.code.scratch('loaded', type)];
    o.code.load(loaded, pointer(type, o.address(true).address), 'relaxed');
    o.code.assign(target, reverse(loaded, 8));
  };
  const store: Semantics = (o) => {
    const value = reverse(cast(o.register(), type), 8);
    o.code.store(pointer(type, o.address(true).address), value, 'relaxed');
  };
  return [
    [`l${letter}brx`, load],
    [`st${letter}brx`, store],
  ];
}

/** Moves a block between caches, which no thread can tell. A last operand may say how. */
const cacheHint: Semantics = (o) => {
  o.address(true);
  if (!o.tokens.done) o.between(0, 31);
};

/**
 * Always false. In herd7 a store-conditional's data and its outcome depend on the registers that made
 * the reservation, and its outcome on its own operands, though not on any access. This carries that.
 */
const RESERVATION = register('reservation', 'bool');

function reservations(letter: string, type: IntType): Rows {
  const reserve: Semantics = (o) => {
    const [target, { address }] = [o.register(), o.address(true)];
    o.code.assign(RESERVATION, falseAfter(address));
    o.code.load(target, pointer(type, address), 'relaxed', true);
    // The hint that the word is a lock.
    if (!o.tokens.done) o.between(0, 1);
  };
  const storeConditional: Semantics = (o) => {
    const { code } = o;
    const [source, { address }] = [cast(o.register(), type), o.address(true)];
    const [less, greater, equal, overflow] = CR_BITS;
    const value = binary('+', source, cast(RESERVATION, type));
    code.add({
      kind: 'store-exclusive',
      succeeded: equal,
      place: pointer(type, address),
      value,
      order: 'relaxed',
    });
    code.assign(RESERVATION, anyOf([RESERVATION, falseAfter(source), falseAfter(address)]));
    code.assign(equal, binary('||', equal, RESERVATION));
    for (const bit of [less, greater, overflow]) code.assign(bit, RESERVATION);
  };
  return [
    [`l${letter}arx`, reserve],
    [`st${letter}cx.`, storeConditional],
  ];
}

/** Reads the operands of a condition, given how many follow them. */
type Condition = (o: Operands, others: number) => Expr;

const fieldBit =
  (bit: number): Condition =>
  (o, others) =>
    o.optionalField(others)[bit];
const givenBit: Condition = (o) => o.conditionBit();
const opposite =
  (condition: Condition): Condition =>
  (o, others) =>
    not(condition(o, others));
const both =
  (a: Condition, b: Condition): Condition =>
  (o, others) =>
    binary('&&', a(o, others), b(o, others));

const countsToZero: Condition = ({ code }) => {
  code.assign(COUNTER, binary('-', COUNTER, 1));
  return isZero(COUNTER);
};

/** The BO and BI operands of `bc`. */
const encoded: Condition = (o) => {
  const [options, bit] = [o.between(0, 31), o.conditionBit()];
  const counted = options & 4 ? TRUE : options & 2 ? countsToZero(o, 0) : not(countsToZero(o, 0));
  return options & 16 ? counted : binary('&&', counted, options & 8 ? bit : not(bit));
};

const CONDITIONS = byMnemonic<Condition>([
  ['', () => TRUE],
  ['lt', fieldBit(0)],
  ['gt', fieldBit(1)],
  ['eq', fieldBit(2)],
  ['so un', fieldBit(3)],
  ['ge nl', opposite(fieldBit(0))],
  ['le ng', opposite(fieldBit(1))],
  ['ne', opposite(fieldBit(2))],
  ['ns nu', opposite(fieldBit(3))],
  ['t', givenBit],
  ['f', opposite(givenBit)],
  ['dz', countsToZero],
  ['dnz', opposite(countsToZero)],
  ['dzt', both(countsToZero, givenBit)],
  ['dzf', both(countsToZero, opposite(givenBit))],
  ['dnzt', both(opposite(countsToZero), givenBit)],
  ['dnzf', both(opposite(countsToZero), opposite(givenBit))],
  ['c', encoded],
]);

function skipHint({ tokens }: Operands): void {
  if (!tokens.accept('+')) tokens.accept('-');
}

function link({ code }: Operands): void {
  code.assign(LINK, code.addressOfInstruction(code.nextInstruction));
}

/** To a label, or to the address in `through`. */
const branch =
  (condition: Condition, through?: Expr, links = false): Semantics =>
  (o) => {
    skipHint(o);
    const taken = condition(o, through ? 0 : 1);
    const address = through && o.code.hold('callee', through);
    if (links) link(o);
    if (!address) return o.code.jump(o.target(), taken);
    o.code.jump(o.code.nextInstruction, not(taken));
    if (through === LINK) o.code.returnTo(address);
    else o.code.jumpIndirectly(address);
  };

const always: Condition = () => TRUE;

const INSTRUCTIONS = byMnemonic<Semantics>([
  ...ARITHMETIC,
  ...loads('lbz', 'u8'),
  ...loads('lhz', 'u16'),
  ...loads('lha', 'i16'),
  ...loads('lwz', 'u32'),
  ...loads('lwa', 'i32'),
  ...loads('ld', 'u64'),
  ...stores('stb', 'u8'),
  ...stores('sth', 'u16'),
  ...stores('stw', 'u32'),
  ...stores('std', 'u64'),
  ...byteReversed('h', 'u16'),
  ...byteReversed('w', 'u32'),
  ...byteReversed('d', 'u64'),
  ...reservations('b', 'u8'),
  ...reservations('h', 'u16'),
  ...reservations('w', 'u32'),
  ...reservations('d', 'u64'),
  ...POWER_BARRIERS.map((name): Rows[number] => [name, (o) => o.code.fence(name)]),
  ['sync hwsync', (o) => o.code.fence(!o.tokens.done && o.between(0, 1) ? 'lwsync' : 'sync')],
  ...[...CONDITIONS].flatMap(([name, condition]): Rows => [
    [`b${name}`, branch(condition)],
    [`b${name}lr`, branch(condition, LINK)],
  ]),
  ['bl', branch(always, undefined, true)],
  ['blrl', branch(always, LINK, true)],
  ['bctr', branch(always, COUNTER)],
  ['bctrl', branch(always, COUNTER, true)],
  ['dcbt dcbtst dcbst dcbf', cacheHint],
  ['nop', () => undefined],
  ['com', (o) => o.tokens.has('string') && o.tokens.next()],
]);

export const PPC: Architecture = {
  name: 'PPC',
  model: 'power',
  registers: new Map([['lr', LINK], ['ctr', COUNTER], ...REGISTERS]),
  decode(tokens, code) {
    const mnemonic = tokens.word('an instruction');
    const semantics = INSTRUCTIONS.get(mnemonic.text.toLowerCase());
    if (!semantics) throw unknownInstruction(tokens, code, mnemonic, INSTRUCTIONS.keys(), UNMODELLED);
    semantics(new Operands(tokens, code));
  },
};
