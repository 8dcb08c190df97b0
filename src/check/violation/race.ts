// Explains a data race: its two accesses, and where an acquire or a release would have ordered them.
import type { MemoryEvent } from '../../models/execution/events.js';
import { blameIn, storyOf, violationOf, type Evidence } from './account.js';
import { certifyRace } from './certify.js';
import { withoutGuards } from './lifetimes.js';
import { leadingTo, stepsWorthShowing } from './slice.js';
import { gapsBetween, gapsInWords } from './synchronisation.js';
import type { Violation } from './violation.js';
import { Wording } from './wording.js';

export function explainRace(evidence: Evidence): Violation {
  const { lowered, witness, model } = evidence;
  const race = certifyRace(lowered, witness, model);
  const { first, second } = race;
  const { execution, lateUse } = withoutGuards(lowered, leadingTo([first, second], race.execution), [
    first,
    second,
  ]);
  const gaps = gapsBetween(first, second, execution) ?? [];
  const blame = blameIn(execution, second.body, model);
  const essential = [
    first,
    second,
    ...gaps.flatMap(({ write, read }) => [write, read]),
    ...blame.cycle.map(({ from }) => from),
  ];
  const shown = stepsWorthShowing(
    [first.id, second.id],
    essential.map(({ id }) => id),
    execution,
  );
  const wording = new Wording(lowered, execution, second.position.file, lateUse);
  const by = (access: MemoryEvent): string => `${wording.access(access)} in ${wording.thread(access)}`;
  const plain = [first, second].filter(({ order }) => order === 'plain');
  const isOfLifetime = wording.isOfLifetime(first) || wording.isOfLifetime(second);
  const which =
    plain.length > 1 ? 'neither is atomic' : `the ${plain[0] === first ? 'first' : 'second'} is not atomic`;
  const why = gaps.length
    ? `Synchronisation is missing: ${gapsInWords(gaps, wording)}.`
    : `No acquire or release helps, since no value passes from one thread to the other in between: they need a lock${isOfLifetime ? ' or a join' : ', or atomic accesses'}.`;
  const [earlier, later] = [wording.line(first.position), wording.line(second.position)];
  const { body, position } = second;
  return {
    ...violationOf(evidence, blame, storyOf(evidence, blame, wording, shown), {
      kind: 'race',
      message: `data race on ${wording.location(second)} between ${earlier === later ? 'two threads at' : `${earlier} and`} ${later}`,
      endings: [
        {
          event: { kind: 'failure', id: second.id + 1, body, position, data: [], pick: [] },
          text: `races with ${wording.thread(first)} at ${earlier}`,
        },
      ],
      cause: `Nothing orders ${by(first)} and ${by(second)}${isOfLifetime ? '' : `, and ${which}`}. ${why}`,
    }),
    race: { first: wording.published(first), second: wording.published(second) },
    missing: gaps.flatMap(({ write, read, lacksRelease, lacksAcquire }) => [
      ...(lacksRelease ? [{ order: 'release', access: wording.published(write) } as const] : []),
      ...(lacksAcquire ? [{ order: 'acquire', access: wording.published(read) } as const] : []),
    ]),
  };
}
