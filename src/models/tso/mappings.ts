// Compilers put the barrier between a seq_cst store and a seq_cst load after the store. C11 also lets
// them put it before the load, so a repair may not count on a seq_cst store to stay ahead of any other load.
import type { Mappings } from '../model.js';

export const X86_MAPPINGS: Mappings = {
  weakest: () => [{}],
  promised(statement, was) {
    if (statement.kind === 'fence' || statement.order !== 'seq_cst') return [statement];
    if (statement.kind === 'load')
      return [{ kind: 'fence', barrier: 'seq_cst', position: statement.position }, statement];
    return [statement.kind === 'store' && was ? { ...statement, order: 'release' } : statement];
  },
};
