// Lays a process out as a row of `atomic` and `d_step` sequences, one for each transition.
//
// A label never opens a sequence: it stands in the tail of the one before. So every jump goes from the
// inside of one to the inside of another, which keeps atomicity, and control falls out at the tail.
import type { Position } from '../../ir/program.js';
import type { Lines } from '../text.js';

/** Only `plain` lines may go into a `d_step`: they neither jump, block nor choose. */
type Kind = 'plain' | 'control' | 'label';

interface Line {
  readonly text: string;
  readonly kind: Kind;
  readonly depth: number;
  readonly position?: Position;
}

/** SPIN limits both the length of a `d_step` and the statements that it merges outside one. */
const LONGEST_D_STEP = 500;
const LONGEST_BARE_RUN = 16;

export class Transitions {
  private lines: Line[] = [];
  private depth = 0;
  private guard?: string;
  private touchesShared = false;
  private waits = 0;

  /** `localGuard` is a condition on a global variable that always holds when it matters. */
  constructor(
    private readonly out: Lines,
    private readonly localGuard: () => string | undefined,
  ) {}

  add(text: string, kind: Kind, position?: Position): void {
    if (kind === 'label' && !this.lines.length) this.add('skip;', 'plain');
    this.lines.push({ text, kind, depth: this.depth, position });
  }

  noteSharedAccess(): void {
    this.touchesShared = true;
  }

  /** One `::` of an `if`. A body of one line goes beside its guard. */
  option(guard: string, write: () => void): void {
    const start = this.lines.length;
    this.add(`:: ${guard} ->`, 'control');
    this.depth++;
    write();
    if (this.lines.at(-1)?.kind === 'label') this.add('skip;', 'plain');
    this.depth--;
    if (this.lines.length > start + 2) return;
    const body = this.lines.splice(start).at(1);
    this.add(body ? `:: ${guard} -> ${body.text}` : `:: ${guard}`, 'control', body?.position);
  }

  /** Starts a transition, which waits for `guard` if there is one. */
  open(guard?: string): void {
    this.guard = guard;
    this.touchesShared = false;
  }

  close(): void {
    const { out } = this;
    const isStraight = this.lines.every(({ kind }) => kind === 'plain');
    if (this.lines.at(-1)?.kind !== 'plain') this.add('skip;', 'plain');
    // SPIN's partial-order reduction judges a sequence by its own text, and this one may jump to an access.
    const guard = this.guard ?? (this.touchesShared || isStraight ? undefined : this.localGuard());
    const isOneStep = isStraight && this.lines.length <= LONGEST_D_STEP;
    out.add(`${this.guard ? `end_wait${++this.waits}: ` : ''}${isOneStep ? 'd_step' : 'atomic'} {`);
    out.indented(() => {
      if (guard) out.add(`${guard};`);
      if (isOneStep) this.write(this.lines);
      else this.writeInRuns();
    });
    out.add('};');
    this.lines = [];
  }

  private write(lines: readonly Line[], extra = 0): void {
    for (const { text, kind, depth, position } of lines)
      this.out.indented(() => this.out.add(text, position), depth + extra - Number(kind === 'label'));
  }

  /** Nothing may jump to a `d_step`, so a run's first line stays outside it, and so does its last. */
  private writeInRuns(): void {
    const { lines, out } = this;
    for (let start = 0, end = 1; start < lines.length; start = end++) {
      const isPlain = (i: number): boolean => lines[i]?.kind === 'plain';
      while (isPlain(start) && isPlain(end) && end - start < LONGEST_D_STEP) end++;
      if (end - start <= LONGEST_BARE_RUN) {
        this.write(lines.slice(start, end));
        continue;
      }
      this.write([lines[start]]);
      out.indented(() => out.add('d_step {'), lines[start].depth);
      this.write(lines.slice(start + 1, end - 1), 1);
      out.indented(() => out.add('};'), lines[start].depth);
      this.write([lines[end - 1]]);
    }
  }
}
