// How a command ends: its messages on standard error, and its exit status.
import { OutOfResources, recogniseExhaustion } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';

export const EXIT = { ok: 0, violation: 1, error: 2, unknown: 3, fault: 70 } as const;
export type Status = (typeof EXIT)[keyof typeof EXIT];

/** With several inputs, the status is the first of these that any has. */
const GRAVEST_FIRST: readonly Status[] = [EXIT.fault, EXIT.error, EXIT.violation, EXIT.unknown, EXIT.ok];
const SHOWN_COLUMNS = 160;

export function recordStatus(status: Status): void {
  process.exitCode = GRAVEST_FIRST.find((each) => each === status || each === process.exitCode);
}

/** Users' text must not drive the terminal. */
const printable = (text: string): string => text.replace(/(?![\t\n])\p{Cc}/gu, '\ufffd');

function excerpt(line: string, column: number): string {
  const start = Math.max(0, column - 1 - SHOWN_COLUMNS / 2);
  const shown = line.length > SHOWN_COLUMNS ? line.slice(start, start + SHOWN_COLUMNS) : line;
  const before = shown.slice(0, Math.max(0, column - 1 - (shown === line ? 0 : start)));
  return `\n  ${shown}\n  ${before.replace(/[^\t]/gu, ' ')}^`;
}

/** `file` is the input that was being worked on, if any. */
function describeError(error: unknown, file?: string): { message: string; status: Status } {
  const subject = file ?? 'fencepost';
  if (error instanceof OutOfResources)
    return { message: `${subject}: unknown: ${error.message}`, status: EXIT.unknown };
  if (!(error instanceof InputError)) {
    const detail =
      error instanceof Error
        ? ((process.env.FENCEPOST_DEBUG && error.stack) ?? error.message)
        : String(error);
    return { message: `${subject}: internal fault, please report it: ${detail}`, status: EXIT.fault };
  }
  const { position, sourceLine, message } = error;
  if (!position?.line)
    return {
      message: `${message.includes(subject) ? 'fencepost' : subject}: error: ${message}`,
      status: EXIT.error,
    };
  const context = file === undefined || position.file === file ? '' : `\n  (while reading ${file})`;
  const where = `${position.file}:${position.line}:${position.column}`;
  return {
    message: `${where}: error: ${message}${sourceLine === undefined ? '' : excerpt(sourceLine, position.column)}${context}`,
    status: EXIT.error,
  };
}

export function reportError(error: unknown, file?: string): void {
  const { message, status } = describeError(recogniseExhaustion(error), file);
  process.stderr.write(`${printable(message)}\n`);
  recordStatus(status);
}

/** It has no bearing on the exit status. */
export function warn(file: string, message: string): void {
  process.stderr.write(`${printable(`${file}: warning: ${message}`)}\n`);
}
