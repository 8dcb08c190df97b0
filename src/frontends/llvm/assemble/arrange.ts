// Shares main's code out between the init block, a thread of its own and the final block. Creating
// and joining cost nothing where main does no more than set up, create, join and check.
import { isMark } from '../../../ir/marks.js';
import type { Statement } from '../../../ir/program.js';
import { someStatement } from '../../../ir/walk.js';
import { CREATE, JOIN, threadOf } from '../state/threads.js';
import type { World } from '../state/world.js';
import { Footprint, segmentsOf, touchesOf, type Segment } from './accesses.js';

export interface Arrangement {
  readonly init: readonly Statement[];
  /** By number. Main is the first, and may be empty. */
  readonly threads: readonly (readonly Statement[])[];
  readonly final: readonly Statement[];
}

interface Arranged extends Arrangement {
  /** The threads that the process cannot end without: main, and those whose joins have been taken out of it. */
  readonly awaited: ReadonlySet<number>;
}

const has = ({ statements }: Segment, ...kinds: Statement['kind'][]): boolean =>
  someStatement(statements, ({ kind }) => kinds.includes(kind));
const flatten = (segments: readonly Segment[]): Statement[] =>
  segments.flatMap(({ statements }) => statements);

/** The thread, if this segment does nothing but create or join a known one. */
function subjectOf({ statements }: Segment, tag: string): number | undefined {
  const [note] = statements;
  return statements.length === 1 && note.kind === 'note' && note.tag === tag
    ? threadOf(note.values[0])
    : undefined;
}

export function arrangeThreads(world: World, [main, ...others]: readonly (readonly Statement[])[]): Arranged {
  if (!world.facts.shortcuts)
    return { init: [], threads: [main, ...others], final: [], awaited: new Set([0]) };
  const segments = segmentsOf(main);
  const footprint = new Footprint(world, touchesOf(world, others.flat()));
  /** Whether it always ends, and shares no memory with the threads that these started. */
  const isIndependent = (segment: Segment, roots: ReadonlySet<number>): boolean =>
    !segment.loops &&
    !has(segment, 'note', 'assume', 'cut') &&
    touchesOf(world, segment.statements).every((own) =>
      footprint
        .overlapping(own)
        .every(({ thread, writes }) => !(writes || own.writes) || !roots.has(world.threads[thread].root)),
    );

  // A thread can wait for set-up that it cannot observe, and so start when the init block ends.
  const started = new Set<number>();
  let start = 0;
  for (const [i, segment] of segments.entries()) {
    const created = subjectOf(segment, CREATE);
    if (created !== undefined) started.add(created);
    else if (started.size ? !isIndependent(segment, started) : has(segment, 'note')) break;
    const isOnlyMark = start === i && segment.statements.every(isMark);
    if (created !== undefined || !started.size || isOnlyMark) start = i + 1;
  }

  // Likewise main can put off what cannot fail and cannot be observed, until every thread is done.
  const joined = new Set(segments.map((segment) => subjectOf(segment, JOIN)));
  const lastNote = segments.findLastIndex((segment) => has(segment, 'note'));
  const running = new Set<number>();
  let end = segments.length;
  if (others.every((_, i) => joined.has(i + 1)) || lastNote === end - 1) {
    for (end = Math.max(start, lastNote + 1); end > start; end--) {
      const segment = segments[end - 1];
      const thread = subjectOf(segment, JOIN);
      const mayFail =
        has(segment, 'refuse') ||
        someStatement(segment.statements, (each) => each.kind === 'assert' && !isMark(each)) ||
        touchesOf(world, segment.statements).some(({ pointer }) => !pointer);
      if (thread) running.add(world.threads[thread].root);
      else if (mayFail || !isIndependent(segment, running) || !others.every((_, i) => joined.has(i + 1)))
        break;
    }
  }
  const withoutNotes = (part: readonly Segment[]): Statement[] =>
    flatten(part.filter((segment) => !has(segment, 'note')));
  return {
    init: withoutNotes(segments.slice(0, start)),
    threads: [flatten(segments.slice(start, end)), ...others],
    final: withoutNotes(segments.slice(end)),
    awaited: new Set([0, ...segments.slice(end).flatMap((segment) => subjectOf(segment, JOIN) ?? [])]),
  };
}
