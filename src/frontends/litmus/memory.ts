// The test's variables and code addresses: where they lie, and the width that accesses give each.
import { InputError, suggestion } from '../../ir/diagnostic.js';
import { bitsOf, bytesOf, wrap, type IntType } from '../../ir/integers.js';
import { lengthOf } from '../../ir/layout.js';
import { enforceLimit } from '../../ir/limits.js';
import type { Position, Shared } from '../../ir/program.js';
import { ones, unsignedOf } from '../isa/bits.js';
import type { AddressSpace } from '../isa/thread-code.js';
import type { DeclaredType } from './frame/initial-state.js';

/** Addresses from `first` to `last` are printed as `name`, with their distance from `address`. */
export interface AddressName {
  readonly name: string;
  readonly address: number;
  readonly first: number;
  readonly last: number;
}

export interface Variable extends AddressName {
  readonly position: Position;
  readonly declared?: DeclaredType;
  readonly length?: number;
  /** Zeros if there are none. */
  initial?: readonly bigint[];
  /** The first access that is sure to reach it. */
  accessed?: { readonly type: IntType; readonly position: Position };
  /** The type of an access that may reach it. */
  presumed?: IntType;
  /** Where it may be written. */
  written?: Position;
}

const PAGE = 0x1000;
/** Below 2^31, so that an address survives 32-bit registers and cells, and no likely result of a sum. */
const FIRST_PAGE = 0x5a3c0;

/** The type in which a location's last value is compared and printed. */
export const shownType = (declared: DeclaredType | undefined): IntType =>
  declared === 'pointer' ? 'i64' : (declared ?? 'i32');

const mixedSize = (detail: string, position: Position): InputError =>
  new InputError(`mixed-size access is not modelled: ${detail}`, position);

export class Memory implements AddressSpace {
  readonly names: AddressName[] = [];
  private readonly variables = new Map<string, Variable>();
  private readonly byPage = new Map<number, Variable>();
  private readonly pagesOfConstants = new Set<number>();
  private nextPage = FIRST_PAGE;
  private cells = 0;

  /** No address comes near any of the `constants`, or their negations. */
  constructor(constants: readonly bigint[]) {
    for (const value of constants) {
      const word = Number(wrap(value, 'u32'));
      this.pagesOfConstants.add(Math.floor(word / PAGE)).add(Math.floor((2 ** 32 - word) / PAGE));
    }
  }

  has(name: string): boolean {
    return this.variables.has(name);
  }

  /** The variable of that name. Its first mention declares it. */
  variable(name: string, position: Position, declared?: DeclaredType, length?: number): Variable {
    const known = this.variables.get(name);
    if (known) return known;
    enforceLimit('elements in an array', length ?? 1, position);
    enforceLimit('shared cells', (this.cells += length ?? 1), position);
    const bytes = (length ?? 1) * bytesOf(shownType(declared));
    const { address, first, last } = this.reserve(name, bytes, position);
    const variable = { name, address, first, last, position, declared, length };
    this.variables.set(name, variable);
    for (let page = variable.first / PAGE; page * PAGE < variable.last; page++)
      this.byPage.set(page, variable);
    return variable;
  }

  /** For the condition, where a new name that is close to a known one is taken for a slip. */
  knownVariable(name: string, position: Position): Variable {
    const help = this.variables.has(name) ? '' : suggestion(name, this.variables.keys());
    if (help) throw new InputError(`unknown variable "${name}"${help}`, position);
    return this.variable(name, position);
  }

  /** Whole pages, with a margin on both sides so that an address that strays keeps its name. */
  reserve(name: string, bytes: number, position: Position): AddressName {
    const pages = Math.ceil(bytes / PAGE + 0.75);
    let start = this.nextPage;
    for (let page = start; page < start + pages; page++)
      if (this.pagesOfConstants.has(page)) start = page + 1;
    this.nextPage = start + pages;
    if (this.nextPage * PAGE > 2 ** 31)
      throw new InputError('too many variables for 32-bit addresses', position);
    const first = start * PAGE;
    const reserved = { name, first, address: first + PAGE / 4, last: this.nextPage * PAGE - 1 };
    this.names.push(reserved);
    return reserved;
  }

  /** The variable that an address lies in or beside. */
  near(address: bigint): Variable | undefined {
    return this.byPage.get(Math.floor(Number(address) / PAGE));
  }

  /** Records an access to a known address. */
  access(address: bigint, type: IntType, position: Position): void {
    const variable = this.near(address);
    if (!variable) throw new InputError(`this accesses address ${address}, where no variable lies`, position);
    const { name, declared, length } = variable;
    const offset = Number(address) - variable.address;
    const size = declared ? bytesOf(shownType(declared)) : 8;
    if (offset < 0 || offset >= size * lengthOf(variable))
      throw new InputError(`this access lies outside "${name}", at offset ${offset}`, position);
    if (offset % size !== 0)
      throw mixedSize(`this reaches a part of "${name}", at offset ${offset}`, position);
    const bits = bitsOf(type);
    if (length !== undefined && bits !== 8 * size)
      throw mixedSize(`this has ${bits} bits, and the elements of "${name}" have ${8 * size}`, position);
    const earlier = (variable.accessed ??= { type, position });
    if (bitsOf(earlier.type) !== bits) {
      const other = `${bitsOf(earlier.type)} at line ${earlier.position.line}`;
      throw mixedSize(`"${name}" is accessed with ${bits} bits here and with ${other}`, position);
    }
  }

  /** Once every access has been recorded. */
  shared(): Shared[] {
    return [...this.variables.values()].map((variable) => toShared(variable));
  }

  /** Where every access has this type. */
  sharedAs(type: IntType): Shared[] {
    return [...this.variables.values()].map((variable) => toShared(variable, type));
  }
}

/** As in herd7, a scalar takes the width of its accesses. */
function cellType({ length, declared, accessed, presumed }: Variable): IntType {
  const shown = shownType(declared);
  const used = accessed?.type ?? presumed ?? shown;
  // A computed address may reach the upper part of a declared type, so that keeps its width.
  const isFixed =
    declared !== undefined && declared !== 'pointer' && presumed && bitsOf(used) < bitsOf(shown);
  return unsignedOf(length !== undefined || isFixed ? shown : used);
}

/** The bits of a variable that lie above its cell, and that no access reaches. */
export function upperBits(variable: Variable): bigint {
  const [first = 0n] = variable.initial ?? [];
  return wrap(first, unsignedOf(shownType(variable.declared))) & ~ones(bitsOf(cellType(variable)));
}

function toShared(variable: Variable, type = cellType(variable)): Shared {
  const { name, address, position, length, written } = variable;
  const values = variable.initial ?? Array<bigint>(lengthOf(variable)).fill(0n);
  // herd7 would let such a store replace the whole value, and hardware would not.
  if (written && upperBits(variable))
    throw mixedSize(
      `"${name}" starts at ${values[0]}, and this writes only ${bitsOf(type)} bits of it`,
      written,
    );
  const scalar = { name, type, address, position, initial: values.map((value) => wrap(value, type)) };
  return length === undefined ? scalar : { ...scalar, length };
}
