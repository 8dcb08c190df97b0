// Explains a hang: who waits where and for what, who has left it so, and whether a reordering is to blame.
import { CREATION } from '../../ir/waits.js';
import { isMemory, type Execution, type MemoryEvent } from '../../models/execution/events.js';
import type { Stuck } from '../../models/execution/stuck.js';
import { rankOf } from '../../models/execution/vocabulary.js';
import { blameIn, storyOf, violationOf, type Evidence } from './account.js';
import { causeOf } from './cause.js';
import { certifyHang } from './certify.js';
import { withoutGuards } from './lifetimes.js';
import { stepsWorthShowing } from './slice.js';
import type { Ending, Story } from './trace.js';
import type { Violation } from './violation.js';
import { Wording } from './wording.js';

const NO_ORDERING_PROBLEM =
  'This is no ordering problem: the same steps hang under sequential consistency, so no fence can help.';
/** More of a spin loop's cells than this are not worth listing. */
const MOST_CELLS = 3;

const doing = ({ waitsFor }: Stuck): string =>
  waitsFor === undefined ? 'spins for ever' : `waits for ever for ${waitsFor}`;

/** The write that gave the cell the value that is read. Later ones, such as a failed swap's, have only repeated it. */
function originOf(read: MemoryEvent, execution: Execution): MemoryEvent | undefined {
  const { events, coherence } = execution;
  const writes = (coherence.get(read.cell) ?? [])
    .slice(0, rankOf(read, execution))
    .map((id) => events[id])
    .filter(isMemory);
  const repeats = writes.slice(writes.findLastIndex(({ value }) => value !== read.value) + 1);
  const isWriteBack = ({ partner }: MemoryEvent): boolean => {
    const old = partner === undefined ? undefined : events[partner];
    return old?.kind === 'read' && old.value === read.value;
  };
  return repeats.find((write) => !isWriteBack(write));
}

/** Such as "locked stays 1, as t0 left it at line 4". */
function obstacle(read: MemoryEvent, { execution, wording }: Story): string {
  const state = `${wording.location(read)} stays ${wording.value(read)}`;
  const origin = originOf(read, execution);
  if (!origin) return `${state}, since no thread changes it`;
  return `${state}, as ${origin.body === read.body ? 'it' : wording.thread(origin)} left it at ${wording.line(origin.position)}`;
}

/** The last wake-up by another thread that found nobody, if there was one. */
function missedWakeUp({ body }: Stuck, { wording, order }: Story): string {
  const miss = order.findLast((each) => each.body !== body && wording.queues.steps.get(each.id) === 'miss');
  const early =
    miss && `: the one by ${wording.thread(miss)} at ${wording.line(miss.position)} came too early`;
  return `, but none is to come${early ?? ''}`;
}

/** Who has what a wait is for. */
function holder(one: Stuck, read: MemoryEvent, story: Story): string {
  const { execution, wording } = story;
  if (wording.queues.has(read)) return missedWakeUp(one, story);
  const origin = originOf(read, execution);
  if (!origin) return '';
  const [who, where] = [
    origin.body === read.body ? 'it' : wording.thread(origin),
    wording.line(origin.position),
  ];
  const deed = /mutex|lock/.test(one.waitsFor ?? '')
    ? `has held since ${where}`
    : `was the last to change, at ${where}`;
  return ` (${wording.location(read)}), which ${who} ${deed}`;
}

function predicament(one: Stuck, story: Story): string {
  const { execution, wording } = story;
  const reads = one.reads.map((id) => execution.events[id]).filter(isMemory);
  const [who, where] = [wording.thread(one), wording.line(one.position)];
  if (one.waitsFor !== undefined)
    return `${who} waits at ${where} for ${one.waitsFor}${reads.length ? holder(one, reads[0], story) : ''}.`;
  const cells = [...new Map(reads.map((read) => [read.cell, read])).values()].filter(
    (read) => !wording.queues.has(read),
  );
  const obstacles = cells.slice(-MOST_CELLS).map((read) => obstacle(read, story));
  return `${who} spins at ${where}${obstacles.length ? `: ${obstacles.join('; ')}` : ''}.`;
}

/** It follows all that its thread has done. */
const endingOf = (one: Stuck, { events }: Execution): Ending => ({
  event: { kind: 'failure', id: events.length, body: one.body, position: one.position, data: [], pick: [] },
  text: doing(one),
});

export function explainHang(evidence: Evidence): Violation {
  const { lowered, witness, model } = evidence;
  const hang = certifyHang(lowered, witness, model);
  const { execution } = withoutGuards(lowered, hang.execution);
  const accesses = execution.events.filter(isMemory);
  const stuck = hang.stuck.filter(({ waitsFor }) => waitsFor !== CREATION);

  // A thread that waits for another to finish is seldom the one to look at.
  const isJoining = ({ waitsFor = '' }: Stuck): number => Number(waitsFor.endsWith(' to finish'));
  const suspects = stuck.toSorted((a, b) => isJoining(a) - isJoining(b));
  const blame = blameIn(execution, suspects[0].body, model);
  const isOnCycle = (each: Stuck): boolean =>
    !isJoining(each) && blame.cycle.some(({ from }) => from.body === each.body);
  const victim = suspects.find(isOnCycle) ?? suspects[0];
  const others = stuck.filter((each) => each !== victim);

  // The thread that should have ended the wait has no step that the wait depends on, so all threads are told.
  const shown = stepsWorthShowing(
    stuck.flatMap(({ reads }) => reads),
    [...blame.cycle.map(({ from }) => from.id), ...stuck.flatMap(({ reads }) => reads)],
    execution,
    accesses.map(({ id }) => id),
  );
  for (const { reads } of hang.stuck.filter((each) => !stuck.includes(each)))
    for (const id of reads) shown.delete(id);
  const wording = new Wording(lowered, execution, victim.position.file);
  for (const id of wording.queues.steps.keys()) shown.add(id);
  const story = storyOf(evidence, blame, wording, shown);
  const why = blame.cycle.length ? causeOf(blame, story) : NO_ORDERING_PROBLEM;
  return {
    ...violationOf(evidence, blame, story, {
      kind: 'hang',
      message: `hang: ${wording.thread(victim)} ${doing(victim)}`,
      endings: [...others, victim].map((each) => endingOf(each, execution)),
      cause: [...[victim, ...others].map((each) => predicament(each, story)), why].join(' '),
    }),
    stuck: stuck.map(({ body, position, waitsFor }) => ({
      thread: wording.thread({ body }),
      position,
      ...(waitsFor !== undefined && { waitsFor }),
    })),
  };
}
