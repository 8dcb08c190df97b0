// ARMv8's ordering rules, after Bhaskar, "Model Checking for ARMv8". docs/armv8.md has them as a table.
//
// A time is a pair of contexts: what later loads must wait for, and what later stores must wait for.
// The halves differ only by pick dependencies, so a program without picks gets a single component.
import { binary, cast, modified } from '../../ir/expressions.js';
import { acquires, barrierOf, releases } from '../../ir/orders.js';
import type { Barrier, Cas, Expr, Load, Order, Rmw, Store, StoreExclusive } from '../../ir/program.js';
import { latest, latestTime, type Clock, type Time } from '../contexts/clock.js';
import type { Event, Location, Read } from '../contexts/location.js';
import type { Resolved, Rules, ThreadState } from '../contexts/rule-set.js';
import { follows } from '../contexts/reservation.js';

const forLoads = (time: Time): Expr => time[0];
const forStores = (time: Time): Expr => time[time.length - 1];

export const pick = (time: Time, zero: Expr): Time => time.with(0, time.length > 1 ? zero : time[0]);

type TimedRead = Read & { readonly ready: Time };

interface WriteRequest {
  readonly location: Location;
  readonly order: Order;
  readonly address: Time;
  readonly data: Time;
  readonly value: Expr;
  /** The time of the read that it is paired with, if any. */
  readonly pairedRead?: Time;
}

export class ArmRules implements Rules {
  /** Earlier loads, but for those of atomics that discard their result. */
  private readonly reads: Clock;
  private readonly writes: Clock;
  private readonly accesses: Clock;
  private readonly releases: Clock;
  /** What later loads, or later stores, must wait for. */
  private readonly readBar: Clock;
  private readonly writeBar: Clock;

  constructor(private readonly thread: ThreadState) {
    this.reads = thread.clock('reads');
    this.writes = thread.clock('writes');
    this.accesses = thread.clock('accesses');
    this.releases = thread.clock('releases');
    this.readBar = thread.clock('read_bar');
    this.writeBar = thread.clock('write_bar');
  }

  load({ access, location, address }: Resolved<Load>): TimedRead {
    const read = this.read(location, address, access.order, true);
    if (access.exclusive) this.thread.clock('exclusive').set(read.ready);
    return read;
  }

  store({ access, location, address }: Resolved<Store | StoreExclusive>): Event {
    const { registers } = this.thread;
    const pairedRead = access.kind === 'store-exclusive' ? this.thread.clock('exclusive').now : undefined;
    const [data, value] = [registers.ready(access.value), registers.value(access.value)];
    return this.write({ location, order: access.order, address, data, value, pairedRead });
  }

  atomic({ access, location, address }: Resolved<Rmw | Cas>, wrote: (write: Event) => void): void {
    const { thread } = this;
    const { code, registers, schedule } = thread;
    const { order, target, place } = access;
    // One that discards its result is no acquire.
    const read = this.read(location, address, target ? order : 'arm_plain', target !== undefined);
    const old = cast(read.value, place.type);
    const readFrom = thread.scratch('atomic_from');
    code.assign(readFrom, read.position);
    const write = (value: Expr, data: Time): void => {
      const event = this.write({ location, order, address, data, value, pairedRead: read.ready });
      if (location.history) code.assume(follows(event.position, readFrom));
      if (target && order === 'arm_acq_rel') this.raiseBars(this.at(event.context));
      wrote(event);
    };
    const result = (ready: Time) => (): void => target && thread.deliver(target, old, ready);

    if (access.kind === 'rmw') {
      const { operation, operand } = access;
      const data = registers.ready(operand);
      write(
        modified(operation, old, registers.value(operand)),
        operation === 'swap' ? data : latestTime(data, read.ready),
      );
      return result(read.ready)();
    }
    const expected = registers.ready(access.expected);
    const succeed = (): void => {
      const comparison = pick(latestTime(expected, read.ready), schedule.zero);
      write(registers.value(access.desired), latestTime(registers.ready(access.desired), comparison));
      // The result equals the expected value, so the processor may take it from either place.
      if (target) code.either(result(read.ready), result(latestTime(expected, comparison)));
    };
    code.if(binary('==', old, registers.value(access.expected)), succeed, result(read.ready));
  }

  barrier(barrier: Barrier): void {
    const { ctrl, addr } = this.thread;
    const own = barrierOf('Arm', barrier);
    switch (own) {
      case 'dmb_sy':
      case 'dsb_sy':
        return this.raiseBars(this.accesses.now);
      case 'dmb_ld':
      case 'dsb_ld':
        return this.raiseBars(this.reads.now);
      case 'dmb_st':
        return this.writeBar.raise(this.writes.now);
      case 'dsb_st':
        return this.raiseBars(this.writes.now);
      case 'isb':
        return this.readBar.raise(this.at(latest(forStores(ctrl.now), forStores(addr.now))));
      default:
        return own satisfies never;
    }
  }

  private read(location: Location, address: Time, order: Order, returns: boolean): TimedRead {
    const { thread } = this;
    const waitsFor = [address, this.readBar.now, thread.clock('forward', location).now];
    if (acquires(order)) waitsFor.push(thread.clock('paired_read', location).now);
    if (acquires(order) && order !== 'arm_acquire_pc') waitsFor.push(this.releases.now);
    const bound = latestTime(...waitsFor);

    const read = location.read(forLoads(bound));
    // A load obeys the first half of its bound, and passes the second half on.
    const ready = thread.clock('read_ready');
    if (bound.length > 1) ready.set([read.context, latest(read.context, forStores(bound))]);
    const time = bound.length > 1 ? ready.now : [read.context];
    this.record(location, address, time);
    if (returns) this.reads.raise(time);
    if (acquires(order)) this.raiseBars(time);
    return { ...read, ready: time };
  }

  private write({ location, order, address, data, value, pairedRead }: WriteRequest): Event {
    const { thread } = this;
    const earlier = releases(order) ? this.accesses : thread.clock('access', location);
    const bound = latestTime(address, data, thread.ctrl.now, thread.addr.now, this.writeBar.now, earlier.now);

    const write = location.write(forStores(bound), cast(value, location.type));
    const time = this.at(write.context);
    thread.clock('forward', location).set(latestTime(address, data));
    thread.clock('paired_read', location).set(pairedRead ?? thread.registers.none);
    this.record(location, address, time);
    this.writes.raise(time);
    if (releases(order)) this.releases.raise(time);
    return write;
  }

  private record(location: Location, address: Time, time: Time): void {
    this.thread.addr.raise(address);
    this.thread.clock('access', location).raise(time);
    this.accesses.raise(time);
  }

  private raiseBars(time: Time): void {
    this.readBar.raise(time);
    this.writeBar.raise(time);
  }

  private at(context: Expr): Time {
    return this.thread.registers.none.map(() => context);
  }
}
