// Data races: two threads access one cell, one access writes, one is plain, and neither happens before the other.
import type { AxiomaticModel } from './consistency.js';
import { isMemory, type Execution, type MemoryEvent } from './events.js';
import { accessesByCell, precedence, type Precedence } from './happens-before.js';
import { rankOf, rf } from './vocabulary.js';

export interface Race {
  /** The one that leads to the other by program order and reads-from, or else the earlier in coherence. */
  readonly first: MemoryEvent;
  readonly second: MemoryEvent;
  /** For any two events of the execution. */
  readonly happensBefore: Precedence;
}

const conflict = (a: MemoryEvent, b: MemoryEvent): boolean =>
  (a.kind === 'write' || b.kind === 'write') && (a.order === 'plain' || b.order === 'plain');

/** The execution must be one that the model allows. Only its first `threads` bodies after init can race. */
export function findRace(execution: Execution, model: AxiomaticModel, threads: number): Race | undefined {
  if (!model.synchronisesWith) return undefined;
  const happensBefore = precedence(model.synchronisesWith, execution);
  // A read-modify-write is one access, and its write stands for it.
  const halves = new Set(execution.events.filter(isMemory).map(({ partner }) => partner));
  const mayRace = ({ id, body }: MemoryEvent): boolean => body >= 1 && body <= threads && !halves.has(id);
  for (const bodies of accessesByCell(execution)) {
    const accesses = bodies.length > 1 ? bodies.flat().filter(mayRace) : [];
    for (const a of accesses.filter(({ order }) => order === 'plain')) {
      const b = accesses.find(
        (other) => other !== a && conflict(a, other) && !happensBefore(a, other) && !happensBefore(other, a),
      );
      if (b) return { ...inOrder(a, b, execution), happensBefore };
    }
  }
  return undefined;
}

function inOrder(a: MemoryEvent, b: MemoryEvent, execution: Execution): Pick<Race, 'first' | 'second'> {
  const leadsTo = precedence(rf, execution);
  const place = (access: MemoryEvent): number =>
    2 * rankOf(access, execution) + Number(access.kind === 'read');
  const isFirst = leadsTo(a, b) || (!leadsTo(b, a) && place(a) < place(b));
  return isFirst ? { first: a, second: b } : { first: b, second: a };
}
