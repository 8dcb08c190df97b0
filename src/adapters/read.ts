// The bytes of a file, a pipe or standard input, within the limits on size and time.
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Budget, OutOfResources } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import { enforceLimit } from '../ir/limits.js';

const CHUNK_BYTES = 64 * 1024;
const POLL_MILLISECONDS = 2;

/** The system's own words for a failed file operation. */
export function describeSystemError(error: unknown): string {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  return code === 'EISDIR' ? 'it is a folder' : (getSystemErrorMap().get(errno ?? 0)?.[1] ?? message);
}

/** Missing if a writer has yet to give more. */
function readSome(descriptor: number, into: Uint8Array): number | undefined {
  try {
    return readSync(descriptor, into);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EAGAIN') return undefined;
    if (code === 'EOF') return 0;
    throw error;
  }
}

/** A named pipe that was opened without blocking seems to be at its end until a writer comes. */
function readToEnd(descriptor: number, file: string, seconds?: number, mayLackWriter = false): Uint8Array {
  const [budget, stats] = [new Budget({ seconds }), fstatSync(descriptor)];
  const position = { file, line: 1, column: 1 };
  enforceLimit('bytes in a file', stats.size, position);
  const [chunk, chunks] = [Buffer.allocUnsafe(stats.size || CHUNK_BYTES), [] as Buffer[]];
  for (let size = 0, awaitsWriter = mayLackWriter && stats.isFIFO(); ;) {
    const count = readSome(descriptor, chunk);
    if (size === 0 && count === stats.size && stats.isFile() && count > 0) return chunk;
    awaitsWriter &&= count === 0;
    if (count === 0 && !awaitsWriter) return Buffer.concat(chunks);
    if (count) {
      enforceLimit('bytes in a file', (size += count), position);
      chunks.push(Buffer.from(chunk.subarray(0, count)));
    } else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MILLISECONDS);
    if (!stats.isFile()) budget.checkpoint();
  }
}

function reading(file: string, read: () => Uint8Array): Uint8Array {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError || error instanceof OutOfResources) throw error;
    throw new InputError(`cannot read ${file}: ${describeSystemError(error)}`);
  }
}

export const readBytes = (path: string, seconds?: number): Uint8Array =>
  reading(path, () => {
    const polls = seconds !== undefined;
    const descriptor = openSync(path, constants.O_RDONLY | (polls ? constants.O_NONBLOCK : 0));
    try {
      return readToEnd(
        descriptor,
        path,
        seconds,
        polls && !/^\/(?:dev|proc\/self)\/(?:fd\/|stdin)/.test(path),
      );
    } finally {
      closeSync(descriptor);
    }
  });

export const readStandardInput = (name: string, seconds?: number): Uint8Array =>
  // Setting up `process.stdin` stops its descriptor from blocking.
  reading(name, () => readToEnd(seconds === undefined ? 0 : process.stdin.fd, name, seconds));
