// What a drawing of an execution holds: the accesses of the trace, and the edges between those.
import type { ViolationResult } from '../check/result.js';
import type { AccessEvent, CycleEdge, Edge } from '../check/violation/violation.js';
import { guiltyEvents, mainSteps } from './focus.js';
import { grouped, lineLabel, printable } from './phrases.js';

/** More than this cannot be taken in at a glance. */
const MOST_STEPS = 14;

export interface Box {
  readonly id: number;
  readonly thread: string;
  /** Such as `W flag = 1`. */
  readonly title: string;
  readonly subtitle: string;
  readonly isOnCycle: boolean;
}

export interface Arrow extends CycleEdge {
  /** The relation, or for `po` the fences on the way. */
  readonly label: string;
  readonly isOnCycle: boolean;
  readonly isReordered: boolean;
}

export interface Picture {
  /** For each thread, its boxes in program order. */
  readonly threads: readonly (readonly Box[])[];
  readonly arrows: readonly Arrow[];
}

/** The colours that herd7 has made usual. */
export const RELATION_COLOURS: Readonly<Record<Arrow['relation'], string>> = {
  po: '#555b66',
  atomic: '#555b66',
  rf: '#d1242f',
  co: '#1f6feb',
  fr: '#c26a00',
};

/** From each event that is drawn: one step of `first`, then steps of `then` up to the next that is drawn. */
function bridged(first: readonly Edge[], then: readonly Edge[], drawn: ReadonlySet<number>): Edge[] {
  const next = new Map(then);
  return first.flatMap(([from, start]): Edge[] => {
    if (!drawn.has(from)) return [];
    let to: number | undefined = start;
    while (to !== undefined && !drawn.has(to)) to = next.get(to);
    return to === undefined ? [] : [[from, to]];
  });
}

function arrowsOf(
  { execution, cycle, reordered }: ViolationResult,
  drawn: ReadonlyMap<number, AccessEvent>,
): Arrow[] {
  const { po, rf, co, fr, events } = execution;
  const ids = new Set(drawn.keys());
  const named = (relation: Arrow['relation'], edges: Edge[]): CycleEdge[] =>
    edges.map(([from, to]) => ({ relation, from, to }));
  const crossesThreads = ([from, to]: Edge): boolean => drawn.get(from)?.thread !== drawn.get(to)?.thread;
  const edges = [
    ...cycle,
    ...named('po', bridged(po, po, ids)),
    ...named('rf', bridged(rf, [], ids).filter(crossesThreads)),
    ...named('co', bridged(co, co, ids).filter(crossesThreads)),
    ...named('fr', bridged(fr, co, ids).filter(crossesThreads)),
  ];
  const fences = events.filter((event) => event.kind === 'fence');
  return grouped(edges, ({ relation, from, to }) => [relation, from, to].join()).map(([edge]) => {
    const { relation, from, to } = edge;
    const passed = fences.filter(({ id }) => relation === 'po' && from < id && id < to);
    return {
      ...edge,
      label: [...new Set(passed.map(({ barrier }) => barrier))].join(', ') || relation,
      isOnCycle: cycle.includes(edge),
      isReordered:
        relation === 'po' && reordered.some(({ first, second }) => first.id === from && second.id === to),
    };
  });
}

export function pictureOf(violation: ViolationResult): Picture {
  const { trace, execution, file, race, missing = [] } = violation;
  const guilty = guiltyEvents(violation);
  const ids = new Set([...mainSteps(violation, MOST_STEPS)].flatMap((i) => trace[i].events));
  const accesses = execution.events.filter((event) => event.kind !== 'fence').filter(({ id }) => ids.has(id));
  const hasSource = new Set(execution.rf.map(([, read]) => read));
  const boxes = accesses.map(({ id, thread, kind, location, value, order, position }): Box => {
    const line = position.file === file ? `line ${position.line}` : lineLabel(position, file);
    const remarks = [
      ...(order === 'relaxed' || order.endsWith('_plain') ? [] : [order.replace(/^(arm|riscv)_/, '')]),
      ...(kind === 'read' && !hasSource.has(id) ? ['initial'] : []),
      ...(id === race?.first.id || id === race?.second.id ? ['races'] : []),
      ...missing.flatMap((each) => (each.access.id === id ? [`needs ${each.order}`] : [])),
    ];
    return {
      id,
      thread: printable(thread),
      title: printable(`${kind === 'read' ? 'R' : 'W'} ${location} = ${value}`),
      subtitle: printable([line, ...remarks].join(', ')),
      isOnCycle: guilty.has(id),
    };
  });
  return {
    threads: grouped(boxes, ({ thread }) => thread),
    arrows: arrowsOf(violation, new Map(accesses.map((access) => [access.id, access]))),
  };
}
