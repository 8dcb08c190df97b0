// For a model with data races: which labels have which of C11's orders.
import { acquires, isPortable, releases } from '../../ir/orders.js';
import type { Order } from '../../ir/program.js';
import { isMemory } from '../../models/execution/events.js';
import type { Labels } from './labels.js';

/** Each is a set of labels. */
export type OrderLabels = Readonly<Record<'plain' | 'acquire' | 'release' | 'seqCst' | 'fence', number>>;

export const isAmong = (labels: number, { label }: { readonly label: number }): boolean =>
  ((labels >> label) & 1) === 1;

export function orderLabels(labels: Labels): OrderLabels {
  const having = (holds: (order: Order) => boolean): number =>
    labels.maskOf((event) =>
      event.kind === 'fence'
        ? event.barrier !== 'boundary' && isPortable(event.barrier) && holds(event.barrier)
        : isMemory(event) && holds(event.order),
    );
  return {
    plain: having((order) => order === 'plain'),
    acquire: having(acquires),
    release: having(releases),
    seqCst: having((order) => order === 'seq_cst'),
    fence: having(() => true),
  };
}
