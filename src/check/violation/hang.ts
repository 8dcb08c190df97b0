// Explains a hang: who waits where and for what, who has left it so, and whether a reordering is to blame.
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

/** Such as "locked stays 1, as t0 left it at line 4 before it finished". */
function obstacle(read: MemoryEvent, stuck: readonly Stuck[], { execution, wording }: Story): string {
  const state = `${wording.location(read)} stays ${wording.value(read)}`;
  const origin = originOf(read, execution);
  if (!origin) return `${state}, since no thread changes it`;
  const where = wording.line(origin.position);
  if (origin.body === read.body) return `${state}, as it left it itself at ${where}`;
  const fate = stuck.some(({ body }) => body === origin.body) ? 'got stuck' : 'finished';
  return `${state}, as ${wording.thread(origin)} left it at ${where} before it ${fate}`;
}

function predicament(one: Stuck, stuck: readonly Stuck[], story: Story): string {
  const { execution, wording } = story;
  const reads = one.reads.map((id) => execution.events[id]).filter(isMemory);
  const cells = [...new Map(reads.map((read) => [read.cell, read])).values()].slice(-MOST_CELLS);
  const where = wording.line(one.position);
  const what = one.waitsFor === undefined ? `spins at ${where}` : `waits at ${where} for ${one.waitsFor}`;
  const obstacles = cells.map((read) => obstacle(read, stuck, story)).join('; ');
  return `${wording.thread(one)} ${what}${obstacles && `: ${obstacles}`}.`;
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
  const mustFinish = ({ body }: Stuck): boolean => !(body > 0 && lowered.threads.at(body - 1)?.isDaemon);
  const hasBegun = ({ body, reads }: Stuck): boolean =>
    accesses.some((each) => each.body === body && !reads.includes(each.id));
  const stuck = hang.stuck.filter((each) => mustFinish(each) || hasBegun(each));

  // An earlier thread often only waits to join a later one.
  const suspects = stuck.filter(mustFinish).reverse();
  const blame = blameIn(execution, suspects[0].body, model);
  const victim =
    suspects.find(({ body }) => blame.cycle.some(({ from }) => from.body === body)) ?? suspects[0];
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
  const wording = new Wording(lowered, victim.position.file);
  const story = storyOf(evidence, blame, wording, shown);
  const why = blame.cycle.length ? causeOf(blame, story) : NO_ORDERING_PROBLEM;
  return {
    ...violationOf(evidence, blame, story, {
      kind: 'hang',
      message: `hang: ${wording.thread(victim)} ${doing(victim)}`,
      endings: [...others, victim].map((each) => endingOf(each, execution)),
      cause: [...[victim, ...others].map((each) => predicament(each, stuck, story)), why].join(' '),
    }),
    stuck: stuck.map(({ body, position, waitsFor }) => ({
      thread: wording.thread({ body }),
      position,
      ...(waitsFor !== undefined && { waitsFor }),
    })),
  };
}
