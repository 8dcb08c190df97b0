// The reads that a new write may revisit. Of all the graphs that a revisit would turn into the same one, only
// that in which the read and all that is deleted are maximal may do it, so no execution is visited twice.
import type { Step } from '../threads/step.js';
import { isWithin, rankOf, type Clock, type Event, type Graph } from './graph.js';

/** Whether a read that was added before it takes this write. Such a write is never deleted. */
function hasRevisited(write: Event): boolean {
  for (let reader = write.firstReader; reader; reader = reader.nextReader)
    if (reader.stamp < write.stamp) return true;
  return false;
}

/** `prefix` is that of the new write, by `writer`. An event is judged beside it and those added earlier. */
function isMaximal(event: Event, graph: Graph, prefix: Clock, writer: number): boolean {
  const { step, source, stamp } = event;
  if (step.kind === 'choice') return event.isCanonical;
  if (source ? source.stamp > stamp && !isWithin(source, prefix, writer) : hasRevisited(event)) return false;
  const writes = graph.writesFor(step);
  for (let rank = rankOf(event) + 1; rank < writes.length; rank++)
    if (writes[rank].stamp < stamp || isWithin(writes[rank], prefix, writer)) return false;
  return true;
}

/** For the next step of `writer`, which is `write`. The newest read comes first. */
export function revisitable(graph: Graph, writer: number, write: Step): Event[] | undefined {
  const prefix = graph.prefixOfNext(writer);
  const writes = graph.writesFor(write);
  let reads: Event[] | undefined;
  let oldest = Infinity;
  for (let rank = writes.length - 1; rank >= 0; rank--) {
    for (let read = writes[rank].firstReader; read; read = read.nextReader) {
      if (isWithin(read, prefix, writer) || !isMaximal(read, graph, prefix, writer)) continue;
      (reads ??= []).push(read);
      oldest = Math.min(oldest, read.stamp);
    }
    // This write comes after whatever an older read takes.
    if (isWithin(writes[rank], prefix, writer)) break;
  }
  if (!reads) return undefined;

  let blocking = 0;
  for (let t = 0; t < graph.threads.length; t++) {
    const events = graph.threads[t];
    for (let index = events.length - 1; t !== writer && index >= prefix[t]; index--) {
      const event = events[index];
      if (event.stamp <= oldest || event.stamp < blocking) break;
      if (!isMaximal(event, graph, prefix, writer)) blocking = event.stamp;
    }
  }
  if (blocking > 0) reads = reads.filter(({ stamp }) => stamp > blocking);
  return reads.length > 1 ? reads.sort((a, b) => b.stamp - a.stamp) : reads;
}
