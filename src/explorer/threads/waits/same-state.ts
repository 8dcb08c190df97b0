// Whether a thread can go on from one step as it does from another, with no more order than it has there.
import type { BodyFacts } from '../body.js';
import { isSameValue } from '../loops.js';
import type { Step } from '../step.js';

/** A read that is to take the write of a later one, and so may only order what that one does. */
export interface Replacement {
  readonly read: Step;
  readonly by: Step;
}

/** The accesses that `sources` come from, each with whether it only picked the value. */
export function origins(sources: readonly Step[]): Map<Step, boolean> {
  const [found, seen] = [new Map<Step, boolean>(), new Map<Step, boolean>()];
  const pending = sources.map((source): [Step, boolean] => [source, false]);
  for (const [step, isPick] of pending) {
    if (seen.get(step) === false || seen.get(step) === isPick) continue;
    seen.set(step, isPick);
    if (step.kind === 'read' || step.kind === 'write') found.set(step, isPick);
    for (const source of step.data) pending.push([source, isPick]);
    for (const source of step.pick) pending.push([source, true]);
  }
  return found;
}

/** Whether `later` reads the cell of `earlier` again, with no write of the thread's own to take, and is held back by as much. */
export function rereads(later: Step, earlier: Step): boolean {
  let step: Step | undefined = later;
  while (step && step.position > earlier.position && step.kind === 'read') step = step.previousOnCell;
  return step === earlier && (later === earlier || ordersAsMuch(later.address, earlier.address));
}

/** Whether depending on `later` orders all that depending on `earlier` does. */
export function ordersAsMuch(
  later: readonly Step[],
  earlier: readonly Step[],
  replaced?: Replacement,
): boolean {
  const isKept = (source: Step): boolean =>
    later.includes(source) && !(replaced && source.position >= replaced.read.position);
  if (earlier.every(isKept)) return true;
  const newer = [...origins(later)];
  const standsFor = (again: Step, read: Step): boolean =>
    read === replaced?.read ? again === replaced.by : rereads(again, read);
  return [...origins(earlier)].every(([read, isPick]) =>
    newer.some(([again, isPickAgain]) => (isPick || !isPickAgain) && standsFor(again, read)),
  );
}

export function isSameState(earlier: Step, later: Step, facts: BodyFacts, replaced?: Replacement): boolean {
  const before = earlier.suspension;
  const now = later.suspension;
  if (!before || !now || earlier.node !== later.node) return false;
  return (
    now.contents.every((content, i) => isSameValue(content, before.contents[i])) &&
    (before.reservation === now.reservation || !facts.isReservationLive(later.node)) &&
    now.contents.every(({ source }, i) => {
      const { source: old } = before.contents[i];
      return !old || ordersAsMuch(source ? [source] : [], [old], replaced);
    })
  );
}
