// For a thread whose graph is too large: the buffer lies in register arrays, the oldest entry first,
// and the control flow stays the source's. Unused entries are zero, so equal buffers are equal states.
import type { BodyBuilder } from '../../ir/builder.js';
import { allOf, binary, cast, element, FALSE, not, TRUE, type Operand } from '../../ir/expressions.js';
import { bitsOf, INT_TYPES, type IntType } from '../../ir/integers.js';
import { enforceLimit } from '../../ir/limits.js';
import type { Expr, Load, RegisterRef, Store } from '../../ir/program.js';
import type { TranslationBounds } from '../model.js';
import { NOTES } from '../sc/read-back.js';
import { actionAt, isStoreFence, type Plan } from './plan.js';
import { unchanged, type Point } from './points.js';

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
  private readonly count: RegisterRef;
  private readonly cursor: RegisterRef;
  private readonly addresses: RegisterRef;
  /** One array for each type that is stored, and which of them an entry uses if there are several. */
  private readonly values: ReadonlyMap<IntType, RegisterRef>;
  private readonly types?: RegisterRef;
  /** Whether an `sfence` followed the entry. */
  private readonly fenced?: RegisterRef;

  constructor(
    private readonly plan: Plan,
    private readonly code: BodyBuilder,
    private readonly length: number,
  ) {
    const array = (name: string, type: IntType): RegisterRef => code.declare(name, type, { length });
    const types = new Set([...plan.buffered.values()].map(({ place }) => place.type));
    this.count = code.declare('buffer_count', 'i32');
    this.cursor = code.declare('buffer_cursor', 'i32');
    this.addresses = array('buffer_address', 'u64');
    this.values = new Map([...types].map((type) => [type, array(`buffer_${type}`, type)]));
    if (types.size > 1) this.types = array('buffer_type', 'u8');
    if (plan.cfg.nodes.some(isStoreFence)) this.fenced = array('buffer_fenced', 'bool');
  }

  issue({ place, value }: Store): void {
    const { code, count, types } = this;
    const address = this.plan.addresses.of(place);
    code.note(NOTES.buffered, address, value);
    code.assign(element(this.addresses, count), address);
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
    const { code, cursor } = this;
    const address = this.plan.addresses.of(load.place);
    code.assign(cursor, binary('-', this.count, 1));
    const differs = binary('!=', element(this.addresses, cursor), address);
    code.while(allOf([binary('>=', cursor, 0), differs]), () => code.assign(cursor, binary('-', cursor, 1)));
    const forward = (): void => {
      code.note(NOTES.forwarded, address);
      this.withValue(cursor, (value) => {
        if (bitsOf(value.type) === bitsOf(load.target.type))
          code.assign(load.target, cast(value, load.target.type));
      });
    };
    code.if(binary('>=', cursor, 0), forward, () => code.append([load]));
  }

  drain(): void {
    this.code.while(this.holds(1), () => this.flush());
  }

  offerFlushes(): void {
    const { code } = this;
    code.while(this.holds(1), () =>
      code.either(
        () => code.add({ kind: 'break' }),
        () => this.flush(),
      ),
    );
  }

  makeRoom(limit: number): void {
    const { code } = this;
    const cut = (): void => code.add({ kind: 'cut', bound: { name: 'buffer', limit } });
    code.while(this.holds(limit), () => code.either(cut, () => this.flush()));
  }

  private holds(entries: number): Expr {
    return binary('>=', this.count, entries);
  }

  private withValue(entry: Operand, use: (value: Expr) => void): void {
    for (const [type, values] of this.values) {
      const write = (): void => use(element(values, entry));
      if (this.types) this.code.if(binary('==', element(this.types, entry), INT_TYPES.indexOf(type)), write);
      else write();
    }
  }

  private flush(): void {
    const { code, cursor, count, fenced } = this;
    code.assign(cursor, 0);
    if (this.plan.model === 'pso') this.chooseEntry();
    const address = element(this.addresses, cursor);
    this.withValue(cursor, (value) => code.store({ kind: 'pointer', type: value.type, address }, value));
    if (fenced) {
      const passesFenceOn = allOf([binary('>', cursor, 0), element(fenced, cursor)]);
      code.if(passesFenceOn, () => code.assign(element(fenced, binary('-', cursor, 1)), TRUE));
    }
    const arrays = [this.addresses, ...this.values.values(), this.types ?? [], fenced ?? []].flat();
    code.assign(count, binary('-', count, 1));
    this.upTo(cursor, count, () => {
      for (const array of arrays) code.assign(element(array, cursor), element(array, binary('+', cursor, 1)));
    });
    for (const array of arrays) code.assign(element(array, count), 0);
  }

  /** Sets the cursor to any entry that follows no barrier and no entry with its address. */
  private chooseEntry(): void {
    const { code, cursor, addresses, fenced } = this;
    code.choose(cursor, [{ low: 0n, high: BigInt(this.length - 1) }]);
    code.assume(binary('<', cursor, this.count));
    const older = code.declare('buffer_older', 'i32');
    code.assign(older, 0);
    this.upTo(older, cursor, () => {
      const differs = binary('!=', element(addresses, older), element(addresses, cursor));
      code.assume(allOf([differs, ...(fenced ? [not(element(fenced, older))] : [])]));
    });
  }

  private upTo(counter: RegisterRef, end: Expr, body: () => void): void {
    this.code.while(binary('<', counter, end), () => {
      body();
      this.code.assign(counter, binary('+', counter, 1));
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
