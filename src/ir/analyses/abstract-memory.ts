// The values that each cell may hold at any time, whatever the order of accesses.
import { cellAddress, lengthOf } from '../layout.js';
import type { Shared } from '../program.js';
import type { Target } from './reach.js';
import { anyOfType, join, oneOf, only, widen, type Values } from './value-sets.js';

/** The elements of a longer array share one entry. */
const LONGEST_SEPARATE = 256;

const isMerged = (variable: Shared): boolean => lengthOf(variable) > LONGEST_SEPARATE;
const keyOf = (variable: Shared, index: number): number =>
  cellAddress(variable, isMerged(variable) ? 0 : index);
const entriesOf = ({ variable, indices }: Target): readonly number[] => (isMerged(variable) ? [0] : indices);

export class AbstractMemory {
  private readonly held = new Map<number, Values>();
  private readonly stored = new Map<number, Values>();
  private readonly incoming = new Map<number, { variable: Shared; index: number; values: Values }>();

  /** Its initial value, and all that is stored to it. */
  cell(variable: Shared, index: number): Values {
    const key = keyOf(variable, index);
    let values = this.held.get(key);
    if (!values) {
      const { initial, type } = variable;
      values =
        initial === 'any' ? anyOfType(type) : isMerged(variable) ? oneOf(initial) : only(initial[index]);
      this.held.set(key, values);
    }
    return values;
  }

  storedTo(variable: Shared, index: number): Values | undefined {
    return this.stored.get(keyOf(variable, index));
  }

  read(target: Target): Values {
    return entriesOf(target)
      .map((index) => this.cell(target.variable, index))
      .reduce(join);
  }

  /** Reads see it only after `settle`. */
  write(target: Target, values: Values): void {
    const { variable } = target;
    for (const index of entriesOf(target)) {
      const key = keyOf(variable, index);
      this.incoming.set(key, { variable, index, values: join(this.incoming.get(key)?.values, values) });
    }
  }

  /** Says whether any cell has gained a value. */
  settle(widening: boolean): boolean {
    let changed = false;
    for (const [key, { variable, index, values }] of this.incoming) {
      const old = this.cell(variable, index);
      const grown = join(old, values);
      this.stored.set(key, join(this.stored.get(key), values));
      if (grown === old) continue;
      this.held.set(key, widening ? widen(old, grown, variable.type) : grown);
      changed = true;
    }
    this.incoming.clear();
    return changed;
  }
}
