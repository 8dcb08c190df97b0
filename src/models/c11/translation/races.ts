// Finds a data race by guessing where it is: a cell, and an epoch for each thread. An access to that cell is a suspect
// if it lies in or after its thread's guessed epoch, and no other thread's guessed epoch happens before it. So two
// suspects of different threads are never ordered, and for any two unordered accesses some guess makes both suspects.
import { allOf, anyOf, binary, isConstant, TRUE } from '../../../ir/expressions.js';
import type { RegisterRef } from '../../../ir/program.js';
import { span } from '../../contexts/schedule.js';
import type { HappensBefore } from './happens-before.js';
import type { Event, SurveyedCell } from './survey.js';
import type { Guessing } from './tables.js';

interface Kind {
  readonly thread: number;
  readonly writes: boolean;
  readonly isPlain: boolean;
}

const kindOf = ({ kind, order }: Event, thread: number): Kind => ({
  thread,
  writes: kind !== 'read',
  isPlain: order === 'plain',
});

const keyOf = ({ thread, writes, isPlain }: Kind): string => `${thread} ${writes} ${isPlain}`;

const conflict = (a: Kind, b: Kind): boolean =>
  a.thread !== b.thread && (a.writes || b.writes) && (a.isPlain || b.isPlain);

/** The kinds of access to the cell that conflict with some other. */
function conflictingKinds({ uses }: SurveyedCell): Kind[] {
  const all = uses.map((use) => kindOf(use, use.thread));
  const kinds = [...new Map(all.map((kind) => [keyOf(kind), kind])).values()];
  return kinds.filter((kind) => kinds.some((other) => conflict(kind, other)));
}

export class Races {
  /** The cells that may have a race, each with the number that stands for it in the guess. */
  private readonly cells = new Map<SurveyedCell, { number: number; kinds: readonly Kind[] }>();
  private readonly guess: { readonly cell: RegisterRef; readonly epochs: readonly RegisterRef[] } | undefined;
  /** For each kind of access, whether there has been such a suspect. */
  private readonly suspects = new Map<string, RegisterRef>();

  constructor(private readonly guessing: Guessing) {
    const { code, schedule, survey, components } = guessing;
    for (const cell of survey.cells.values()) {
      const kinds = conflictingKinds(cell);
      if (kinds.length) this.cells.set(cell, { number: this.cells.size, kinds });
    }
    if (!this.cells.size) return;
    const cell = code.declare('race_cell', 'u32');
    code.choose(cell, span(0, this.cells.size - 1));
    const epochs = survey.threads.map(({ name }, thread) => {
      const epoch = code.declare(`race_epoch_${name}`, schedule.tick);
      code.choose(epoch, span(1, components[thread].highest + 1));
      return epoch;
    });
    this.guess = { cell, epochs };
  }

  get arePossible(): boolean {
    return this.guess !== undefined;
  }

  mayRace(cell: SurveyedCell, event: Event, thread: number): boolean {
    return this.rivals(cell, kindOf(event, thread)).length > 0;
  }

  /** For an access that may race, once it has acquired. `found` writes what happens if it does. */
  check(cell: SurveyedCell, event: Event, hb: HappensBefore, found: () => void): void {
    const { code } = this.guessing;
    const [kind, watched, { guess }] = [kindOf(event, hb.thread), this.cells.get(cell), this];
    if (!watched || !guess) return;
    const rivals = this.rivals(cell, kind);
    const isUnordered = guess.epochs.flatMap((epoch, thread) => {
      if (thread === hb.thread) return [binary('<=', epoch, hb.epoch)];
      return isConstant(hb.now[thread], 0n) ? [] : [binary('>', epoch, hb.now[thread])];
    });
    // Threads run in the order of their numbers.
    const earlier = rivals.filter(({ thread }) => thread < hb.thread).map((rival) => this.suspect(rival));
    code.if(allOf([binary('==', guess.cell, watched.number), ...isUnordered]), () => {
      if (earlier.length < rivals.length) code.assign(this.suspect(kind), TRUE);
      if (earlier.length) code.if(anyOf(earlier), found);
    });
  }

  private rivals(cell: SurveyedCell, kind: Kind): Kind[] {
    return this.cells.get(cell)?.kinds.filter((other) => conflict(kind, other)) ?? [];
  }

  private suspect(kind: Kind): RegisterRef {
    const { code, survey } = this.guessing;
    const name = `${survey.threads[kind.thread].name}_suspect_${kind.isPlain ? 'plain' : 'atomic'}`;
    const flag =
      this.suspects.get(keyOf(kind)) ?? code.declare(`${name}_${kind.writes ? 'write' : 'read'}`, 'bool');
    this.suspects.set(keyOf(kind), flag);
    return flag;
  }
}
