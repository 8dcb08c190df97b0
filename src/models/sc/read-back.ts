// Reads a run back for the models whose translations keep the source's threads and memory: each write
// of the run is a store that reaches memory, and notes tell of what happens in store buffers.
import { expandStatements } from '../../ir/builder.js';
import { wrap } from '../../ir/integers.js';
import { Layout } from '../../ir/layout.js';
import type { Program } from '../../ir/program.js';
import type { Replay } from '../../ir/run.js';
import type { Witness, Write } from '../model.js';

export const NOTES = {
  /** The next choice is the source's own, not one that the translation added. */
  choice: 'choice',
  /** A store enters the buffer: its address and value. */
  buffered: 'buffered',
  /** A load takes the newest buffered store to this address. */
  forwarded: 'forwarded',
} as const;

/**
 * The first step of a translation. It drops the program's own notes, which could pass for ours. A wait becomes an
 * `assume`, since the last read before it may no longer be the source's.
 */
export function markChoices(program: Program): Program {
  return expandStatements(program, (statement, code) => {
    const { kind } = statement;
    if (kind === 'choose' || kind === 'either' || kind === 'store-exclusive') code.note(NOTES.choice);
    if (kind === 'assume') code.assume(statement.condition);
    else if (kind !== 'note') code.append([statement]);
  });
}

interface History {
  readonly inMemory: Write[];
  /** The oldest first. */
  readonly buffered: Write[];
}

export function readBack(lowered: Program, replay: Replay, initial: ReadonlyMap<number, bigint>): Witness {
  if (!replay.failure) throw new Error('only a failing run can be read back');
  const layout = new Layout(lowered.shared);
  const histories = new Map<number, History>();
  const historyOf = (cell: number): History => {
    const history = histories.get(cell) ?? { inMemory: [], buffered: [] };
    histories.set(cell, history);
    return history;
  };
  const choices = Array.from({ length: lowered.threads.length + 2 }, (): bigint[] => []);
  const sources = lowered.threads.map((): (Write | undefined)[] => []);
  const choosing = new Set<number>();

  for (const event of replay.events) {
    const thread = event.body - 1;
    if (event.kind === 'choice') {
      if (choosing.delete(event.body)) choices[event.body].push(event.value);
      continue;
    }
    if (event.kind === 'note' && event.tag === NOTES.choice) {
      choosing.add(event.body);
      continue;
    }
    const cell = event.kind === 'note' ? Number(event.values[0]) : event.cell;
    const type = layout.cellAt(cell)?.variable.type;
    if (!type || !sources[thread]) continue;
    const { inMemory, buffered } = historyOf(cell);
    const isOwn = (write: Write): boolean => write.thread === thread;
    if (event.kind === 'note') {
      if (event.tag === NOTES.buffered) buffered.push({ thread, value: wrap(event.values[1], type) });
      else sources[thread].push(buffered.findLast(isOwn));
    } else if (event.kind === 'read') sources[thread].push(inMemory.at(-1));
    else {
      const oldest = buffered.findIndex(isOwn);
      inMemory.push(oldest < 0 ? { thread, value: event.value } : buffered.splice(oldest, 1)[0]);
    }
  }

  const coherence = new Map<number, Write[]>();
  const ranks = new Map<Write | undefined, number>();
  for (const [cell, { inMemory, buffered }] of histories) {
    const writes = [...inMemory, ...buffered];
    if (writes.length) coherence.set(cell, writes);
    writes.forEach((write, i) => ranks.set(write, i + 1));
  }
  const reads = sources.map((writes) => writes.map((write) => ranks.get(write) ?? 0));
  return { initial, choices, coherence, reads, failingBody: replay.failure.body };
}
