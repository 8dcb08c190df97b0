// RISC-V: its fences and jumps, and the table of all its instructions.
import { binary } from '../../../ir/expressions.js';
import type { ComparisonOperator, Expr, RegisterRef } from '../../../ir/program.js';
import { byMnemonic, unknownInstruction, type Architecture, type Unmodelled } from '../architecture.js';
import { signed } from '../bits.js';
import { accesses } from './accesses.js';
import { ARITHMETIC } from './arithmetic.js';
import { riscvBarriers } from './fences.js';
import { Operands, REGISTERS, RETURN_ADDRESS, ZERO, type Rows, type Semantics } from './operands.js';

const UNMODELLED: Unmodelled = [
  [/^(amocas\.q|lq$|sq$)/, 'quadword accesses'],
  [/^(cbo|prefetch)\./, 'cache operations'],
  [/^[sh](fence|inval)\./, 'page tables'],
  [
    /^(f(?!ence)[a-z]+\.[\w.]+|f[ls][hwdq]|v[a-z]+\w*\.[\w.]+|vseti?vli?)$/,
    'vector and floating-point instructions',
  ],
  [/^(ecall|ebreak|[ms]ret|wfi|wrs\.[ns]to|csr\w+|rd(cycle|time|instret))$/, 'system instructions'],
  [/^auipc$/, 'addresses relative to the program counter'],
];

const fence: Semantics = ({ tokens, code }) => {
  const first = tokens.peek();
  let sets = '';
  while (!tokens.done) sets += ` ${tokens.next().text.toLowerCase()}`;
  const barriers = riscvBarriers(`fence${sets}`);
  if (!barriers) throw tokens.error('expected two sets of the letters "iorw", such as "r,rw"', first);
  for (const barrier of barriers) code.fence(barrier);
};

const COMPARISONS: Readonly<Record<string, ComparisonOperator>> = {
  eq: '==',
  ne: '!=',
  lt: '<',
  ge: '>=',
  gt: '>',
  le: '<=',
};

/** With two registers, with one and zero, and where signs matter, with two unsigned ones. */
function branches(name: string, operator: ComparisonOperator): Rows {
  const branch =
    (view: (value: Expr) => Expr, other: (o: Operands) => Expr): Semantics =>
    (o) => {
      const condition = binary(operator, view(o.source()), view(other(o)));
      o.code.jump(o.target(), condition);
    };
  const [isOrdering, same] = [operator !== '==' && operator !== '!=', (value: Expr): Expr => value];
  const usual = isOrdering ? signed : same;
  const rows: Rows = [
    [`b${name}`, branch(usual, (o) => o.source())],
    [`b${name}z`, branch(usual, () => ZERO)],
  ];
  return isOrdering ? [...rows, [`b${name}u`, branch(same, (o) => o.source())]] : rows;
}

function link({ code }: Operands, register: RegisterRef): void {
  code.assign(register, code.addressOfInstruction(code.nextInstruction));
}

/** Where there is one operand, the link register is `ra`. */
const linkRegister = (o: Operands): RegisterRef => (o.tokens.at(',', 1) ? o.destination() : RETURN_ADDRESS);

const call: Semantics = (o) => {
  link(o, linkRegister(o));
  o.code.jump(o.target());
};

/** `x5`, `0(x5)` or `x5,0`. */
function callee(o: Operands): Expr {
  if (o.tokens.at('(', 1) || o.tokens.at('(', 2)) return o.address(true);
  const base = o.source();
  return o.tokens.done ? base : binary('+', base, o.immediate());
}

const callIndirectly: Semantics = (o) => {
  const register = linkRegister(o);
  const address = o.code.hold('callee', callee(o));
  link(o, register);
  o.code.returnTo(address);
};

/** Of a label if the thread has one by that name, and else of a variable. */
const loadAddress: Semantics = (o) => {
  const [{ code }, target, tokens] = [o, o.destination(), o.next()];
  const address = code.hasLabel(tokens.peek().text)
    ? code.addressOfInstruction(code.readLabel(tokens))
    : code.addressOfVariable(tokens.word('a variable or a label').text);
  code.assign(target, address);
};

/** It has some 400 entries, which only a RISC-V test should wait for. */
let instructions: ReadonlyMap<string, Semantics> | undefined;

const allInstructions = (): ReadonlyMap<string, Semantics> =>
  (instructions ??= byMnemonic<Semantics>([
    ...ARITHMETIC,
    ...accesses(),
    ...Object.entries(COMPARISONS).flatMap(([name, operator]) => branches(name, operator)),
    ['fence', fence],
    ['fence.tso', (o) => o.code.fence('fence_tso')],
    ['fence.i', (o) => o.code.fence('fence_i')],
    ['j tail', (o) => o.code.jump(o.target())],
    ['jal call', call],
    ['jalr', callIndirectly],
    ['jr', (o) => o.code.returnTo(callee(o))],
    ['ret', (o) => o.code.returnTo(RETURN_ADDRESS)],
    ['la lla', loadAddress],
    ['nop pause', () => undefined],
  ]));

export const RISCV: Architecture = {
  name: 'RISCV',
  model: 'riscv',
  registers: REGISTERS,
  decode(tokens, code) {
    const [mnemonic, known] = [tokens.word('an instruction'), allInstructions()];
    const semantics = known.get(mnemonic.text.toLowerCase());
    if (!semantics) throw unknownInstruction(tokens, code, mnemonic, known.keys(), UNMODELLED);
    semantics(new Operands(tokens, code));
  },
};
