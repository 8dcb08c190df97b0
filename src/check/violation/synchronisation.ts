// Why one access does not happen before another in C11: the releases and acquires that are missing on the way.
import { acquires, isPortable, releases } from '../../ir/orders.js';
import type { Order } from '../../ir/program.js';
import { isMemory, type Event, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import { otherHalves } from './slice.js';
import type { Wording } from './wording.js';

/** A read takes another thread's write, directly or through read-modify-writes. */
interface Handover {
  readonly write: MemoryEvent;
  readonly read: MemoryEvent;
}

interface Gap extends Handover {
  readonly lacksRelease: boolean;
  readonly lacksAcquire: boolean;
}

/** With the gaps closed, the start would happen before `event`. */
interface Route {
  readonly event: Event;
  readonly gaps: readonly Gap[];
  readonly cost: number;
}

/** A way through atomic accesses is the likelier to have been meant. */
const COSTS = { order: 1, plainAccess: 3 } as const;

function orderOf(event: Event): Order {
  if (event.kind !== 'fence') return isMemory(event) ? event.order : 'plain';
  return event.barrier === 'boundary' ? 'seq_cst' : isPortable(event.barrier) ? event.barrier : 'plain';
}

/** Of a chain of read-modify-writes, only each thread's last write is taken. */
function handoversIn({ events, readsFrom }: Execution): Handover[] {
  const sourceOf = (id: number | undefined): MemoryEvent | undefined => {
    const source = events.at(readsFrom.get(id ?? -1) ?? events.length);
    return source && isMemory(source) ? source : undefined;
  };
  return events.filter(isMemory).flatMap((read) => {
    const writes = new Map<number, MemoryEvent>();
    for (let write = sourceOf(read.id); write; write = sourceOf(write.partner))
      if (write.body !== read.body && !writes.has(write.body)) writes.set(write.body, write);
    return [...writes.values()].map((write) => ({ write, read }));
  });
}

/** The fewest gaps on any way from `from` to `to` by program order and reads-from. Nothing if there is no way. */
export function gapsBetween(
  from: MemoryEvent,
  to: MemoryEvent,
  execution: Execution,
): readonly Gap[] | undefined {
  const { events } = execution;
  const halves = otherHalves(execution);
  // Values that pass between the two accesses themselves order nothing.
  const handovers = handoversIn(execution).filter(
    ({ write, read }) => write.order !== 'plain' || read.order !== 'plain' || read.cell !== to.cell,
  );
  const fences = events.filter(({ kind }) => kind === 'fence');
  const routes: Route[] = [{ event: from, gaps: [], cost: 0 }];
  const offer = (route: Route): void => {
    const { body, id } = route.event;
    if (!routes.some(({ event, cost }) => event.body === body && event.id <= id && cost <= route.cost))
      routes.push(route);
  };
  for (const { event: start, gaps, cost } of routes) {
    for (const { write, read } of handovers) {
      if (write.body !== start.body || write.id < start.id || (write === from && from.order === 'plain'))
        continue;
      const isRelease = (event: Event): boolean =>
        releases(orderOf(event)) &&
        (event.kind === 'fence' || (event.kind === 'write' && event.cell === write.cell));
      const lacksRelease = write.order === 'plain' || !events.slice(start.id, write.id + 1).some(isRelease);
      const arrive = (event: Event, lacksAcquire: boolean): void => {
        const price = ({ order }: MemoryEvent): number =>
          order === 'plain' ? COSTS.plainAccess : COSTS.order;
        const added = (lacksRelease ? price(write) : 0) + (lacksAcquire ? price(read) : 0);
        offer({
          event,
          gaps: added ? [...gaps, { write, read, lacksRelease, lacksAcquire }] : gaps,
          cost: cost + added,
        });
      };
      arrive(read, !acquires(orderOf(events[halves.get(read.id) ?? read.id])) && !acquires(read.order));
      const fence = fences.find(
        (each) => each.body === read.body && each.id > read.id && acquires(orderOf(each)),
      );
      if (fence && read.order !== 'plain') arrive(fence, false);
    }
  }
  const arrivals = routes.filter(
    ({ event }) => event.body === to.body && event.id < to.id + Number(to.order !== 'plain'),
  );
  return arrivals.sort((a, b) => a.cost - b.cost).at(0)?.gaps;
}

function gapInWords({ write, read, lacksRelease, lacksAcquire }: Gap, wording: Wording): string {
  const [store, load] = [wording.access(write), wording.access(read)];
  const not = ({ order }: MemoryEvent, what: string): string =>
    `is not ${order === 'plain' ? 'an atomic' : what === 'acquire' ? 'an' : 'a'} ${what}`;
  if (!lacksAcquire)
    return `${store}, which ${wording.thread(read)} reads at ${wording.line(read.position)}, ${not(write, 'release')}`;
  if (!lacksRelease)
    return `${load}, which reads from ${wording.line(write.position)}, ${not(read, 'acquire')}`;
  return `${store} ${not(write, 'release')}, and ${load}, which reads it, ${not(read, 'acquire')}`;
}

/** Such as "the store to flag at line 6, which t1 reads at line 9, is not a release". */
export const gapsInWords = (gaps: readonly Gap[], wording: Wording): string =>
  gaps.map((gap) => gapInWords(gap, wording)).join('; and ');
