// For a thread whose graph is too large: the buffer lies in register arrays, the oldest entry first,
// and the control flow stays the source's. Unused entries are zero, so equal buffers are equal states.
import type { BodyBuilder } from '../../ir/builder.js';
import { allOf, binary, cast, constant, element, FALSE, not, TRUE } from '../../ir/expressions.js';
import { bitsOf, INT_TYPES, type IntType } from '../../ir/integers.js';
import { endOf } from '../../ir/layout.js';
import { enforceLimit } from '../../ir/limits.js';
import type { Expr, Load, RegisterRef, Store } from '../../ir/program.js';
import type { TranslationBounds } from '../model.js';
import { Footprint } from '../sc/addresses.js';
import { NOTES } from '../sc/read-back.js';
import { actionAt, isStoreFence, type Plan } from './plan.js';
import { unchanged, type Point } from './points.js';

const MOST_UNROLLED = 8;

/** The most stores that can be buffered as each node is reached. */
function occupancies(
  { cfg, holding, buffered, unbounded }: Plan,
  { buffer, budget }: TranslationBounds,
): Int32Array {
  const most = new Int32Array(cfg.nodes.length);
  for (let changed = true; changed;) {
    budget.checkpoint();
    changed = false;
    cfg.nodes.forEach(({ next }, id) => {
      const kept = Math.min(most[id], unbounded.has(id) ? buffer - 1 : Infinity);
      const after = holding.has(id) ? kept + Number(buffered.has(id)) : 0;
      for (const to of next.filter((each) => most[each] < after)) [most[to], changed] = [after, true];
    });
  }
  return most;
}

class RegisterBuffer {
  /** The most entries that there can be where code is now being written. */
  occupancy = 0;
  private readonly count: RegisterRef;
  private readonly cursor: RegisterRef;
  private readonly addresses: RegisterRef;
  /** One array for each type that is stored, and which of them an entry uses if there are several. */
  private readonly values: ReadonlyMap<IntType, RegisterRef>;
  private readonly types?: RegisterRef;
  /** Whether an `sfence` followed the entry. */
  private readonly fenced?: RegisterRef;
  private readonly stored = new Footprint();
  private counter?: RegisterRef;

  constructor(
    private readonly plan: Plan,
    private readonly code: BodyBuilder,
    length: number,
  ) {
    const array = (name: string, type: IntType): RegisterRef => code.declare(name, type, { length });
    const places = [...plan.buffered.values()].map(({ place }) => place);
    const types = new Set(places.map(({ type }) => type));
    const isLow = plan.addresses.program.shared.every((variable) => endOf(variable) < 2 ** 31);
    for (const place of places) this.stored.add(plan.addresses.reach(place));
    this.count = code.declare('buffer_count', 'i32');
    this.cursor = code.declare('buffer_cursor', 'i32');
    this.addresses = array('buffer_address', isLow ? 'i32' : 'u64');
    this.values = new Map([...types].map((type) => [type, array(`buffer_${type}`, type)]));
    if (types.size > 1) this.types = array('buffer_type', 'u8');
    if (plan.cfg.nodes.some(isStoreFence)) this.fenced = array('buffer_fenced', 'bool');
  }

  issue({ place, value }: Store): void {
    const { code, count, types, addresses } = this;
    const address = this.plan.addresses.of(place);
    code.note(NOTES.buffered, address, value);
    code.assign(element(addresses, count), cast(address, addresses.type));
    for (const [type, values] of this.values)
      if (type === place.type) code.assign(element(values, count), value);
    if (types) code.assign(element(types, count), INT_TYPES.indexOf(place.type));
    code.assign(count, binary('+', count, 1));
  }

  storeFence(): void {
    const { code, count, fenced } = this;
    if (fenced) code.if(this.holds(1), () => code.assign(element(fenced, binary('-', count, 1)), TRUE));
  }

  load(load: Load): void {
    const { code, cursor, addresses } = this;
    const { place, target } = load;
    if (!this.stored.meets(this.plan.addresses.reach(place))) return code.append([load]);
    const address = this.plan.addresses.of(place);
    code.assign(cursor, -1);
    this.forEntries(this.occupancy, (i) =>
      code.if(binary('==', element(addresses, i), cast(address, addresses.type)), () =>
        code.assign(cursor, i),
      ),
    );
    const forward = (): void => {
      code.note(NOTES.forwarded, address);
      this.withValue(cursor, (value) => {
        if (bitsOf(value.type) === bitsOf(target.type)) code.assign(target, cast(value, target.type));
      });
    };
    code.if(binary('>=', cursor, 0), forward, () => code.append([load]));
  }

  drain(): void {
    this.code.while(this.holds(1), () => this.flush());
  }

  offerFlushes(): void {
    const { code } = this;
    const goOn = (): void => code.add({ kind: 'break' });
    code.while(this.holds(1), () => code.either(goOn, () => this.flush()));
  }

  makeRoom(limit: number): void {
    const { code } = this;
    const cut = (): void => code.add({ kind: 'cut', bound: { name: 'buffer', limit } });
    if (this.occupancy >= limit) code.while(this.holds(limit), () => code.either(cut, () => this.flush()));
  }

