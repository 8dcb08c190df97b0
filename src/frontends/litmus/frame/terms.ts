// The locations and values that the initial state and the condition speak of.
import { LIMITS } from '../../../ir/limits.js';
import type { Position } from '../../../ir/program.js';
import type { Tokens } from '../../isa/tokens.js';

interface Named {
  readonly name: string;
  readonly position: Position;
}

/** A symbolic register with no thread belongs to every thread. */
export interface RegisterTerm extends Named {
  readonly kind: 'register';
  readonly thread?: number;
}

/** As a value it is an address, and `index` counts bytes, as it does in herd7. */
export interface VariableTerm extends Named {
  readonly kind: 'variable';
  readonly index?: number;
}

export type LocationTerm = RegisterTerm | VariableTerm;

/** `1:L` is read as a register; in the initial state it is the address of a label. */
export type ValueTerm = LocationTerm | { readonly kind: 'number'; readonly value: bigint };

const THREAD = /^p?(\d{1,6})$/i;
const SYSTEM_TERMS = new Map([
  ['pte', 'page tables'],
  ['ttd', 'page tables'],
  ['pa', 'physical addresses'],
  ['tag', 'memory tags'],
  ['fault', 'faults'],
]);

export function threadNumber(text: string): number | undefined {
  const digits = THREAD.exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export const atRegister = (tokens: Tokens): boolean =>
  tokens.peek().text.startsWith('%') || (tokens.at(':', 1) && THREAD.test(tokens.peek().text));

function readVariable(tokens: Tokens): VariableTerm {
  const token = tokens.word('a register or variable');
  const { text: name } = token;
  const feature = tokens.at('(') && SYSTEM_TERMS.get(name.toLowerCase());
  if (feature) throw tokens.error(`${name}(...): ${feature} are not modelled`, token);
  if (/^(pte|phy)_/.test(name))
    throw tokens.error(`herd7 takes ${name} for a part of the page tables, which are not modelled`, token);
  if (tokens.at(':'))
    throw tokens.error(
      `${name === 'instr' ? 'instructions as data' : 'memory tags'} are not modelled`,
      token,
    );
  const term = { kind: 'variable', name, position: tokens.positionOf(token) } as const;
  if (!tokens.accept('[')) return term;
  const index = tokens.between(0, Number.MAX_SAFE_INTEGER);
  tokens.expect(']');
  return { ...term, index };
}

export function readLocation(tokens: Tokens): LocationTerm {
  if (atRegister(tokens)) {
    const { position } = tokens;
    const first = tokens.next().text;
    if (!tokens.accept(':')) return { kind: 'register', name: first, position };
    return { kind: 'register', thread: threadNumber(first), name: tokens.word('a register').text, position };
  }
  const bracketed = tokens.accept('[');
  const variable = readVariable(tokens);
  if (bracketed) tokens.expect(']');
  return variable;
}

function readValue(tokens: Tokens): ValueTerm {
  if (atRegister(tokens)) return readLocation(tokens);
  if (tokens.atInteger) return { kind: 'number', value: tokens.integer() };
  if (tokens.at('(')) throw tokens.error('page-table entries are not modelled');
  if (tokens.at(':')) throw tokens.error('memory tags are not modelled');
  if (tokens.at('nop')) throw tokens.error('instructions as data are not modelled');
  tokens.accept('&');
  if (!tokens.has('word')) throw tokens.expected('a value');
  const variable = readVariable(tokens);
  if (!tokens.accept('+')) return variable;
  return { ...variable, index: tokens.between(0, 8 * LIMITS['elements in an array']) };
}

/** One value, or `{a, b}` for an array. */
export function readValues(tokens: Tokens): ValueTerm[] {
  if (!tokens.accept('{')) return [readValue(tokens)];
  const values = [readValue(tokens)];
  while (tokens.accept(',')) values.push(readValue(tokens));
  tokens.expect('}');
  return values;
}
