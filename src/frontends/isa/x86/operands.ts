// x86 operands, in Intel's syntax and in AT&T's.
import { binary, cast, chain, constant, register } from '../../../ir/expressions.js';
import type { IntType } from '../../../ir/integers.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { unknownRegister } from '../architecture.js';
import type { ThreadCode } from '../thread-code.js';
import type { Tokens } from '../tokens.js';

/** `type` is the width that the operand itself asks for. */
export type Operand =
  | RegisterOperand
  | { readonly kind: 'memory'; readonly address: Expr; readonly type?: IntType }
  | { readonly kind: 'immediate'; readonly value: Expr; readonly type?: undefined };

/** `high` is AH and its kin. */
export interface RegisterOperand {
  readonly kind: 'register';
  readonly whole: RegisterRef;
  readonly type?: IntType;
  readonly high?: boolean;
}

export type RegisterFile = ReadonlyMap<string, RegisterOperand>;

export interface Syntax {
  readonly registers: RegisterFile;
  /** Every operand, the destination first. */
  readonly readOperands: (tokens: Tokens, code: ThreadCode) => Operand[];
}

function registerFile(width: 32 | 64): RegisterFile {
  const file = new Map<string, RegisterOperand>();
  const define = (whole: RegisterRef, names: Partial<Record<IntType, string>>): void => {
    for (const type of ['u64', 'u32', 'u16', 'u8'] as const)
      if (names[type]) file.set(names[type], { kind: 'register', whole, type });
  };
  for (const stem of ['ax', 'bx', 'cx', 'dx', 'si', 'di', 'bp', 'sp']) {
    const whole = width === 32 ? register(`E${stem.toUpperCase()}`, 'u32') : register(`r${stem}`, 'u64');
    const u8 = `${stem.replace('x', '')}l`;
    define(whole, { u64: width === 64 ? `r${stem}` : undefined, u32: `e${stem}`, u16: stem, u8 });
    if (stem.endsWith('x')) file.set(`${stem[0]}h`, { kind: 'register', whole, type: 'u8', high: true });
  }
  for (let n = 8; width === 64 && n < 16; n++)
    define(register(`r${n}`, 'u64'), { u64: `r${n}`, u32: `r${n}d`, u16: `r${n}w`, u8: `r${n}b` });
  return file;
}

const INTEL_REGISTERS = registerFile(32);
const ATT_REGISTERS = registerFile(64);
const SIZE_WORDS = new Map<string, IntType>([
  ['byte', 'u8'],
  ['word', 'u16'],
  ['dword', 'u32'],
  ['qword', 'u64'],
]);

const symbolic = (name: string): RegisterOperand => ({ kind: 'register', whole: register(name, 'u64') });

function refuseRegister(tokens: Tokens, known: Iterable<string>): never {
  const { text } = tokens.peek();
  if (/^%?[xyz]?mm\d/i.test(text)) throw tokens.error(`${text}: vector registers are not modelled`);
  if (/^%?[c-gs]s$/i.test(text)) throw tokens.error(`${text}: segment registers are not modelled`);
  throw tokens.error(unknownRegister(text, known));
}

function readScale(tokens: Tokens, index: Expr): Expr {
  const token = tokens.peek();
  const scale = tokens.integer();
  if (![1n, 2n, 4n, 8n].includes(scale)) throw tokens.error('a scale is 1, 2, 4 or 8', token);
  return binary('*', index, scale);
}

/** Gives the mark that must close it. */
const acceptOpener = (tokens: Tokens): string | undefined =>
  tokens.accept('[') ? ']' : tokens.accept('(') ? ')' : undefined;

function readList(tokens: Tokens, readOperand: () => Operand): Operand[] {
  if (tokens.done) return [];
  const operands = [readOperand()];
  while (tokens.accept(',')) operands.push(readOperand());
  return operands;
}

function intelRegister(tokens: Tokens, code: ThreadCode): RegisterOperand | undefined {
  const { text } = tokens.peek();
  if (!text.startsWith('%')) return INTEL_REGISTERS.get(text.toLowerCase());
  // Taken for a symbolic register, it would turn each load of AT&T's syntax into a store.
  if (!code.symbolic.has(text) && ATT_REGISTERS.has(text.slice(1).toLowerCase()))
    throw tokens.error(`${text} is AT&T's syntax, which is for X86_64: X86 has Intel's, as in "MOV EAX,[x]"`);
  return symbolic(text);
}

/** An undeclared name such as `EXA` or `RAX` is a slip for a register, not a new variable. */
function intelVariable(tokens: Tokens, code: ThreadCode): Expr {
  const { text } = tokens.peek();
  if (/^[ER]([A-Z]X|X[A-Z]|[SD]I|I[SD]|[SB]P|P[SB])$/.test(text) && !code.hasVariable(text))
    refuseRegister(tokens, INTEL_REGISTERS.keys());
  return code.addressOfVariable(text);
}

