// The ways in which compilers may map C11 atomics to RISC-V.
import type { Program, Statement } from '../../ir/program.js';
import { someStatement } from '../../ir/walk.js';
import { orderedByFences } from '../instructions/promised.js';
import type { AtomicsMapping, Mappings } from '../model.js';

const isUpdate = ({ kind }: Statement): boolean => kind === 'rmw' || kind === 'cas';
const hasUpdates = ({ threads }: Program): boolean =>
  threads.some(({ statements }) => someStatement(statements, isUpdate));

export const RISCV_MAPPINGS: Mappings = {
  // Leaving out the fence after a seq_cst store only orders less. The other choices each order something that
  // the rest do not: an AMO counts as a read and as a write, and an LR and SC end in a branch.
  weakest(program, { riscvOrders, riscvRmw }) {
    const orders: AtomicsMapping[] = riscvOrders
      ? [{}]
      : [{ riscvOrders: 'leading' }, { riscvOrders: 'annotations' }];
    if (riscvRmw || !hasUpdates(program)) return orders;
    return (['exclusives', 'amo', 'amocas'] as const).flatMap((way) =>
      orders.map((each) => ({ ...each, riscvRmw: way })),
    );
  },

  // `.rl` keeps an update ahead of a later one with `.aq`, which only seq_cst promises.
  promised: (statement, was) =>
    was && statement.kind !== 'fence' && isUpdate(statement) ? orderedByFences(statement, was) : [statement],
};
