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
      const later = accesses.slice(i + 1).filter(({ body }) => body === read.body);
      const isLocking = later.at(0)?.cell === read.cell && later[0].value === LOCKED;
      const next = later.slice(Number(isLocking));
      const again = next.find(({ cell }) => cell === read.cell);
      const write = again?.kind === 'write' && again.value !== LOCKED ? again : undefined;
      if (write && write.value !== read.value) {
        this.steps.set(write.id, write.value > read.value ? 'sleep' : 'wake');
        if (write.value > read.value) asleepAt.set(read.body, read.position.line);
      } else if (
        read.value === 0n &&
        (write ? write === next[0] : !isLocking) &&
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
