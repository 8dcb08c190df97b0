// Which waits cannot be told from a load that returns at once. A wait with no timeout never wakes by
// itself, so that holds only if waking early leads nowhere: the thread goes round an iteration that has
// no effect, and is then as if it had come to the loop later.
import { buildCfg, type Cfg } from '../../../ir/cfg.js';
import { isMark } from '../../../ir/marks.js';
import { reduceSpinLoops } from '../../../ir/passes/spin-loops.js';
import type { Action, Program } from '../../../ir/program.js';
import { bodiesOf } from '../../../ir/walk.js';
import type { EvaluationState } from '../values/state.js';
import type { Buffer } from '../values/values.js';
import { callOf } from './wait-queues.js';

const UNSEEN: readonly Action['kind'][] = ['assign', 'choose', 'load', 'fence', 'assume'];
const isUnseen = (action: Action): boolean => UNSEEN.includes(action.kind) || isMark(action);

/** Whether every path from `start` comes to a stop before it does anything that can be seen. */
function leadsNowhere({ nodes }: Cfg, start: number): boolean {
  const reached = new Set(nodes[start].next);
  for (const id of reached) {
    const node = nodes[id];
    if (node.kind === 'exit' || (node.kind === 'action' && !isUnseen(node.action))) return false;
    for (const next of node.next) reached.add(next);
  }
  return true;
}

/** Where a wait that is still a note, and so returns at once, could be seen to wake early. */
export function buffersSleptOn(state: EvaluationState, program: Program): Set<Buffer> {
  const sleeping = new Set<Buffer>();
  // A spin loop is left with a stop in place of each idle way round.
  for (const { statements } of bodiesOf(reduceSpinLoops(program))) {
    const cfg = buildCfg(statements);
    cfg.nodes.forEach((node, id) => {
      const call = node.kind === 'action' && callOf(state, node.action);
      if (
        call &&
        call.kind !== 'notify' &&
        !(call.kind === 'timed wait' && call.inLoop) &&
        !leadsNowhere(cfg, id)
      )
        sleeping.add(call.region.buffer);
    });
  }
  return sleeping;
}
