// A store buffer that is known when translating: the stores that it holds, though not their values.
import type { BodyBuilder } from '../../ir/builder.js';
import { allOf, cast, not } from '../../ir/expressions.js';
import type { Expr, Load, Place, RegisterRef, Store } from '../../ir/program.js';
import { forEachRegister, operandsOf, mapOperands, targetsOf } from '../../ir/walk.js';
import { NOTES } from '../sc/read-back.js';
import { actionAt, type Plan } from './plan.js';

/** The nodes of its stores, the oldest first, with `BARRIER` where an `sfence` came between them. */
export type Buffer = readonly number[];
export const BARRIER = -1;

export const storesIn = (buffer: Buffer): number => buffer.filter((entry) => entry !== BARRIER).length;

/** A barrier counts only straight after a store. */
export const tidy = (buffer: Buffer): Buffer =>
  buffer.filter((entry, i) => entry !== BARRIER || (i > 0 && buffer[i - 1] !== BARRIER));

export function nameOf(place: Place): string {
  if (place.kind === 'pointer') return '*pointer';
  if (!place.index) return place.name;
  return `${place.name}[${place.index.kind === 'constant' ? place.index.value : ''}]`;
}

/**
 * Writes the code for buffer operations. An operand that may be overwritten while its store waits is
 * copied: the nth entry that a store has in the buffer uses that store's nth copies.
 */
export class BufferCode {
  private readonly copies = new Map<number, Store[]>();
  private readonly overwritten = new Map<number, ReadonlySet<string>>();

  constructor(
    private readonly plan: Plan,
    private readonly code: BodyBuilder,
  ) {}

  source(id: number): Store {
    const store = this.plan.buffered.get(id);
    if (!store) throw new Error(`node ${id} is no buffered store`);
    return store;
  }

  /** Adds the store at `id` to the end of `buffer`. */
  issue(id: number, buffer: Buffer): void {
    const store = this.source(id);
    this.move(store, this.entry([...buffer, id], buffer.length));
    this.code.note(NOTES.buffered, this.plan.addresses.of(store.place), store.value);
  }

  /** The entries that may be next to reach memory. */
  flushable(buffer: Buffer): number[] {
    if (!buffer.length || this.plan.model === 'tso') return buffer.length ? [0] : [];
    const front = buffer.includes(BARRIER) ? buffer.indexOf(BARRIER) : buffer.length;
    return [...buffer.keys()]
      .slice(0, front)
      .filter((i) => !this.olderAliases(buffer, i).includes(undefined));
  }

  /** Writes one of the flushable entries, and gives what is left. */
  flush(buffer: Buffer, i: number): Buffer {
    const distinct = this.olderAliases(buffer, i).flatMap((same) => (same ? not(same) : []));
    if (distinct.length) this.code.assume(allOf(distinct));
    let freed = this.entry(buffer, i);
    this.code.append([freed]);
    for (
      let later = buffer.indexOf(buffer[i], i + 1);
      later >= 0;
      later = buffer.indexOf(buffer[i], later + 1)
    ) {
      this.move(this.entry(buffer, later), freed);
      freed = this.entry(buffer, later);
    }
    return tidy(buffer.toSpliced(i, 1));
  }

  /** Takes the newest entry that has the load's address, and failing that reads memory. */
  load(load: Load, buffer: Buffer): void {
    const { code, plan } = this;
    const search = (end: number): void => {
      const i = buffer.findLastIndex(
        (id, at) => at < end && id !== BARRIER && plan.addresses.mayAlias(load.place, this.source(id).place),
      );
      if (i < 0) return code.append([load]);
      const { place, value } = this.entry(buffer, i);
      const forward = (): void => {
        code.note(NOTES.forwarded, plan.addresses.of(place));
        code.assign(load.target, cast(value, load.target.type));
      };
      const same = plan.addresses.aliasCondition(load.place, place);
      if (same) code.if(same, forward, () => search(i));
      else forward();
    };
    search(buffer.length);
  }

  /** For each older entry that may have entry i's address, the condition that it has, unless it must. */
  private olderAliases(buffer: Buffer, i: number): (Expr | undefined)[] {
    const { addresses } = this.plan;
    return [...buffer.keys()]
      .filter((j) => j < i && addresses.mayAlias(this.source(buffer[j]).place, this.source(buffer[i]).place))
      .map((j) => addresses.aliasCondition(this.entry(buffer, j).place, this.entry(buffer, i).place));
  }

  /** Entry i, as the store that flushes it. */
  private entry(buffer: Buffer, i: number): Store {
    const id = buffer[i];
    const copies = this.copies.get(id) ?? [];
    this.copies.set(id, copies);
    const nth = buffer.slice(0, i).filter((other) => other === id).length;
    return (copies[nth] ??= this.copy(id));
  }

  private copy(id: number): Store {
    const store = this.source(id);
    const overwritten = this.overwrittenAfter(id);
    const name = store.place.kind === 'pointer' ? 'pending' : store.place.name;
    return mapOperands(store, (operand) => {
      let changes = false;
      forEachRegister(operand, (register) => (changes ||= overwritten.has(register.name)));
      const role = operand === store.value ? 'value' : store.place.kind === 'pointer' ? 'address' : 'index';
      return changes ? this.code.declare(`${name}_${role}`, operand.type) : operand;
    });
  }

  /** Fills the copies that `to` has. */
  private move(from: Store, to: Store): void {
    const values = operandsOf(from);
    operandsOf(to).forEach((copy, i) => {
      if (copy !== values[i]) this.code.assign(copy as RegisterRef, values[i]);
    });
  }

  private overwrittenAfter(store: number): ReadonlySet<string> {
    const known = this.overwritten.get(store);
    if (known) return known;
    const { cfg, holding } = this.plan;
    const [names, reached] = [new Set<string>(), new Set(cfg.nodes[store].next)];
    for (const id of reached) {
      if (!holding.has(id)) continue;
      const action = actionAt(cfg.nodes[id]);
      for (const { name } of action ? targetsOf(action) : []) names.add(name);
      for (const next of cfg.nodes[id].next) reached.add(next);
    }
    this.overwritten.set(store, names);
    return names;
  }
}
