// Reads a failing run of a context translation back from its notes.
import type { Program } from '../../ir/program.js';
import type { Replay } from '../../ir/run.js';
import type { Witness, Write } from '../model.js';
import { NOTES } from './location.js';

interface NotedWrite extends Write {
  readonly position: number;
}

const [INIT, RUN] = [0, 1];

export function readBack(
  { threads }: Program,
  { events, failure }: Replay,
  initial: ReadonlyMap<number, bigint>,
): Witness {
  const finalBody = threads.length + 1;
  const choices = Array.from({ length: finalBody + 1 }, (): bigint[] => []);
  const coherence = new Map<number, NotedWrite[]>();
  const noted = threads.map((): { cell: number; position: number; own?: NotedWrite }[] => []);
  let halted = 0;

  for (const event of events) {
    if (event.kind === 'choice' && event.body !== RUN)
      choices[event.body === INIT ? 0 : finalBody].push(event.value);
    if (event.kind !== 'note' || event.body !== RUN) continue;
    const [thread, cell, position] = event.values.map(Number);
    const writes = coherence.get(cell) ?? [];
    if (event.tag === NOTES.choice) choices[thread + 1].push(event.values[1]);
    else if (event.tag === NOTES.halt) halted = thread + 1;
    else if (event.tag === NOTES.read)
      noted[thread].push({ cell, position, own: writes.findLast((write) => write.thread === thread) });
    else coherence.set(cell, [...writes, { thread, position, value: event.values[3] }]);
  }

  // The sort is stable, so stores that share a position stay in program order.
  for (const writes of coherence.values()) writes.sort((a, b) => a.position - b.position);
  const reads = noted.map((list) =>
    list.map(({ cell, position, own }) => {
      const isSource = (write: NotedWrite): boolean =>
        position === 0 ? write === own : write.position === position;
      return (coherence.get(cell)?.findLastIndex(isSource) ?? -1) + 1;
    }),
  );
  const failingBody = failure?.body === RUN ? halted : failure?.body === INIT ? 0 : finalBody;
  return { initial, choices, coherence, reads, failingBody };
}
