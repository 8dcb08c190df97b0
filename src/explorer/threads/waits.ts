// Recognises a thread that has gone round in a circle and changed nothing. Such a circle can be taken out of
// any execution, so the thread may as well stop. docs/explorer.md has the argument for each kind.
import type { BodyFacts } from './body.js';
import { isSameValue } from './loops.js';
import type { Datum, Step } from './step.js';

/** Earlier visits to a statement that the newest is compared with. Missing a circle costs only a cut. */
const MOST_VISITS = 4;

export interface Wait {
  /** The nodes of the rewrites in the circle, which no other thread's write may have come just before. */
  readonly rewrites: readonly number[];
}

export interface WaitRules {
  readonly facts: BodyFacts;
  /** Whether a read that takes `datum` is stuck at once. */
  isStuckWith(read: Step, datum: Datum): boolean;
}

/** The reads that `sources` come from, each with whether it only picked the value. */
function origins(sources: readonly Step[]): Map<Step, boolean> {
  const [found, seen] = [new Map<Step, boolean>(), new Map<Step, boolean>()];
  const pending = sources.map((source): [Step, boolean] => [source, false]);
  for (const [step, isPick] of pending) {
    if (seen.get(step) === false || seen.get(step) === isPick) continue;
    seen.set(step, isPick);
    if (step.kind === 'read') found.set(step, isPick);
    for (const source of step.data) pending.push([source, isPick]);
    for (const source of step.pick) pending.push([source, true]);
  }
  return found;
}

/** Whether `later` reads the cell of `earlier` again, and is held back by as much. */
function rereads(later: Step, earlier: Step): boolean {
  let step: Step | undefined = later;
  while (step && step.position > earlier.position && (step.kind === 'read' || step.keepsValue))
    step = step.previousOnCell;
  return step === earlier && (later === earlier || ordersAsMuch(later.address, earlier.address));
}

/** Whether depending on `later` orders all that depending on `earlier` does. */
function ordersAsMuch(later: readonly Step[], earlier: readonly Step[]): boolean {
  if (earlier.every((source) => later.includes(source))) return true;
  const newer = [...origins(later)];
  return [...origins(earlier)].every(([read, isPick]) =>
    newer.some(([again, isPickAgain]) => (isPick || !isPickAgain) && rereads(again, read)),
  );
}

function isSameState(earlier: Step, later: Step, facts: BodyFacts): boolean {
  const [before, now] = [earlier.suspension, later.suspension];
  if (!before || !now || earlier.cell !== later.cell || earlier.kind !== later.kind) return false;
  return (
    now.contents.every((content, i) => isSameValue(content, before.contents[i])) &&
    (before.reservation === now.reservation || !facts.isReservationLive(later.node)) &&
    now.contents.every(({ source }, i) => {
      const { source: old } = before.contents[i];
      return !old || ordersAsMuch(source ? [source] : [], [old]);
    })
  );
}

interface Circle {
  readonly start: Step;
  readonly writes: readonly Step[];
}

/** The shortest stretch up to `end` that begins in the same state, and whose writes change no value. */
function circleTo(end: Step, facts: BodyFacts): Circle | undefined {
  const writes: Step[] = [];
  let visits = 0;
  for (let step = end.previous; step && facts.loops.shareLoop(end.node, step.node); step = step.previous) {
    if (step.kind === 'write') {
      if (!step.keepsValue && !step.isRewrite) return undefined;
      writes.push(step);
    } else if (step.node === end.node && step.suspension) {
      if (isSameState(step, end, facts)) return { start: step, writes };
      if (++visits === MOST_VISITS) return undefined;
    }
  }
  return undefined;
}

/** `end` is the read or choice that the thread has come to, by going on from `from`. */
export function waitAt(end: Step, from: Step | undefined, rules: WaitRules): Wait | undefined {
  const circle = end.isInLoop ? circleTo(end, rules.facts) : undefined;
  if (!circle) return undefined;
  const { start, writes } = circle;
  // A failed test-and-set: the thread's next access could take that write, but only to wait again.
  const isForgotten = ({ keepsValue, cell, stored, partner }: Step): boolean =>
    keepsValue &&
    cell === start.cell &&
    !!stored &&
    (partner === start ? from === start : start !== from && rules.isStuckWith(start, stored));
  if (writes.every(isForgotten)) return { rewrites: [] };

  const earlier = circleTo(start, rules.facts)?.writes;
  const isRepeated =
    earlier?.length === writes.length &&
    writes.every(
      ({ node, cell, stored }, i) =>
        node === earlier[i].node && cell === earlier[i].cell && stored?.value === earlier[i].stored?.value,
    );
  const rewrites = writes.filter(({ isRewrite }) => isRewrite).map(({ node }) => node);
  return isRepeated ? { rewrites } : undefined;
}
