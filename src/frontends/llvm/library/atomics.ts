// Clang calls libatomic where it cannot tell that an object is aligned to its size, as for a std::atomic of
// a small struct. That uses the ordinary instruction when it is, and misaligned accesses are refused anyway.
import { not } from '../../../ir/expressions.js';
import type { PortableOrder } from '../../../ir/program.js';
import { convert } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import type { Value } from '../state/values.js';
import { integer } from '../syntax/types.js';
import { constantOf, int, succeeds, type Call, type Models } from './model.js';

const SIZES = [1, 2, 4, 8];
const TOO_WIDE = 'an atomic access of other than 1, 2, 4 or 8 bytes';
/** As C numbers them. The second is consume. */
const ORDERS: readonly PortableOrder[] = ['relaxed', 'acquire', 'acquire', 'release', 'acq_rel', 'seq_cst'];

/** The arguments of a call, which start with the size and the object. Values are passed by address. */
class Generic {
  readonly size: number;

  constructor(
    private readonly caller: Caller,
    private readonly call: Call,
  ) {
    this.size = constantOf(caller, call.arg(0), 'the size of an atomic access');
    if (!SIZES.includes(this.size)) caller.code.refuse(TOO_WIDE);
  }

  order(at: number, ...impossible: PortableOrder[]): PortableOrder {
    const order = ORDERS.find((_, i) => i === constantOf(this.caller, this.call.arg(at), 'a memory order'));
    return order && !impossible.includes(order) ? order : this.caller.code.refuse('this memory order');
  }

  read(at: number): Value {
    return this.caller.loadValue(this.call.arg(at), integer(8 * this.size), { alignment: 1 });
  }

  write(at: number, value: Value): void {
    this.caller.storeValue(this.call.arg(at), integer(8 * this.size), value, { alignment: 1 });
  }
}

export const ATOMICS: Models = [
  [
    '__atomic_load',
    succeeds((caller, call) => {
      const args = new Generic(caller, call);
      args.write(
        2,
        caller.memory.load(call.arg(1), { size: args.size, order: args.order(3, 'release', 'acq_rel') }),
      );
    }),
  ],
  [
    '__atomic_store',
    succeeds((caller, call) => {
      const args = new Generic(caller, call);
      caller.memory.store(call.arg(1), args.read(2), {
        size: args.size,
        order: args.order(3, 'acquire', 'acq_rel'),
      });
    }),
  ],
  [
    '__atomic_exchange',
    succeeds((caller, call) => {
      const args = new Generic(caller, call);
      args.write(
        3,
        caller.memory.modify(call.arg(1), 'swap', args.read(2), { size: args.size, order: args.order(4) }),
      );
    }),
  ],
  [
    '__atomic_compare_exchange',
    (caller, call) => {
      const args = new Generic(caller, call);
      const { old, succeeded } = caller.memory.exchange(
        call.arg(1),
        args.read(2),
        args.read(3),
        { size: args.size, order: args.order(4) },
        args.order(5, 'release', 'acq_rel'),
      );
      caller.cases([[not(succeeded), () => args.write(2, old)]]);
      return convert(succeeded, 'u8');
    },
  ],
  [
    '__atomic_is_lock_free',
    (caller, { arg }) => int(Number(SIZES.includes(constantOf(caller, arg(0), 'a size')))),
  ],
  [/^__(?:atomic|sync)_\w+_16$/, ({ code }) => code.refuse(TOO_WIDE)],
];
