// Sorts events into the few classes that a model's axioms can tell apart.
import { NOWHERE } from '../../ir/builder.js';
import { ORDERS } from '../../ir/orders.js';
import { BARRIERS, type Barrier, type Order } from '../../ir/program.js';
import type { Event, MemoryEvent } from '../../models/execution/events.js';
import type { Relation } from '../../models/execution/relation.js';

/** All that an axiom's sets may look at. */
export type Attributes =
  | { readonly kind: MemoryEvent['kind']; readonly order: Order; readonly form: MemoryEvent['form'] }
  | { readonly kind: 'fence'; readonly barrier: Barrier }
  | { readonly kind: 'value' | 'branch' | 'choice' };

type EventSet = (event: Event) => boolean;

/** A set of labels is a bit mask. */
const MOST_LABELS = 32;

function* everyEvent(): Generator<Attributes> {
  for (const kind of ['value', 'branch', 'choice'] as const) yield { kind };
  for (const barrier of BARRIERS) yield { kind: 'fence', barrier };
  for (const kind of ['read', 'write'] as const) {
    for (const order of ORDERS)
      for (const form of ['plain', 'exclusive', 'atomic', 'discarded'] as const) yield { kind, order, form };
  }
}

const keyOf = (event: Attributes): string =>
  event.kind === 'fence'
    ? event.barrier
    : 'form' in event
      ? `${event.kind} ${event.order} ${event.form}`
      : event.kind;

function setsIn(relations: readonly Relation[]): EventSet[] {
  const all = new Set(relations);
  for (const relation of all) {
    if (relation.kind === 'plus') all.add(relation.part);
    else if ('parts' in relation) for (const part of relation.parts) all.add(part);
  }
  return [...all].flatMap((relation) => (relation.kind === 'only' ? [relation.holds] : []));
}

export class Labels {
  private readonly labels = new Map<string, number>();
  private readonly masks = new Map<EventSet, number>();
  /** An event with each label. */
  private readonly examples: Event[] = [];

  constructor(relations: readonly Relation[]) {
    const [sets, signatures] = [setsIn(relations), new Map<string, number>()];
    for (const attributes of everyEvent()) {
      const blank = {
        id: 0,
        body: 0,
        position: NOWHERE,
        data: [],
        pick: [],
        address: [],
        cell: 0,
        value: 0n,
      };
      const event: Event = { ...blank, ...attributes };
      const signature = sets.map((holds) => Number(holds(event))).join('');
      if (!signatures.has(signature)) signatures.set(signature, this.examples.push(event) - 1);
      this.labels.set(keyOf(attributes), signatures.get(signature) ?? 0);
    }
    if (this.count > MOST_LABELS) throw new Error('the axioms tell too many kinds of event apart');
  }

  get count(): number {
    return this.examples.length;
  }

  of(event: Attributes): number {
    return this.labels.get(keyOf(event)) ?? 0;
  }

  maskOf(holds: EventSet): number {
    const mask =
      this.masks.get(holds) ??
      this.examples.reduce((bits, event, label) => (holds(event) ? bits | (1 << label) : bits), 0);
    this.masks.set(holds, mask);
    return mask;
  }
}
