// Tells what happens in a wait queue as sleeping and waking, without the hidden cells that front ends build it from.
import type { Layout } from '../../ir/layout.js';
import { isMemory, type Event, type Execution, type MemoryEvent } from '../../models/execution/events.js';

const QUEUE = /(?:^|\.)wait queue/;
/** The cells that are 0 with nobody asleep, and rise with each sleeper. */
const OCCUPANCY = /^wait queue(?:\.length$| of )/;
const LOCKED = 0xffff_ffffn;
const OWN_CHOICES = /^(?:spurious_wakeups|spared)/;

export const QUEUE_STEPS = {
  sleep: 'goes to sleep',
  wake: 'wakes a sleeper',
  miss: 'finds no sleeper to wake',
} as const;

export class WaitQueues {
  /** The one access that stands for each call. */
  readonly steps = new Map<number, keyof typeof QUEUE_STEPS>();

  constructor(
    private readonly layout: Layout,
    { events }: Execution,
  ) {
    const accesses = events.filter(isMemory);
    /** By body, where it has last gone to sleep. Its later reads there only see whether it has been woken. */
    const asleepAt = new Map<number, number>();
    accesses.forEach((read, i) => {
      if (read.kind !== 'read' || !OCCUPANCY.test(this.nameOf(read)) || read.value === LOCKED) return;
      const next = accesses
        .slice(i + 1, i + 4)
        .filter(({ body, value }) => body === read.body && value !== LOCKED);
      const write = next.find(({ kind, cell }) => kind === 'write' && cell === read.cell);
      if (write && write.value !== read.value) {
        this.steps.set(write.id, write.value > read.value ? 'sleep' : 'wake');
        if (write.value > read.value) asleepAt.set(read.body, read.position.line);
      } else if (
        read.value === 0n &&
        (!write || write === next[0]) &&
        asleepAt.get(read.body) !== read.position.line
      ) {
        this.steps.set(read.id, 'miss');
      }
    });
  }

  /** Whether the event only serves to keep a queue. */
  has(event: Event): boolean {
    return isMemory(event)
      ? QUEUE.test(this.nameOf(event))
      : event.kind === 'choice' && OWN_CHOICES.test(event.register ?? '');
  }

  private nameOf({ cell }: MemoryEvent): string {
    return this.layout.cellAt(cell)?.variable.name ?? '';
  }
}