  private holds(entries: number): Expr {
    return binary('>=', this.count, entries);
  }

  private withValue(entry: Expr, use: (value: Expr) => void): void {
    for (const [type, values] of this.values) {
      const write = (): void => use(element(values, entry));
      if (this.types) this.code.if(binary('==', element(this.types, entry), INT_TYPES.indexOf(type)), write);
      else write();
    }
  }

  private flush(): void {
    const { code, count, fenced, occupancy } = this;
    const entry = this.plan.model === 'pso' && occupancy > 1 ? this.chooseEntry() : constant('i32', 0);
    const isOldest = entry.kind === 'constant';
    const address = cast(element(this.addresses, entry), 'u64');
    this.withValue(entry, (value) => code.store({ kind: 'pointer', type: value.type, address }, value));
    if (fenced && !isOldest) {
      const passesFenceOn = allOf([binary('>', entry, 0), element(fenced, entry)]);
      code.if(passesFenceOn, () => code.assign(element(fenced, binary('-', entry, 1)), TRUE));
    }
    const arrays = [this.addresses, ...this.values.values(), this.types ?? [], fenced ?? []].flat();
    this.forEntries(occupancy - 1, (i, next) => {
      const shift = (): void =>
        arrays.forEach((array) => code.assign(element(array, i), element(array, next)));
      if (isOldest) shift();
      else code.if(binary('<=', entry, i), shift);
    });
    for (const array of arrays) code.assign(element(array, occupancy - 1), 0);
    code.assign(count, binary('-', count, 1));
  }

  /** Any entry that follows no barrier and no entry with its address. */
  private chooseEntry(): Expr {
    const { code, cursor, addresses, fenced, occupancy } = this;
    code.choose(cursor, [{ low: 0n, high: BigInt(occupancy - 1) }]);
    code.assume(binary('<', cursor, this.count));
    this.forEntries(occupancy - 1, (i) => {
      const differs = binary('!=', element(addresses, i), element(addresses, cursor));
      const mayPass = allOf([differs, ...(fenced ? [not(element(fenced, i))] : [])]);
      code.assume(binary('||', binary('<=', cursor, i), mayPass));
    });
    return cursor;
  }

  /** For the first so many entries. Engines and analyses are much quicker without a loop, so a short one is unrolled. */
  private forEntries(entries: number, body: (i: Expr, next: Expr) => void): void {
    const { code } = this;
    if (entries <= MOST_UNROLLED) {
      for (let i = 0; i < entries; i++) body(constant('i32', i), constant('i32', i + 1));
      return;
    }
    const counter = (this.counter ??= code.declare('buffer_entry', 'i32'));
    code.assign(counter, 0);
    code.while(binary('<', counter, entries), () => {
      body(counter, binary('+', counter, 1));
      code.assign(counter, binary('+', counter, 1));
    });
  }
}

export function keepInRegisters(plan: Plan, code: BodyBuilder, bounds: TranslationBounds): Point[] {
  const { nodes, entry } = plan.cfg;
  const most = occupancies(plan, bounds);
  const length = most.reduce((a, b) => Math.max(a, b), 1);
  enforceLimit('elements in an array', length, nodes[entry].position);
  const buffer = new RegisterBuffer(plan, code, length);

  // Point 0 is the entry. Each node has a point for the flushes before it, then one for itself.
  const pointOf = (id: number): number => 2 * id + 1;
  const flushesBefore = (id: number): void => {
    const action = actionAt(nodes[id]);
    if (!most[id]) return;
    if (!plan.holding.has(id)) buffer.drain();
    else if (plan.flushPoints.has(id)) buffer.offerFlushes();
    else if (plan.unbounded.has(id)) buffer.makeRoom(bounds.buffer);
    else if (action?.kind === 'assume') {
      code.if(not(action.condition), () => {
        buffer.drain();
        code.assume(FALSE);
      });
    }
  };
  const instruction = (id: number): (() => void) | undefined => {
    const [action, store] = [actionAt(nodes[id]), plan.buffered.get(id)];
    if (!plan.holding.has(id)) return undefined;
    if (store) return () => buffer.issue(store);
    if (most[id] && action?.kind === 'load') return () => buffer.load(action);
    return isStoreFence(nodes[id]) ? () => buffer.storeFence() : undefined;
  };

  const points = nodes.flatMap(({ position, next }, id): Point[] => {
    code.position = position;
    buffer.occupancy = most[id];
    const write = instruction(id);
    const own = write
      ? { edges: [{ code: code.block(write), to: pointOf(next[0]) }] }
      : unchanged(plan, id, pointOf);
    const edges = [{ code: code.block(() => flushesBefore(id)), to: pointOf(id) + 1 }];
    return [
      { position, buffer: [], rank: [id, 0], edges },
      { position, buffer: [], rank: [id, 1], ...own },
    ];
  });
  const { position } = nodes[entry];
  return [{ position, buffer: [], rank: [-1, 0], edges: [{ code: [], to: pointOf(entry) }] }, ...points];
}
