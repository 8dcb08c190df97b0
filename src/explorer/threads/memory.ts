// Numbers the cells and the values that threads meet.
import { bitsOf, wrap, type IntType } from '../../ir/integers.js';
import { cellAddress, Layout, type Cell } from '../../ir/layout.js';
import type { Shared } from '../../ir/program.js';
import { JUNK } from '../../ir/junk.js';
import type { Datum, NumberedCell } from './step.js';

export const allBits = (type: IntType): bigint => wrap(-1n, type);

export class Memory {
  readonly layout: Layout;
  readonly cells: NumberedCell[] = [];
  private readonly byAddress = new Map<number, NumberedCell>();
  private readonly data = new Map<bigint | string, Datum>();
  private codes = 0;

  constructor(shared: readonly Shared[]) {
    this.layout = new Layout(shared);
  }

  element(variable: Shared, index: number): NumberedCell {
    const address = cellAddress(variable, index);
    let cell = this.byAddress.get(address);
    if (!cell) {
      cell = { variable, index, address, number: this.cells.length };
      this.cells.push(cell);
      this.byAddress.set(address, cell);
    }
    return cell;
  }

  /** The cell of that width that starts at `address`, if any. */
  pointee(address: number, type: IntType): NumberedCell | undefined {
    const cell = this.byAddress.get(address) ?? this.layout.cellAt(address);
    return cell && bitsOf(cell.variable.type) === bitsOf(type)
      ? this.element(cell.variable, cell.index)
      : undefined;
  }

  declared({ variable: { initial, type }, index }: Cell): Datum {
    return initial === 'any' ? this.datum(wrap(JUNK, type), allBits(type)) : this.datum(initial[index]);
  }

  datum(value: bigint, unknown = 0n): Datum {
    const key = unknown ? `${value} ${unknown}` : value;
    let datum = this.data.get(key);
    if (!datum) this.data.set(key, (datum = { value, unknown, code: ++this.codes }));
    return datum;
  }

  /** Equal data may get different codes afterwards, which costs only time. */
  forgetData(): void {
    this.data.clear();
  }
}
