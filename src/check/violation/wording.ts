// Threads, cells, values and lines, as the user knows them.
import { bitsOf } from '../../ir/integers.js';
import { cellName, Layout, type Cell } from '../../ir/layout.js';
import { FREED, isDead } from '../../ir/lifetimes.js';
import { Names } from '../../ir/names.js';
import type { Position, Program } from '../../ir/program.js';
import type { Event, Execution, MemoryEvent } from '../../models/execution/events.js';
import type { LateUse } from './lifetimes.js';
import type { AccessEvent } from './violation.js';
import { QUEUE_STEPS, WaitQueues } from './wait-queues.js';

export class Wording {
  /** By body. */
  readonly threads: readonly string[];
  readonly queues: WaitQueues;
  private readonly layout: Layout;

  /** Lines of `homeFile` need no file name. */
  constructor(
    program: Program,
    execution: Execution,
    private readonly homeFile: string,
    private readonly lateUse?: LateUse,
  ) {
    const own = program.threads.map(({ name }) => name);
    const names = new Names(own);
    this.threads = [names.fresh('init'), ...own, names.fresh('final')];
    this.layout = new Layout(program.shared);
    this.queues = new WaitQueues(this.layout, execution);
  }

  thread({ body }: Pick<Event, 'body'>): string {
    return this.threads[body];
  }

  location(event: MemoryEvent): string {
    const { variable, index } = this.cellOf(event);
    const { guards } = variable;
    if (guards && guards.variable === undefined) return guards.object;
    return cellName({ variable: { ...variable, name: guards?.variable ?? variable.name }, index });
  }

  /** The step's text and note, if it is a free, the access that comes after it, or part of a wait queue. */
  specialStep(event: MemoryEvent): [text?: string, note?: string] {
    const step = this.queues.steps.get(event.id);
    if (this.queues.has(event)) return [step ? QUEUE_STEPS[step] : 'uses the wait queue'];
    const { access, end, object, state, isRace } = this.lateUse ?? {};
    if (event === end) return [state === FREED ? `frees ${object}` : `${object} ends`];
    if (event !== access && this.isOfLifetime(event))
      return [`${event.kind === 'read' ? 'uses' : 'creates'} ${this.location(event)}`];
    if (event !== access) return [];
    const since = `after ${state === FREED ? 'the free' : 'its end'}${end ? '' : ' during set-up'}`;
    return [this.cellOf(event).variable.guards && `uses ${this.location(event)}`, isRace ? undefined : since];
  }

  value(event: MemoryEvent): string {
    const { type, guards } = this.cellOf(event).variable;
    if (event === this.lateUse?.end) return 'dead';
    if (guards) return isDead(event.value) ? 'dead' : 'alive';
    const target = bitsOf(type) === 64 ? this.layout.cellAt(Number(event.value)) : undefined;
    return target ? `&${this.pointee(target)}` : String(event.value);
  }

  /** Whether it stands for the start or the end of an object's life, or for a use of that object. */
  isOfLifetime(event: MemoryEvent): boolean {
    return event === this.lateUse?.end || !!this.cellOf(event).variable.guards;
  }

  line({ file, line }: Position): string {
    return file === this.homeFile ? `line ${line}` : `line ${line} of ${file.replace(/^.*[/\\]/, '')}`;
  }

  /** Such as "the store to flag at line 12". */
  access(event: MemoryEvent): string {
    const { end, object, state } = this.lateUse ?? {};
    if (event === end)
      return `the ${state === FREED ? 'free' : 'end'} of ${object} at ${this.line(event.position)}`;
    if (this.queues.has(event)) {
      const step = this.queues.steps.get(event.id);
      return `the ${step ? (step === 'sleep' ? 'wait' : 'wake-up') : 'use of the wait queue'} at ${this.line(event.position)}`;
    }
    const [write, read] = this.isOfLifetime(event) ? ['creation of', 'use of'] : ['store to', 'load of'];
    const what = event.kind === 'write' ? write : read;
    return `the ${what} ${this.location(event)} at ${this.line(event.position)}`;
  }

  published(event: MemoryEvent): AccessEvent {
    const { id, kind, position, order } = event;
    return {
      id,
      kind,
      thread: this.thread(event),
      position,
      location: this.location(event),
      value: this.value(event),
      order,
    };
  }

  /** A pointer to a structure's first field is taken for one to the structure. */
  private pointee(cell: Cell): string {
    const { name, address } = cell.variable;
    const prefix = name.slice(0, name.lastIndexOf('.') + 1);
    if (!prefix || cell.index > 0 || this.threads.includes(prefix.slice(0, -1))) return cellName(cell);
    const isFirst = !this.layout.byAddress.some(
      (other) => !other.guards && other.address < address && other.name.startsWith(prefix),
    );
    return isFirst ? prefix.slice(0, -1) : cellName(cell);
  }

  private cellOf({ cell }: MemoryEvent): Cell {
    const found = this.layout.cellAt(cell);
    if (!found) throw new Error(`no cell at ${cell}`);
    return found;
  }
}
