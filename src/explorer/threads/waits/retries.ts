// Waits in which a thread reads a cell again, and goes on just as if its first read had taken that value:
//
//   old = top; do { node.next = old; } while (!cas(top, &old, node));
import { NO_STEPS, type Given, type Step } from '../step.js';
import { isSameState, ordersAsMuch, origins, rereads, type Replacement } from './same-state.js';
import type { Wait, WaitRules } from './wait.js';

/** How many of the earlier reads of the cell are tried as the first. */
const MOST_REREADS = 2;

/** The steps between two others that are events or can order them, the last first. */
function between(first: Step, last: Step, { facts }: WaitRules): Step[] {
  const steps: Step[] = [];
  for (let step = last.previous; step && step !== first; step = step.previous)
    if (step.kind !== 'local' || facts.isOrdering(step)) steps.push(step);
  return steps;
}

function isCounterpart(actual: Step, direct: Step, replaced: Replacement): boolean {
  return (
    actual.kind === direct.kind &&
    actual.label === direct.label &&
    actual.cell === direct.cell &&
    actual.stored?.value === direct.stored?.value &&
    actual.stored?.unknown === direct.stored?.unknown &&
    ordersAsMuch(actual.data, direct.data, replaced) &&
    ordersAsMuch(actual.address, direct.address, replaced)
  );
}

/**
 * Finds each step of the direct way among the actual ones, where it is ordered no less. Gives the writes
 * that no thread may race with, if the direct way overwrites one or has it on the other side of the read.
 */
function embed(
  direct: readonly Step[],
  actual: readonly Step[],
  replaced: Replacement,
  rules: WaitRules,
): Step[] | undefined {
  const { read, by } = replaced;
  let hasUnseen = false;
  const written = new Map<number, Step[]>();
  let next = 0;
  for (const step of actual) {
    const wanted = direct.at(next);
    if (step.partner) return undefined;
    if (wanted && isCounterpart(step, wanted, replaced)) {
      const isAfterRead =
        wanted.kind === 'write'
          ? rules.isPreserved(read, wanted)
          : wanted.data === NO_STEPS || origins(wanted.data).has(read);
      if (step.position < by.position && isAfterRead) return undefined;
      if (step.position < by.position && step.kind === 'write') hasUnseen = true;
      if (step.kind === 'write' && !written.has(step.cell)) written.set(step.cell, [step, wanted]);
      next++;
    } else if (step.kind === 'write') {
      // A race shows at the write itself, which must be in the graph, or at the one that overwrites it.
      const dead = [step, ...(written.get(step.cell) ?? [])];
      if (dead.length === 1 || step.position > by.position || !dead.every(({ isInLoop }) => isInLoop))
        return undefined;
      hasUnseen = true;
    }
  }
  if (next < direct.length) return undefined;
  // Any write that comes before the overwriting could tell another thread that the dead one has been made.
  return hasUnseen ? [...actual, ...direct].filter(({ kind }) => kind === 'write') : [];
}

const finishesSilently = ({ ending }: Step): boolean => ending?.kind === 'finished' && !ending.outputs.length;

/** `end` is where the thread has come to, and `last` its last read. */
export function retryAt(end: Step, last: Given, rules: WaitRules): Wait | undefined {
  const { facts } = rules;
  const by = last.step;
  let read = by.isInLoop ? by.previousOnCell : undefined;
  for (let tries = 0; read?.kind === 'read' && tries < MOST_REREADS; read = read.previousOnCell, tries++) {
    // A first read in the same place is found as a circle.
    if (read.node === by.node || !facts.mayStandFor(by.node, read.node) || !rereads(by, read)) continue;
    let direct = rules.after(read, last.datum);
    while (direct.next) direct = direct.next;
    const replaced = { read, by };
    if (
      direct.doubt ||
      !(isSameState(direct, end, facts, replaced) || (finishesSilently(direct) && finishesSilently(end)))
    )
      continue;
    const deadWrites = embed(between(read, direct, rules), between(read, end, rules), replaced, rules);
    if (deadWrites && (rules.allowsDeadWrites || !deadWrites.length))
      return { start: read, rewrites: [], deadWrites };
  }
  return undefined;
}
