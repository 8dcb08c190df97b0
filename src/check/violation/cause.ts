// Says in a sentence or two why the failure can happen.
import type { Event, MemoryEvent } from '../../models/execution/events.js';
import type { Blame } from './account.js';
import type { Link } from './cycle.js';
import { gapsBetween, gapsInWords } from './synchronisation.js';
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

/** In a language nothing is reordered: an access sees no more than synchronisation makes it. */
function lackOfSynchronisation({ cycle, loose, execution }: Blame, { wording }: Story): string {
  const [missed, ...others] = cycle.filter(({ relation }) => relation === 'fr' || relation === 'co');
  const { from, to } = missed;
  const what = `${wording.access(from)} ${from.kind === 'read' ? 'does not see' : 'is overwritten by'} ${wording.access(to)} in ${wording.thread(to)}`;
  const gaps = others.length ? undefined : gapsBetween(to, from, execution);
  if (gaps?.length)
    return `In ${wording.thread(from)}, ${what}. Synchronisation is missing: ${gapsInWords(gaps, wording)}.`;
  const pairs = (loose.length ? loose : cycle.filter(({ relation }) => relation === 'po')).map(
    (link) => `in ${wording.thread(link.from)}, ${wording.access(link.from)} and ${wording.access(link.to)}`,
  );
  return (
    `In ${wording.thread(from)}, ${what}. Acquire and release cannot prevent that. ` +
    `It takes seq_cst on both of these accesses, or a seq_cst fence between them: ${pairs.join('; ')}.`
  );
}

/** For an execution that has a cycle. */
export function causeOf(blame: Blame, story: Story): string {
  if (blame.axioms.synchronisesWith) return lackOfSynchronisation(blame, story);
  const { cycle, loose } = blame;
  const times = new Map<Event, number>(story.order.map((event, time) => [event, time]));
  const timeOf = (event: MemoryEvent): number => times.get(event) ?? 0;
  const runsBackwards = ({ from, to }: Link): boolean => timeOf(to) < timeOf(from);
  const inverted = loose.find(runsBackwards);
  const others = loose.filter((link) => link !== inverted);
  if (inverted) return overtaking(inverted, story) + alsoLoose(others, story);
  const late = cycle.find((link) => link.from.body !== link.to.body && runsBackwards(link)) ?? cycle[0];
  return lateArrival(late, story) + alsoLoose(others, story);
}
