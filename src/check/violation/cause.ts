// Says in a sentence or two why the failure can happen.
import type { Event, MemoryEvent } from '../../models/execution/events.js';
import type { Blame } from './account.js';
import type { Link } from './cycle.js';
import type { Story } from './trace.js';

/** Such as ", in spite of the lwsync at line 5". */
function despite({ from, to }: Link, { execution, wording }: Story): string {
  const fence = execution.events.slice(from.id, to.id).findLast(({ kind }) => kind === 'fence');
  return fence?.kind === 'fence'
    ? `, in spite of the ${fence.barrier} at ${wording.line(fence.position)}`
    : '';
}

function overtaking(link: Link, story: Story): string {
  const { wording, hasBuffers } = story;
  const { from, to } = link;
  const [earlier, later] = [wording.access(from), wording.access(to)];
  let what = `${later} ${to.kind === 'write' ? 'became visible' : 'ran'} before ${earlier}`;
  if (from.kind === 'write' && to.kind === 'read') {
    what = hasBuffers ? `${later} ran while ${earlier} was still buffered` : `${what} became visible`;
  }
  return `In ${wording.thread(from)}, ${what}${despite(link, story)}.`;
}

/** `to` is a store that had taken effect somewhere before `from`, and yet counts as later. */
function lateArrival({ from, to }: Link, { wording }: Story): string {
  const outcome = from.kind === 'read' ? 'ran' : 'was made, and so overwrote it';
  return (
    `Stores reach threads at different times: ${wording.access(to)} had not yet reached ` +
    `${wording.thread(from)} when ${wording.access(from)} ${outcome}.`
  );
}

function alsoLoose(links: readonly Link[], story: Story): string {
  const { wording } = story;
  const clauses = links.map(
    ({ from, to }) =>
      `${wording.thread(from)}, ${wording.access(to)} can also overtake ${wording.access(from)}`,
  );
  return clauses.length ? ` In ${clauses.join('; in ')}.` : '';
}

/** For an execution that has a cycle. */
export function causeOf({ cycle, loose }: Blame, story: Story): string {
  const times = new Map<Event, number>(story.order.map((event, time) => [event, time]));
  const timeOf = (event: MemoryEvent): number => times.get(event) ?? 0;
  const runsBackwards = ({ from, to }: Link): boolean => timeOf(to) < timeOf(from);
  const inverted = loose.find(runsBackwards);
  const others = loose.filter((link) => link !== inverted);
  if (inverted) return overtaking(inverted, story) + alsoLoose(others, story);
  const late = cycle.find((link) => link.from.body !== link.to.body && runsBackwards(link)) ?? cycle[0];
  return lateArrival(late, story) + alsoLoose(others, story);
}
