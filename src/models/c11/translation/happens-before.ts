// One thread's vector clock, and how releases pass it to acquires.
import type { BodyBuilder } from '../../../ir/builder.js';
import { constant, element } from '../../../ir/expressions.js';
import { acquires, releases } from '../../../ir/orders.js';
import type { Expr, Order, RegisterRef } from '../../../ir/program.js';
import { assumeAtLeast, Clock, latestTime, type ClockSetting, type Time } from '../../contexts/clock.js';
import { span } from '../../contexts/schedule.js';
import type { SurveyedThread } from './survey.js';
import type { Guessing, History } from './tables.js';

export class HappensBefore {
  /** The epoch of the statement that is being translated. */
  epoch = 1;
  /** In an atomic block. Its reads all acquire, and do so before any of it happens, so the clock stands still. */
  isFrozen = false;
  /** For each other thread, its last epoch that happens before this point. */
  private readonly clock: Clock;
  /** What relaxed reads have taken, for the next acquire fence. */
  private readonly pending: Clock;
  /** The clock at the last release fence, and by cell at the last release write. */
  private readonly fenced: Clock;
  private readonly heads = new Map<History, Clock>();
  private readonly code: BodyBuilder;
  private readonly surveyed: SurveyedThread;
  private acquireFences = 0;

  constructor(
    private readonly setting: Guessing & ClockSetting,
    readonly thread: number,
  ) {
    [this.code, this.surveyed] = [setting.code, setting.survey.threads[thread]];
    [this.clock, this.pending, this.fenced] = ['after', 'pending', 'fenced'].map((name) =>
      this.newClock(name),
    );
  }

  get now(): Time {
    return this.clock.now;
  }

  raise(component: number, ...ticks: Expr[]): void {
    const none = this.now.map(() => this.setting.zero);
    this.follow(...ticks.map((tick) => none.with(component, tick)));
  }

  /** Guesses all that an atomic block is about to acquire. */
  anticipate(scratch: (name: string) => RegisterRef): void {
    const guessed = this.setting.components.map(({ name, highest }, component) => {
      if (!highest || component === this.thread) return this.setting.zero;
      this.code.choose(scratch(name), span(0, highest));
      return scratch(name);
    });
    this.clock.raise(guessed);
  }

  /** A read takes the write at `position`. */
  receive(history: History, position: Expr, order: Order): void {
    const released = this.releasedAt(history, position).with(this.thread, this.setting.zero);
    if (acquires(order) || this.isFrozen) this.follow(released);
    else if (order !== 'plain' && this.acquireFences < this.surveyed.acquireFences)
      this.pending.raise(released);
  }

  /**
   * A write takes `position`. It continues the release sequences of its thread's earlier writes to the cell, and
   * that of the write which it has read, if it is a read-modify-write.
   */
  publish(history: History, position: Expr, order: Order, read?: Expr): void {
    if (order === 'plain' || !history.released.some(Boolean)) return;
    const head = this.heads.get(history);
    const own = releases(order) ? [this.release] : [this.fenced.now, ...(head ? [head.now] : [])];
    const released = latestTime(...own, ...(read ? [this.releasedAt(history, read)] : []));
    history.released.forEach((table, component) => {
      if (table) assumeAtLeast(this.code, element(table, position), released[component]);
    });
    const isContinued = history.cell.uses.some(
      (use) =>
        use.thread === this.thread && use.epoch > this.epoch && use.kind !== 'read' && !releases(use.order),
    );
    if (!releases(order) || !isContinued) return;
    const next = head ?? this.newClock(`released_${history.label}`, history.cell.address);
    this.heads.set(history, next);
    next.set(this.release);
  }

  acquireFence(): void {
    this.acquireFences++;
    this.clock.raise(this.pending.now);
  }

  releaseFence(): void {
    this.fenced.set(this.release);
  }

  private follow(...times: Time[]): void {
    if (!this.isFrozen) return this.clock.raise(...times);
    for (const time of times)
      time.forEach((tick, component) => assumeAtLeast(this.code, this.now[component], tick));
  }

  private get release(): Time {
    return this.now.with(this.thread, constant(this.setting.schedule.tick, this.epoch));
  }

  private releasedAt({ released }: History, position: Expr): Time {
    return released.map((table) => (table ? element(table, position) : this.setting.zero));
  }

  private newClock(name: string, address = 0): Clock {
    const { setting, thread, surveyed } = this;
    const components = setting.components.map((component) => component.name);
    return new Clock(setting, `${thread} ${address} ${name}`, `${surveyed.name}_${name}`, components);
  }
}
