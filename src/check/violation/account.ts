// What the explanations of every kind of failure share: the cycle to blame, the trace and the graph.
import type { Program } from '../../ir/program.js';
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { isMemory, type Execution } from '../../models/execution/events.js';
import { rankOf } from '../../models/execution/vocabulary.js';
import { hasStoreBuffers, type Model, type Witness } from '../../models/model.js';
import { SC_AXIOMS } from '../../models/sc/axioms.js';
import { shortestCycle, throughOrderedReads, unpreserved, withoutFullFence, type Link } from './cycle.js';
import { schedule } from './schedule.js';
import { idleReads, restricted } from './slice.js';
import { traceOf, type Ending, type Story } from './trace.js';
import type { AccessEvent, BarrierEvent, Edge, ExecutionGraph, Failure, Violation } from './violation.js';
import type { Wording } from './wording.js';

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

/** How an execution departs from sequential consistency. */
export interface Blame {
  readonly execution: Execution;
  readonly cycle: readonly Link[];
  /** The links of the cycle that the model does not keep in program order. */
  readonly loose: readonly Link[];
  /** The strongest that allow the execution. */
  readonly axioms: AxiomaticModel;
}

export function blameIn(execution: Execution, failingBody: number, model: Model): Blame {
  const shortest = cycleToBlame(execution, failingBody);
  const axioms = shortest.length ? model.axioms : SC_AXIOMS;
  const cycle = throughOrderedReads(shortest, execution, axioms);
  return { execution, cycle, loose: unpreserved(cycle, execution, axioms), axioms };
}

export function storyOf(
  { lowered, model }: Evidence,
  { execution, cycle, axioms }: Blame,
  wording: Wording,
  relevant: ReadonlySet<number>,
): Story {
  const { queues } = wording;
  const isTold = (id: number): boolean =>
    !queues.has(execution.events[id]) || queues.steps.has(id) || cycle.some(({ from }) => from.id === id);
  const shown = new Set([...relevant].filter(isTold));
  const order = schedule(execution, axioms, cycle, lowered.threads.length + 1);
  return { execution, shown, order, wording, hasBuffers: hasStoreBuffers(model) };
}

/** What is particular to one kind of failure. */
export interface Conclusion extends Pick<Failure, 'kind' | 'message'> {
  /** The last is the failure itself. */
  readonly endings: readonly Ending[];
  readonly cause: string;
}

export function violationOf(
  { sources }: Evidence,
  { execution, cycle, loose }: Blame,
  story: Story,
  { kind, message, endings, cause }: Conclusion,
): Violation {
  const { wording } = story;
  const trace = traceOf(story, endings);
  const { thread, position } = trace[trace.length - 1];
  const source = sources
    .get(position.file)
    ?.split('\n', position.line)
    .at(position.line - 1)
    ?.trim();
  const active = new Set(trace.map((step) => step.thread));
  return {
    failure: { ...(kind && { kind }), message, thread, position, ...(source && { source }) },
    cause,
    threads: wording.threads.filter((each) => active.has(each)),
    trace,
    cycle: cycle.map(({ relation, from, to }) => ({ relation, from: from.id, to: to.id })),
    reordered: (loose.length ? loose : withoutFullFence(cycle, execution)).map(({ from, to }) => ({
      first: wording.published(from),
      second: wording.published(to),
    })),
    execution: graphOf(execution, wording),
  };
}
