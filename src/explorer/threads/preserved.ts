// Which of a thread's reads the model keeps ahead of a write, whatever the other threads do.
import { isAccess } from '../../ir/walk.js';
import { INTO_ADDRESS, INTO_DATA, INTO_PICK, NEXT_ON_CELL, NEXT_PO, RMW } from '../axioms/automaton.js';
import type { CompiledAxioms } from '../axioms/compile.js';
import { NO_STATES } from '../axioms/state-sets.js';
import type { Surroundings } from './instruction.js';
import { Step } from './step.js';

/**
 * Their indices. Order that rests on which write a read takes, or on a CAS having succeeded, is left out.
 * That at worst hands a program over to the translation.
 */
export function preservedReads(write: Step, axioms: CompiledAxioms): readonly number[] {
  if (write.preservedReads) return write.preservedReads;
  const { sets, start } = axioms.preserved;
  const reached = new Array<number>(write.position + 1).fill(NO_STATES);
  const found = [] as number[];
  const inert = axioms.labels.of({ kind: 'value' });
  const isLeftOut = (step: Step): boolean => step.isConditional && step !== write;
  const follow = (from: Step, edge: number, to: Step | undefined): void => {
    const states = to
      ? sets.after(reached[from.position], isLeftOut(from) ? inert : from.label, edge)
      : NO_STATES;
    if (to && states !== NO_STATES) reached[to.position] = sets.union(reached[to.position], states);
  };
  reached[write.position] = start;
  for (let step: Step | undefined = write; step; step = step.previous) {
    if (step.kind === 'read' && sets.accepts(reached[step.position], step.label)) found.push(step.index);
    follow(step, NEXT_PO, step.previous);
    follow(step, NEXT_ON_CELL, step.previousOnCell);
    if (isLeftOut(step)) continue;
    follow(step, RMW, step.partner);
    for (const source of step.data) follow(step, INTO_DATA, source);
    for (const source of step.pick) follow(step, INTO_PICK, source);
    for (const source of step.address) follow(step, INTO_ADDRESS, source);
  }
  return (write.preservedReads = found);
}

function readsBehind(sources: readonly Step[]): Step[] {
  const all = new Set(sources);
  for (const { kind, data, pick } of all)
    if (kind === 'local') for (const source of [...data, ...pick]) all.add(source);
  return [...all].filter(({ kind }) => kind === 'read');
}

/**
 * What the thread does after `last` turns on `tested`, but by no branch. Whether a write from `node` on may
 * overtake one of the reads behind it, and so through other threads supply a value that no graph has.
 */
export function mayOvertake(
  tested: readonly Step[],
  last: Step | undefined,
  node: number,
  { facts, axioms }: Surroundings,
): boolean {
  if (!axioms.hasLoadBuffering) return false;
  const reads = readsBehind(tested);
  const plainWrite = axioms.labels.of({ kind: 'write', order: 'relaxed', form: 'plain' });
  const waitsForThem = (label: number, previous: Step | undefined): boolean => {
    const preserved = preservedReads(new Step('write', label, node, previous), axioms);
    return reads.every(({ index }) => preserved.includes(index));
  };
  if (waitsForThem(plainWrite, last)) return false;
  const ahead = new Set([node]);
  for (const id of ahead) {
    const each = facts.cfg.nodes[id];
    const action = each.kind === 'action' ? each.action : undefined;
    if (each.kind === 'enter') continue;
    if (
      action?.kind === 'fence' &&
      waitsForThem(plainWrite, new Step('local', axioms.labels.of(action), id, last))
    )
      continue;
    if (action?.kind === 'cut') return true;
    if (action && isAccess(action) && action.kind !== 'load') {
      if (!waitsForThem(axioms.labels.of({ kind: 'write', order: action.order, form: 'plain' }), last))
        return true;
    }
    for (const next of each.next) ahead.add(next);
  }
  return false;
}
