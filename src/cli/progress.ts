// One line of progress on a terminal, for work that has gone on for a while.
import { writeSync } from 'node:fs';

const QUIET_MILLISECONDS = 700;
const REDRAW_MILLISECONDS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** The engines do not yield, so the line is drawn from their checkpoints and not by a timer. */
export async function withProgress<T>(
  subject: string,
  work: (onProgress?: (message: string) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work();
  const started = Date.now();
  let due = started + QUIET_MILLISECONDS;
  try {
    return await work((message) => {
      const now = Date.now();
      if (now < due) return;
      due = now + REDRAW_MILLISECONDS;
      const line = `${subject}: ${message} (${Math.round((now - started) / 1000)} s)`.replace(
        /\p{Cc}/gu,
        ' ',
      );
      writeSync(2, CLEAR_LINE + line.slice(1 - (process.stderr.columns || 80)));
    });
  } finally {
    if (due > started + QUIET_MILLISECONDS) writeSync(2, CLEAR_LINE);
  }
}
