// A graph as a witness, for the certificate to confirm.
import type { Witness } from '../../models/model.js';
import type { Memory } from '../threads/memory.js';
import type { Step } from '../threads/step.js';
import type { Event, Graph } from './graph.js';

function choicesUpTo(step: Step | undefined): bigint[] {
  const values: bigint[] = [];
  for (let each = step?.choices; each; each = each.earlier) values.push(each.value);
  return values.reverse();
}

/** Each thread's events that lead to the end of `thread`, or with no such thread all of them. */
export function leadingTo(graph: Graph, thread: number): Event[][] {
  if (thread < 0 || thread >= graph.threads.length) return graph.threads.map((events) => [...events]);
  const causes = graph.threads[thread].at(-1)?.causes;
  return graph.threads.map((events, t) => events.slice(0, t === thread ? events.length : (causes?.[t] ?? 0)));
}

/** Each thread's events that lead to one of these, or are one. */
export function leadingToAny(graph: Graph, ends: readonly Event[]): Event[][] {
  const countIn = (t: number): number =>
    Math.max(...ends.map(({ thread, step, causes }) => (thread === t ? step.index + 1 : causes[t])));
  return graph.threads.map((events, t) => events.slice(0, countIn(t)));
}

/** `ends` has the end of each body that the witness takes to its end. */
export function witnessOf(
  threads: readonly (readonly Event[])[],
  ends: readonly (Step | undefined)[],
  failingBody: number,
  memory: Memory,
): Witness {
  const byCell = new Map<number, Event[]>();
  const writes = threads.flat().filter(({ step }) => step.kind === 'write');
  const ranks = new Map<Event | undefined, number>();
  for (const write of writes.sort((a, b) => a.rank - b.rank)) {
    const { address } = memory.cells[write.step.cell];
    const earlier = byCell.get(address) ?? [];
    byCell.set(address, earlier);
    ranks.set(write, earlier.push(write));
  }
  const uninitialised = memory.cells.filter(({ variable }) => variable.initial === 'any');
  return {
    initial: new Map(uninitialised.map((cell) => [cell.address, memory.declared(cell).value])),
    choices: ends.map((end, body) => choicesUpTo(end ?? threads[body - 1]?.at(-1)?.step)),
    coherence: new Map(
      [...byCell].map(([address, all]) => [
        address,
        all.map(({ thread, datum }) => ({ thread, value: datum.value })),
      ]),
    ),
    reads: threads.map((events) => events.flatMap(({ source }) => (source ? [ranks.get(source) ?? 0] : []))),
    failingBody,
  };
}
