// Where shared variables lie. A cell is one scalar or array element, known by its byte address.
import { bytesOf } from './integers.js';
import type { Shared } from './program.js';

/** The least space between variables that are placed by default, so that an overrun meets nothing. */
const GAP = 0x10000;

export const lengthOf = (declared: { readonly length?: number }): number => declared.length ?? 1;
export const endOf = (variable: Shared): number => cellAddress(variable, lengthOf(variable));

export function cellAddress(variable: Shared, index: number): number {
  return variable.address + index * bytesOf(variable.type);
}

/** The default address of the variable declared after `previous`. */
export function addressAfter(previous: Shared | undefined): number {
  return (Math.ceil((previous ? endOf(previous) : 0) / GAP) + 1) * GAP;
}

export interface Cell {
  readonly variable: Shared;
  readonly index: number;
}

export function cellName({ variable, index }: Cell): string {
  return variable.length === undefined ? variable.name : `${variable.name}[${index}]`;
}

export class Layout {
  readonly byAddress: readonly Shared[];
  private readonly byName: ReadonlyMap<string, Shared>;

  constructor(shared: readonly Shared[]) {
    this.byAddress = shared.toSorted((a, b) => a.address - b.address);
    this.byName = new Map(shared.map((variable) => [variable.name, variable]));
  }

  variable(name: string): Shared {
    const variable = this.byName.get(name);
    if (!variable) throw new Error(`no shared variable "${name}"`);
    return variable;
  }

  /** The cell that starts at `address`, if any. */
  cellAt(address: number): Cell | undefined {
    let [low, high] = [0, this.byAddress.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.byAddress[middle].address <= address) low = middle + 1;
      else high = middle;
    }
    if (low === 0) return undefined;
    const variable = this.byAddress[low - 1];
    const index = (address - variable.address) / bytesOf(variable.type);
    return Number.isInteger(index) && index < lengthOf(variable) ? { variable, index } : undefined;
  }
}
