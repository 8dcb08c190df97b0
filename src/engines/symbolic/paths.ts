// Paths through a body, and what their registers hold where they meet. A merged value is built only
// when something reads it, so a dead register costs no gates.
import type { Circuit } from '../../sat/circuit.js';
import { not } from '../../sat/literal.js';
import { Guard } from './guard.js';
import { Scope } from './orderings.js';
import { Store } from './store.js';
import type { Algebra } from './values/algebra.js';
import type { Value } from './values/value.js';

export interface Path {
  readonly guard: Guard;
  readonly scope: Scope;
  readonly store: Store<Value | Merge>;
}

/** What one slot holds where paths that differ on it have met. */
class Merge {
  value: Value | undefined = undefined;

  constructor(
    readonly paths: readonly Path[],
    readonly slot: number,
  ) {}
}

export class Paths {
  constructor(
    private readonly circuit: Circuit,
    private readonly algebra: Algebra,
    private readonly initialValue: (slot: number) => Value,
  ) {}

  /** Nothing may write to the paths afterwards. */
  join(paths: readonly Path[]): Path | undefined {
    if (paths.length === 0) return undefined;
    const guard = Guard.union(
      this.circuit,
      paths.map((path) => path.guard),
    );
    if (paths.length === 1) return { guard, scope: paths[0].scope, store: paths[0].store };
    const before = paths.reduceRight<Scope | undefined>(
      (all, { scope }) => Scope.common(all, scope),
      paths.at(-1)?.scope,
    );
    const stores = paths.map(({ store }) => store);
    return { guard, scope: new Scope(before), store: Store.merge(stores, (slot) => new Merge(paths, slot)) };
  }

  read({ store }: Path, slot: number): Value {
    const entry = store.get(slot) ?? this.initialValue(slot);
    return entry instanceof Merge ? (entry.value ?? this.resolve(entry)) : entry;
  }

  /** Merges may rest on each other to any depth, so this does not recurse. */
  private resolve(wanted: Merge): Value {
    const pending = [wanted];
    for (;;) {
      const merge = pending[pending.length - 1];
      const waiting = pending.length;
      for (const { store } of merge.value ? [] : merge.paths) {
        const entry = store.get(merge.slot);
        if (entry instanceof Merge && !entry.value && entry !== pending.at(-1)) pending.push(entry);
      }
      if (pending.length > waiting) continue;
      merge.value ??= this.build(merge);
      if (pending.pop() === wanted) return merge.value;
    }
  }

  private build({ paths, slot }: Merge): Value {
    const { circuit, algebra } = this;
    if (paths.length === 2) {
      const isFirst = paths[0].guard.apartFrom(paths[1].guard);
      return algebra.ite(isFirst, this.read(paths[0], slot), this.read(paths[1], slot));
    }
    const groups = new Map<Value, Guard[]>();
    for (const path of paths) {
      const value = this.read(path, slot);
      const group = groups.get(value);
      if (group) group.push(path.guard);
      else groups.set(value, [path.guard]);
    }
    // The commonest value is the default, which also stands where no path is taken.
    const sorted = [...groups].sort((a, b) => b[1].length - a[1].length);
    const selectors = sorted.slice(1).map(([, guards]) => Guard.union(circuit, guards).literal);
    return algebra.cases(
      [not(circuit.any(selectors)), ...selectors],
      sorted.map(([value]) => value),
    );
  }
}
