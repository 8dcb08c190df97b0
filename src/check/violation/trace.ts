// Tells an execution step by step. Each thread's steps keep their program order wherever a store that
// takes effect late can account for the difference.
import type { ChoiceEvent, Event, Execution, MemoryEvent } from '../../models/execution/events.js';
import { rankOf } from '../../models/execution/vocabulary.js';
import type { Step } from './violation.js';
import type { Wording } from './wording.js';

export interface Story {
  readonly execution: Execution;
  /** The accesses and choices to tell. */
  readonly shown: ReadonlySet<number>;
  /** The accesses, in the order in which they take effect. */
  readonly order: readonly MemoryEvent[];
  readonly wording: Wording;
  /** Whether late stores wait in a store buffer, as under TSO and PSO. */
  readonly hasBuffers: boolean;
}

class Teller {
  readonly steps: Step[] = [];
  /** Each body's events that have no step yet, the next one last. */
  private readonly untold = new Map<number, Event[]>();
  private readonly told = new Set<number>();
  private readonly buffered = new Set<number>();
  /** For each cell, the last in coherence of the writes that have taken effect. */
  private readonly newest = new Map<number, MemoryEvent>();

  constructor(private readonly story: Story) {
    for (const event of story.execution.events.toReversed()) {
      if (!story.shown.has(event.id)) continue;
      if (!this.untold.get(event.body)?.push(event)) this.untold.set(event.body, [event]);
    }
  }

  /** Tells the choices and stores that come before `event`, and gives the read that stops it, if any. */
  catchUp({ body, id }: Event): Event | undefined {
    const untold = this.untold.get(body) ?? [];
    for (let next = untold.at(-1); next && next.id < id; next = untold.at(-1)) {
      if (!this.told.has(next.id)) {
        if (next.kind === 'choice') this.choice(next);
        else if (next.kind === 'write') this.buffer(next);
        else return next;
      }
      untold.pop();
    }
    return undefined;
  }

  /** `write` is the other half of a read-modify-write, if nothing comes between the two. */
  access(event: MemoryEvent, write?: MemoryEvent): void {
    const { wording, hasBuffers } = this.story;
    const overtaken = this.catchUp(event);
    const early = overtaken && `early: before ${wording.line(overtaken.position)}`;
    const [special, late] = wording.specialStep(event);
    const note = [late, early, this.remark(event) ?? (write && this.remark(write))]
      .filter(Boolean)
      .join('; ');
    const assignment = this.assignment(event);
    if (write)
      this.tell(
        'update',
        [event, write],
        special ?? `${wording.location(event)}: ${wording.value(event)} → ${wording.value(write)}`,
        note,
      );
    else if (event.kind === 'read') this.tell('load', [event], special ?? `reads ${assignment}`, note);
    else if (!this.buffered.delete(event.id)) this.tell('store', [event], assignment, note);
    else if (special) this.tell('flush', [event], `${special}: now visible`, note);
    else
      this.tell('flush', [event], hasBuffers ? `flush ${assignment}` : `${assignment} becomes visible`, note);
    const written = write ?? event;
    if (written.kind === 'write' && !this.newerThan(written)) this.newest.set(written.cell, written);
  }

  private remark(event: MemoryEvent): string | undefined {
    const { execution, shown, hasBuffers } = this.story;
    const source = execution.readsFrom.get(event.id);
    if (
      source !== undefined &&
      (this.buffered.has(source) || (shown.has(source) && !this.told.has(source)))
    ) {
      return hasBuffers ? 'from its own buffer' : 'from its own store';
    }
    const newer = this.newerThan(event);
    if (!newer) return undefined;
    const store = this.assignment(newer);
    return event.kind === 'read' ? `stale: ${store} has not arrived` : `loses to ${store}`;
  }

  private newerThan(event: MemoryEvent): MemoryEvent | undefined {
    const newest = this.newest.get(event.cell);
    const { execution } = this.story;
    return newest && rankOf(newest, execution) > rankOf(event, execution) ? newest : undefined;
  }

  private buffer(write: MemoryEvent): void {
    this.buffered.add(write.id);
    this.tell('buffer', [write], this.assignment(write), this.story.hasBuffers ? 'buffered' : 'delayed');
  }

  private choice(choice: ChoiceEvent): void {
    const { register, value, position } = choice;
    const text = register === undefined ? `takes branch ${value + 1n}` : `chooses ${register} = ${value}`;
    this.steps.push({
      kind: 'choice',
      thread: this.story.wording.thread(choice),
      position,
      text,
      events: [],
    });
  }

  private assignment(event: MemoryEvent): string {
    const { wording } = this.story;
    return wording.specialStep(event)[0] ?? `${wording.location(event)} = ${wording.value(event)}`;
  }

  private tell(kind: Step['kind'], events: readonly MemoryEvent[], text: string, note?: string): void {
    const [thread, { position }] = [this.story.wording.thread(events[0]), events[0]];
    for (const { id } of events) this.told.add(id);
    this.steps.push({
      kind,
      thread,
      position,
      text,
      ...(note && { note }),
      events: events.map(({ id }) => id),
    });
  }
}

/** Where a thread's part of the story ends. */
export interface Ending {
  readonly event: Event;
  readonly text: string;
}

export function traceOf(story: Story, endings: readonly Ending[]): Step[] {
  const teller = new Teller(story);
  const order = story.order.filter(({ id }) => story.shown.has(id));
  for (let i = 0; i < order.length; i++) {
    const isUpdate = order.at(i + 1)?.partner === order[i].id;
    teller.access(order[i], isUpdate ? order[++i] : undefined);
  }
  for (const { event } of endings) teller.catchUp(event);
  const last = endings.map(({ event, text }): Step => {
    return {
      kind: 'failure',
      thread: story.wording.thread(event),
      position: event.position,
      text,
      events: [],
    };
  });
  return [...teller.steps, ...last];
}