/** Terms joined by `+` and `-`, as in `x+EBX*4-8`. */
function readIntelAddress(tokens: Tokens, code: ThreadCode): Expr {
  const terms: Expr[] = [];
  do {
    if (tokens.atInteger) terms.push(constant('u32', tokens.integer()));
    else {
      if (!tokens.has('word')) throw tokens.expected('an address');
      const term = cast(intelRegister(tokens, code)?.whole ?? intelVariable(tokens, code), 'u32');
      tokens.next();
      terms.push(tokens.accept('*') ? readScale(tokens, term) : term);
    }
  } while (tokens.accept('+') || tokens.at('-'));
  return cast(chain('+', terms), 'u64');
}

function readIntelOperand(tokens: Tokens, code: ThreadCode): Operand {
  const type = SIZE_WORDS.get(tokens.peek().text.toLowerCase());
  if (type) {
    tokens.next();
    tokens.accept('ptr');
  }
  const closer = acceptOpener(tokens);
  if (closer) {
    const address = readIntelAddress(tokens, code);
    tokens.expect(closer);
    return { kind: 'memory', address, type };
  }
  if (type) throw tokens.expected('"["');
  if (tokens.accept('$') || tokens.atInteger)
    return { kind: 'immediate', value: readDisplacement(tokens, code) };
  if (!tokens.has('word')) throw tokens.expected('an operand');
  const found = intelRegister(tokens, code) ?? refuseRegister(tokens, INTEL_REGISTERS.keys());
  tokens.next();
  return found;
}

/** A number, or a variable's address with perhaps a number added. */
function readDisplacement(tokens: Tokens, code: ThreadCode): Expr {
  if (!tokens.has('word')) return constant('u64', tokens.integer());
  const address = code.addressOfVariable(tokens.next().text);
  return tokens.atInteger ? binary('+', address, tokens.integer()) : address;
}

/** herd7 lets a register go without its `%`. */
function atAttRegister(tokens: Tokens): boolean {
  const { text } = tokens.peek();
  return text.startsWith('%') || ATT_REGISTERS.has(text.toLowerCase());
}

function readAttRegister(tokens: Tokens, code: ThreadCode): RegisterOperand {
  if (!atAttRegister(tokens)) throw tokens.expected('a register');
  const { text } = tokens.peek();
  const found =
    ATT_REGISTERS.get(text.replace('%', '').toLowerCase()) ??
    (code.symbolic.has(text)
      ? symbolic(text)
      : refuseRegister(
          tokens,
          [...ATT_REGISTERS.keys()].map((name) => `%${name}`),
        ));
  tokens.next();
  return found;
}

/** `x`, `(x)`, `x(%rip)`, or `displacement(base,index,scale)` with any part left out. Brackets serve too. */
function readAttAddress(tokens: Tokens, code: ThreadCode): Expr {
  const readRegister = (): Expr => {
    const { whole, type = 'u64' } = readAttRegister(tokens, code);
    return cast(cast(whole, type), 'u64');
  };
  const terms = tokens.at('(') || tokens.at('[') ? [] : [readDisplacement(tokens, code)];
  const closer = acceptOpener(tokens);
  if (!closer) return terms[0];
  const isRelative = terms.length > 0 && tokens.accept('%rip');
  if (!isRelative && !tokens.at(','))
    terms.push(atAttRegister(tokens) ? readRegister() : readDisplacement(tokens, code));
  if (tokens.accept(',')) {
    const index = readRegister();
    terms.push(tokens.accept(',') ? readScale(tokens, index) : index);
  }
  tokens.expect(closer);
  return chain('+', terms);
}

function readAttOperand(tokens: Tokens, code: ThreadCode): Operand {
  // A number alone is a constant to herd7. As an address it would reach no variable.
  const isBareNumber = tokens.atInteger && tokens.at(',', tokens.has('number') ? 1 : 2);
  if (isBareNumber || tokens.accept('$')) return { kind: 'immediate', value: readDisplacement(tokens, code) };
  if (atAttRegister(tokens)) return readAttRegister(tokens, code);
  return { kind: 'memory', address: readAttAddress(tokens, code) };
}

export const INTEL: Syntax = {
  registers: INTEL_REGISTERS,
  readOperands: (tokens, code) => readList(tokens, () => readIntelOperand(tokens, code)),
};

export const ATT: Syntax = {
  registers: ATT_REGISTERS,
  readOperands: (tokens, code) => readList(tokens, () => readAttOperand(tokens, code)).reverse(),
};
