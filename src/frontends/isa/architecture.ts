// What a reader of assembly needs of an instruction set.
import { suggestion, type InputError } from '../../ir/diagnostic.js';
import type { RegisterRef } from '../../ir/program.js';
import type { ThreadCode } from './thread-code.js';
import type { Token, Tokens } from './tokens.js';

export interface Architecture {
  /** As a test's first line gives it. */
  readonly name: string;
  readonly model: 'tso' | 'armv8' | 'power' | 'riscv';
  /**
   * The registers that the initial state and the condition may name, by their names in lower case.
   * They are in the order in which herd7 prints them.
   */
  readonly registers: ReadonlyMap<string, RegisterRef>;
  /** Reads one instruction from `tokens` and adds what it does to `code`. */
  readonly decode: (tokens: Tokens, code: ThreadCode) => void;
}

/** Mnemonics in lower case, and the feature that they belong to. */
export type Unmodelled = readonly (readonly [RegExp, string])[];

export function unknownInstruction(
  tokens: Tokens,
  code: ThreadCode,
  mnemonic: Token,
  known: Iterable<string>,
  unmodelled: Unmodelled,
): InputError {
  const { text } = mnemonic;
  const feature = unmodelled.find(([pattern]) => pattern.test(text.toLowerCase()))?.[1];
  if (feature !== undefined) return tokens.error(`${text}: ${feature} are not modelled`, mnemonic);
  const help = suggestion(text, [...inCaseOf(text, known), ...code.keywords]);
  return tokens.error(`unknown instruction "${text}"${help}`, mnemonic);
}

export function unknownRegister(name: string, known: Iterable<string>): string {
  return `unknown register "${name}"${suggestion(name, inCaseOf(name, known))}`;
}

/** So that a suggestion is written as the user writes. */
export const inCaseOf = (word: string, names: Iterable<string>): string[] =>
  [...names].map((name) => (word === word.toUpperCase() ? name.toUpperCase() : name));

/** In `rows`, mnemonics with one meaning are parted by spaces. */
export function byMnemonic<T>(rows: readonly (readonly [string, T])[]): ReadonlyMap<string, T> {
  const table = new Map<string, T>();
  for (const [names, meaning] of rows) for (const name of names.split(' ')) table.set(name, meaning);
  return table;
}
