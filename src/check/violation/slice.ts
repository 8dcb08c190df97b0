// Which events matter to a failure.
import { isMemory, type Event, type Execution } from '../../models/execution/events.js';

/** The events that are dropped stay as placeholders, so that ids keep their meaning. */
export function restricted(execution: Execution, keeps: (event: Event) => boolean): Execution {
  const isKept = (id: number): boolean => keeps(execution.events[id]);
  return {
    events: execution.events.map((event) => {
      const { id, body, position } = event;
      return keeps(event) ? event : { kind: 'value', id, body, position, data: [], pick: [] };
    }),
    readsFrom: new Map([...execution.readsFrom].filter(([read]) => isKept(read))),
    coherence: new Map([...execution.coherence].map(([cell, writes]) => [cell, writes.filter(isKept)])),
  };
}

/** `seeds`, and all that `next` leads to from them. */
function closure(seeds: Iterable<number>, next: (id: number) => Iterable<number | undefined>): Set<number> {
  const found = new Set(seeds);
  for (const id of found) for (const other of next(id)) if (other !== undefined) found.add(other);
  return found;
}

const operandsOf = (event: Event): number[] => [
  ...event.data,
  ...event.pick,
  ...(isMemory(event) ? event.address : []),
];

/** Each access of a read-modify-write instruction, with the other. */
export function otherHalves({ events }: Execution): Map<number, number> {
  const halves = new Map<number, number>();
  for (const event of events) {
    if (event.kind !== 'write' || event.partner === undefined) continue;
    halves.set(event.id, event.partner).set(event.partner, event.id);
  }
  return halves;
}

/** What comes before these events by program order and reads-from: an execution in its own right. */
export function leadingTo(ends: readonly Event[], execution: Execution): Execution {
  const { events, readsFrom } = execution;
  const halves = otherHalves(execution);
  const past = closure(
    ends.map(({ id }) => id),
    (id) => [
      events[id - 1]?.body === events[id].body ? id - 1 : undefined,
      events[id].block !== undefined && events[id + 1]?.block === events[id].block ? id + 1 : undefined,
      readsFrom.get(id),
      halves.get(id),
    ],
  );
  return restricted(execution, ({ id }) => past.has(id));
}

/** The reads of a waiting loop's failed turns: each only decides a branch, and is then made again. */
export function idleReads(execution: Execution): Set<number> {
  const { events } = execution;
  const results = events.filter(({ kind }) => kind === 'write' || kind === 'failure').map(({ id }) => id);
  const used = closure([...results, ...otherHalves(execution).keys()], (id) => operandsOf(events[id]));
  const idle = new Set<number>();
  const lastAt = new Map<string, number>();
  for (const event of events) {
    if (event.kind === 'write') lastAt.clear();
    if (event.kind !== 'read') continue;
    const { file, line, column } = event.position;
    const key = [event.body, event.cell, line, column, file].join();
    const earlier = lastAt.get(key);
    if (earlier !== undefined && !used.has(earlier)) idle.add(earlier);
    lastAt.set(key, event.id);
  }
  return idle;
}

/** For each event, the last branch or assumption of its body before it. */
function lastTests({ events }: Execution): (number | undefined)[] {
  let last: Event | undefined;
  return events.map((event) => {
    const before = last?.body === event.body ? last.id : undefined;
    if (event.kind === 'branch' || event.kind === 'assumption' || isEither(event)) last = event;
    return before;
  });
}

const isEither = (event: Event): boolean => event.kind === 'choice' && event.register === undefined;

/** What the events depend on, by values and by control, with every write to a cell that is read. */
function dependenciesOf(seeds: readonly number[], execution: Execution): Set<number> {
  const [tests, halves] = [lastTests(execution), otherHalves(execution)];
  const unvisited = new Map(execution.coherence);
  return closure(seeds, (id) => {
    const event = execution.events[id];
    const writes = (event.kind === 'read' && unvisited.get(event.cell)) || [];
    if (event.kind === 'read') unvisited.delete(event.cell);
    return [...operandsOf(event), tests[id], halves.get(id), ...writes];
  });
}

/** Written cells that one body has to itself. */
function privateCells({ events, coherence }: Execution): Set<number> {
  const owners = new Map([...coherence].map(([cell, [first]]) => [cell, events[first]?.body]));
  for (const event of events)
    if (isMemory(event) && owners.get(event.cell) !== event.body) owners.delete(event.cell);
  return new Set(owners.keys());
}

/** The accesses and choices that a reader needs in order to follow how the `outcomes` and `context` come about. */
export function stepsWorthShowing(
  outcomes: readonly number[],
  cycle: readonly number[],
  execution: Execution,
  context: readonly number[] = [],
): Set<number> {
  const { events, readsFrom } = execution;
  const [idle, scratch, halves] = [idleReads(execution), privateCells(execution), otherHalves(execution)];
  const tests = lastTests(execution);
  const decisive = closure(
    outcomes.flatMap((id) => [id, tests[id] ?? id]),
    (id) => [...operandsOf(events[id]), readsFrom.get(id)],
  );
  const needed = dependenciesOf([...outcomes, ...cycle, ...context], execution);
  const shown = new Set(cycle.flatMap((id) => [id, halves.get(id) ?? id]));
  const valuesSeen = new Set<string>();
  for (const event of events) {
    const { id } = event;
    if (event.kind === 'choice' && needed.has(id)) shown.add(id);
    if (!isMemory(event) || !needed.has(id) || idle.has(id)) continue;
    const seen = [event.body, event.cell, readsFrom.get(id)].join();
    const isRepeat = event.kind === 'read' && !halves.has(id) && valuesSeen.has(seen);
    if (event.kind === 'read') valuesSeen.add(seen);
    if (decisive.has(id) || !(isRepeat || scratch.has(event.cell))) shown.add(id).add(halves.get(id) ?? id);
  }
  return shown;
}
