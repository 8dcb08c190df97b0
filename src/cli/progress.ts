// One line of progress on a terminal, for work that has gone on for a while.
import { writeSync } from 'node:fs';

const QUIET_MILLISECONDS = 700;
const REDRAW_MILLISECONDS = 100;
const CLEAR_LINE = '\r\x1b[K';

export class Progress {
  /** Missing off a terminal. The engines do not yield, so their checkpoints draw the line through this. */
  readonly onProgress: ((message: string) => void) | undefined;
  private readonly started = Date.now();
  private readonly timer: NodeJS.Timeout | undefined;
  private due = this.started + QUIET_MILLISECONDS;
  private isShown = false;
  private message = '';

  constructor(private subject = '') {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
    this.onProgress = (message) => {
      this.message = message;
      this.draw();
    };
    this.timer = setInterval(() => this.draw(), 2 * REDRAW_MILLISECONDS).unref();
  }

  moveTo(subject: string): void {
    [this.subject, this.message] = [subject, ''];
  }

  /** Call it before anything else is printed. */
  clear(): void {
    if (this.isShown) writeSync(2, CLEAR_LINE);
    this.isShown = false;
  }

  end(): void {
    clearInterval(this.timer);
    this.clear();
  }

  private draw(): void {
    const now = Date.now();
    if (now < this.due) return;
    [this.due, this.isShown] = [now + REDRAW_MILLISECONDS, true];
    const line = `${this.subject}${this.message && `: ${this.message}`} (${Math.round((now - this.started) / 1000)} s)`;
    writeSync(2, CLEAR_LINE + line.replace(/\p{Cc}/gu, ' ').slice(1 - (process.stderr.columns || 80)));
  }
}

export async function withProgress<T>(subject: string, work: (progress: Progress) => Promise<T>): Promise<T> {
  const progress = new Progress(subject);
  return work(progress).finally(() => progress.end());
}
