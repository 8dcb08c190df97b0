// What a trial run of a loop would change in memory. It is kept in registers, so that memory stays as the threads
// left it: each writing statement has a slot, for the first cell whose value it changes.
import type { BodyBuilder } from '../../builder.js';
import { addressOf, allOf, binary, cast, TRUE } from '../../expressions.js';
import { bitsOf } from '../../integers.js';
import { endOf, type Layout } from '../../layout.js';
import type { Expr, Place, RegisterRef } from '../../program.js';

/** Each access is compared with each slot, so a long loop has slots for its first writes only. */
const MOST_SLOTS = 16;

interface Slot {
  /** As the loop has it. */
  readonly place: Place;
  /** Zero while the slot is free. */
  readonly address: RegisterRef;
  readonly before: RegisterRef;
  readonly now: RegisterRef;
}

const mayAlias = (a: Place, b: Place): boolean =>
  a.kind === 'variable' && b.kind === 'variable' ? a.name === b.name : bitsOf(a.type) === bitsOf(b.type);

export class Changes {
  private readonly slots = new Map<number, Slot>();
  private readonly hasSpilled: RegisterRef | undefined;
  /** Only cells that have been read are compared, so 32 bits mostly tell them apart. Promela has no more. */
  readonly addressType: 'u32' | 'u64';

  /** `writes` has the place of each writing node. */
  constructor(
    private readonly code: BodyBuilder,
    private readonly layout: Layout,
    writes: ReadonlyMap<number, Place>,
  ) {
    this.addressType = layout.byAddress.every((each) => endOf(each) <= 2 ** 32) ? 'u32' : 'u64';
    if (writes.size) this.hasSpilled = code.declare('has_spilled', 'bool');
    for (const [id, place] of [...writes].slice(0, MOST_SLOTS)) {
      const address = code.declare('changed_cell', this.addressType);
      const [before, now] = ['changed_from', 'changed_to'].map((name) => code.declare(name, place.type));
      this.slots.set(id, { place, address, before, now });
    }
  }

  /** That every cell holds what it did, for all that is known. */
  get areUndone(): Expr {
    const same = allOf([...this.slots.values()].map(({ before, now }) => binary('==', now, before)));
    return this.hasSpilled ? binary('||', this.hasSpilled, same) : same;
  }

  mayInclude(place: Place): boolean {
    return this.slotsFor(place).length > 0;
  }

  /** That the cell has never been changed. */
  spare(place: Place): Expr {
    return allOf(this.slotsFor(place).map(({ address }) => binary('!=', address, this.addressOf(place))));
  }

  undo(): void {
    for (const { before, now } of this.slots.values()) this.code.assign(now, before);
  }

  read(target: RegisterRef, place: Place): void {
    const { code } = this;
    code.load(target, place);
    for (const { address, now } of this.slotsFor(place))
      code.if(binary('==', address, this.addressOf(place)), () =>
        code.assign(target, cast(now, target.type)),
      );
  }

  /** For the write at node `id`, of `value` over `old`. `overflow` adds what happens if there is no slot for it. */
  write(id: number, place: Place, old: Expr, value: Expr, overflow: () => void): void {
    const { code } = this;
    const [own, address] = [this.slots.get(id), this.addressOf(place)];
    code.if(binary('!=', value, old), () => {
      code.if(this.spare(place), () => {
        if (!own) return overflow();
        code.if(binary('!=', own.address, 0), overflow, () => {
          code.assign(own.address, address);
          code.assign(own.before, old);
        });
      });
      for (const slot of this.slotsFor(place))
        code.if(binary('==', slot.address, address), () => code.assign(slot.now, cast(value, slot.now.type)));
    });
  }

  spill(place: Place, value: Expr): void {
    this.code.store(place, value);
    if (this.hasSpilled) this.code.assign(this.hasSpilled, TRUE);
  }

  addressOf(place: Place): Expr {
    return cast(
      addressOf(place, (name) => this.layout.variable(name)),
      this.addressType,
    );
  }

  private slotsFor(place: Place): Slot[] {
    return [...this.slots.values()].filter((slot) => mayAlias(slot.place, place));
  }
}
