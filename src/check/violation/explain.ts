// From a witness to a certified violation that a person can read.
import type { Program } from '../../ir/program.js';
import { isMemory, type Execution } from '../../models/execution/events.js';
import { rankOf } from '../../models/execution/vocabulary.js';
import { hasStoreBuffers, type Model, type Witness } from '../../models/model.js';
import { SC_AXIOMS } from '../../models/sc/axioms.js';
import { causeOf } from './cause.js';
import { certify } from './certify.js';
import { shortestCycle, throughOrderedReads, unpreserved, withoutFullFence, type Link } from './cycle.js';
import { failureAt, withoutGuards } from './lifetimes.js';
import { schedule } from './schedule.js';
import { idleReads, leadingTo, restricted, stepsWorthShowing } from './slice.js';
import { traceOf, type Story } from './trace.js';
import type { AccessEvent, BarrierEvent, Edge, ExecutionGraph, Violation } from './violation.js';
import { Wording } from './wording.js';

export interface Evidence {
  readonly lowered: Program;
  readonly witness: Witness;
  readonly model: Model;
  readonly sources: ReadonlyMap<string, string>;
}

const neighbours = (ids: readonly number[]): Edge[] => ids.slice(1).map((id, i) => [ids[i], id]);

function graphOf(execution: Execution, wording: Wording): ExecutionGraph {
  const events = execution.events.flatMap((event): (AccessEvent | BarrierEvent)[] => {
    if (isMemory(event)) return [wording.published(event)];
    if (event.kind !== 'fence' || event.barrier === 'boundary') return [];
    const { id, kind, position, barrier } = event;
    return [{ id, kind, thread: wording.thread(event), position, barrier }];
  });
  const inOneBody = ([a, b]: Edge): boolean => execution.events[a].body === execution.events[b].body;
  return {
    events,
    po: neighbours(events.map(({ id }) => id)).filter(inOneBody),
    rf: [...execution.readsFrom].map(([read, write]) => [write, read]),
    co: [...execution.coherence.values()].flatMap(neighbours),
    fr: execution.events.flatMap((read): Edge[] => {
      const write =
        read.kind === 'read' ? execution.coherence.get(read.cell)?.at(rankOf(read, execution)) : undefined;
      return write === undefined ? [] : [[read.id, write]];
    }),
  };
}

/** A stale read in a waiting loop's failed turn is seldom to blame, so other cycles come first. */
function cycleToBlame(execution: Execution, failingBody: number): Link[] {
  const idle = idleReads(execution);
  const cycle = shortestCycle(
    restricted(execution, ({ id }) => !idle.has(id)),
    failingBody,
  );
  return cycle.length || !idle.size ? cycle : shortestCycle(execution, failingBody);
}

/** Certifies the witness first, and throws as `certify` does. */
export function explainViolation({ lowered, witness, model, sources }: Evidence): Violation {
  const certified = certify(lowered, witness, model);
  const whole = certified.execution;
  const finalBody = lowered.threads.length + 1;
  const last = whole.events.findLast(({ body }) => body === witness.failingBody);
  if (!last) throw new Error('a failure is an event');
  const { execution, lateUse } = withoutGuards(
    lowered,
    last.body === finalBody ? whole : leadingTo(last, whole),
  );
  const { failure, message } = lateUse
    ? failureAt(lateUse, last, certified.message)
    : { ...certified, failure: last };
  const { position } = failure;

  const shortest = cycleToBlame(execution, failure.body);
  const axioms = shortest.length ? model.axioms : SC_AXIOMS;
  const cycle = throughOrderedReads(shortest, execution, axioms);
  const loose = unpreserved(cycle, execution, axioms);
  const wording = new Wording(lowered, position.file, lateUse);
  const essential = [...cycle.map(({ from }) => from), lateUse?.access, lateUse?.end];
  const shown = stepsWorthShowing(
    failure,
    essential.flatMap((event) => event?.id ?? []),
    execution,
  );
  if (lateUse?.twin && !essential.includes(lateUse.twin)) shown.delete(lateUse.twin.id);
  const story: Story = {
    execution,
    shown,
    order: schedule(execution, axioms, cycle, finalBody),
    wording,
    hasBuffers: hasStoreBuffers(model),
  };
  const trace = traceOf(story, failure, message);
  const source = sources
    .get(position.file)
    ?.split('\n', position.line)
    .at(position.line - 1)
    ?.trim();
  const active = new Set(trace.map(({ thread }) => thread));
  return {
    failure: { message, thread: wording.thread(failure), position, ...(source && { source }) },
    cause: causeOf(cycle, loose, story),
    threads: wording.threads.filter((thread) => active.has(thread)),
    trace,
    cycle: cycle.map(({ relation, from, to }) => ({ relation, from: from.id, to: to.id })),
    reordered: (loose.length ? loose : withoutFullFence(cycle, execution)).map(({ from, to }) => ({
      first: wording.published(from),
      second: wording.published(to),
    })),
    execution: graphOf(execution, wording),
  };
}
