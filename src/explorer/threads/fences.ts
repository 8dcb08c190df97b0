// What C11's fences do on the way from one of a thread's events to the next.
import { isAmong, type OrderLabels } from '../axioms/orders.js';
import type { Fences, Step } from './step.js';

/** That of the event before `step` must have been asked for. */
export function fencesBefore(step: Step, orders: OrderLabels): Fences {
  if (step.fences) return step.fences;
  let [acquires, releases, releasesAcquired] = [false, false, false];
  let isSeqCst = isAmong(orders.seqCst, step);
  let earlier = step.previous;
  for (; earlier?.kind === 'local'; earlier = earlier.previous) {
    releases ||= isAmong(orders.release, earlier);
    acquires ||= isAmong(orders.acquire, earlier);
    releasesAcquired ||= releases && isAmong(orders.acquire, earlier);
    isSeqCst ||= isAmong(orders.seqCst, earlier);
  }
  const lastSeqCst = isSeqCst ? step.index : (earlier?.fences?.lastSeqCst ?? -1);
  return (step.fences = { acquires, releases, releasesAcquired, lastSeqCst });
}

/** The access or the fence just before this one, unless both access one cell. */
export function changeOfCellBefore(step: Step, orders: OrderLabels): Step | undefined {
  if (step.cell < 0 && !isAmong(orders.fence, step)) return undefined;
  let earlier = step.previous;
  while (earlier && earlier.cell < 0 && !isAmong(orders.fence, earlier)) earlier = earlier.previous;
  return step.cell < 0 || earlier?.cell !== step.cell ? earlier : undefined;
}
