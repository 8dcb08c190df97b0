// Waits in which a thread comes back to a state that it has been in.
import type { BodyFacts } from '../body.js';
import type { Step } from '../step.js';
import { isSameState, origins } from './same-state.js';
import type { Wait, WaitRules } from './wait.js';

/** Earlier visits to a statement that the newest is compared with. Missing a circle costs only a cut. */
const MOST_VISITS = 4;

interface Circle {
  readonly start: Step;
  readonly writes: readonly Step[];
}

/** The shortest stretch up to `end` that begins in the same state, and has no read-modify-write that changes a value. */
function circleTo(end: Step, facts: BodyFacts): Circle | undefined {
  const writes: Step[] = [];
  let visits = 0;
  for (let step = end.previous; step && facts.loops.shareLoop(end.node, step.node); step = step.previous) {
    if (step.kind === 'write') {
      if (step.partner && !step.keepsValue) return undefined;
      writes.push(step);
    } else if (step.node === end.node && step.suspension) {
      if (isSameState(step, end, facts)) return { start: step, writes };
      if (++visits === MOST_VISITS) return undefined;
    }
  }
  return undefined;
}

/** A failed test-and-set: the thread's next access could take that write, but only to wait again. */
function isFailedSwap(
  { keepsValue, cell, stored, partner }: Step,
  start: Step,
  from: Step,
  rules: WaitRules,
): boolean {
  if (!keepsValue || cell !== start.cell || !stored) return false;
  return partner === start ? from === start : from !== start && rules.after(start, stored).isStuck;
}

/** Whether every run from `start` stores to that cell again before it reads it, whatever values it takes. */
function isOverwritten(write: Step, start: Step, facts: BodyFacts): boolean {
  const varies = (sources: readonly Step[]): boolean =>
    [...origins(sources).keys()].some(({ position }) => position >= start.position);
  for (let step: Step | undefined = write; step && step.position >= start.position; step = step.previous) {
    if (step.kind === 'choice' || step.partner || (step.kind === 'read' && step.cell === write.cell))
      return false;
    if (varies(step.address) || (facts.forks(step.node) && varies([step]))) return false;
    // A read-modify-write could go another way with another value.
    if (step.kind === 'read' && !facts.isPlainLoad(step.node)) return false;
  }
  return true;
}

const isAlike = (a: Step, b: Step): boolean =>
  a.node === b.node && a.cell === b.cell && a.stored?.value === b.stored?.value;

/** `end` is the read or choice that the thread has come to, by going on from `from`. */
export function circleAt(end: Step, from: Step, rules: WaitRules): Wait | undefined {
  const { facts } = rules;
  const circle = end.isInLoop ? circleTo(end, facts) : undefined;
  if (!circle) return undefined;
  const { start, writes } = circle;
  if (writes.every((write) => isFailedSwap(write, start, from, rules) && rules.mayOmitSwap(write)))
    return { start, rewrites: [], deadWrites: [], swaps: writes };
  if (
    rules.allowsDeadWrites &&
    writes.every((write) => write.position < from.position && isOverwritten(write, start, facts))
  )
    return { start, rewrites: [], deadWrites: writes };

  // A circle that only writes what is there already is a wait once it repeats the one before.
  if (!writes.every(({ keepsValue, isRewrite }) => keepsValue || isRewrite)) return undefined;
  const earlier = circleTo(start, facts)?.writes;
  const isRepeated =
    earlier?.length === writes.length &&
    earlier.every((write, i) => (write.keepsValue || write.isRewrite) && isAlike(write, writes[i]));
  return isRepeated
    ? { start, rewrites: writes.filter(({ isRewrite }) => isRewrite), deadWrites: [] }
    : undefined;
}
