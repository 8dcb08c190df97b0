// RVWMO's preserved program order as rules on contexts. docs/riscv.md has them as a table.
//
// A time has one component. An AMO reads and then writes, and its write stands for the whole of it.
import { binary, cast, modified } from '../../ir/expressions.js';
import { acquires, barrierOf, releases } from '../../ir/orders.js';
import type { Access, Barrier, Cas, Expr, Load, Rmw, Store, StoreExclusive } from '../../ir/program.js';
import { latestTime, type Clock, type Time } from '../contexts/clock.js';
import type { Event, Read } from '../contexts/location.js';
import { follows } from '../contexts/reservation.js';
import type { Resolved, Rules, ThreadState } from '../contexts/rule-set.js';

type Timed<T> = T & { readonly ready: Time };

const isAmo = ({ kind }: Access): boolean => kind === 'rmw' || kind === 'cas';
const isAtomic = (access: Access): boolean =>
  access.kind === 'load' ? access.exclusive : access.kind !== 'store';
/** Whether, as a release, it stays ahead of a later acquire of the same sort. */
const isRcsc = (access: Access): boolean =>
  isAtomic(access) || access.order === 'riscv_acquire_sc' || access.order === 'riscv_release_sc';

export class RiscvRules implements Rules {
  /** Earlier accesses. An AMO is in both. */
  private readonly reads: Clock;
  private readonly writes: Clock;
  /** Earlier RCsc releases. */
  private readonly releases: Clock;
  /** What later reads, or later writes, must wait for. */
  private readonly readBar: Clock;
  private readonly writeBar: Clock;

  constructor(private readonly thread: ThreadState) {
    this.reads = thread.clock('reads');
    this.writes = thread.clock('writes');
    this.releases = thread.clock('releases');
    this.readBar = thread.clock('read_bar');
    this.writeBar = thread.clock('write_bar');
  }

  load(load: Resolved<Load>): Timed<Read> {
    return this.read(load, releases(load.access.order));
  }

  store(store: Resolved<Store | StoreExclusive>): Timed<Event> {
    const { registers } = this.thread;
    return this.write(store, registers.value(store.access.value), registers.ready(store.access.value));
  }

  atomic(atomic: Resolved<Rmw | Cas>, wrote: (write: Event) => void): void {
    const { thread } = this;
    const { code, registers } = thread;
    const { access, location } = atomic;
    const read = this.read(atomic, false);
    const old = cast(read.value, access.place.type);
    const deliver = (ready: Time): void => access.target && thread.deliver(access.target, old, ready);
    const write = (value: Expr, ...operands: Expr[]): void => {
      const event = this.write(atomic, value, latestTime(...operands.map((each) => registers.ready(each))));
      if (location.history) code.assume(follows(event.position, read.position));
      wrote(event);
      deliver(event.ready);
    };
    if (access.kind === 'rmw')
      return write(modified(access.operation, old, registers.value(access.operand)), access.operand);
    code.if(
      binary('==', old, registers.value(access.expected)),
      () => write(registers.value(access.desired), access.desired, access.expected),
      () => deliver(read.ready),
    );
  }

  barrier(barrier: Barrier): void {
    const [reads, writes] = [this.reads.now, this.writes.now];
    const own = barrierOf('RISC-V', barrier);
    if (own === 'fence_i') return;
    if (own === 'fence_tso') {
      this.readBar.raise(reads);
      return this.writeBar.raise(reads, writes);
    }
    const [, before, after] = own.split('_');
    const earlier = before === 'r' ? [reads] : before === 'w' ? [writes] : [reads, writes];
    if (after.includes('r')) this.readBar.raise(...earlier);
    if (after.includes('w')) this.writeBar.raise(...earlier);
  }

  private read(resolved: Resolved<Access>, isRelease: boolean): Timed<Read> {
    const { access, location, address } = resolved;
    const waitsFor = [address, this.readBar.now, this.thread.clock('forward', location).now];
    if (isRelease) waitsFor.push(this.reads.now, this.writes.now);
    else if (acquires(access.order) && isRcsc(access)) waitsFor.push(this.releases.now);

    const read = location.read(latestTime(...waitsFor)[0]);
    const ready = [read.context];
    this.record(resolved, ready);
    this.reads.raise(ready);
    return { ...read, ready };
  }

  private write(resolved: Resolved<Access>, value: Expr, data: Time): Timed<Event> {
    const { thread } = this;
    const { access, location, address } = resolved;
    const isRelease = releases(access.order);
    const earlier = isRelease ? [this.reads, this.writes] : [thread.clock('access', location)];
    const waitsFor = [thread.ctrl, thread.addr, this.writeBar, ...earlier].map((clock) => clock.now);

    const write = location.write(latestTime(address, data, ...waitsFor)[0], cast(value, location.type));
    const ready = [write.context];
    thread.clock('forward', location).set(isAtomic(access) ? ready : latestTime(address, data));
    this.record(resolved, ready);
    this.writes.raise(ready);
    if (isAmo(access)) this.reads.raise(ready);
    if (isRelease && isRcsc(access)) this.releases.raise(ready);
    return { ...write, ready };
  }

  private record({ access, location, address }: Resolved<Access>, time: Time): void {
    this.thread.addr.raise(address);
    this.thread.clock('access', location).raise(time);
    if (!acquires(access.order)) return;
    this.readBar.raise(time);
    this.writeBar.raise(time);
  }
}
