// Runs clang with its input and output on pipes. It uses node:child_process, since importing execa
// takes about as long as compiling a small program.
import { spawn, type ChildProcess } from 'node:child_process';
import { basename, resolve } from 'node:path';
import { OutOfResources, type Budget } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import { beforeShutdown } from './shutdown.js';

export interface Invocation {
  readonly clang: string;
  readonly args: readonly string[];
  readonly folder?: string;
  readonly input: string;
}

export interface Output {
  readonly succeeded: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

const MAX_OUTPUT = 256 * 1024 * 1024;
const CHECKPOINT_MILLISECONDS = 100;
/** Clang may be a script, whose own children must be stopped with it. */
const HAS_GROUPS = process.platform !== 'win32';

function cannotRun(clang: string, { code, message }: NodeJS.ErrnoException): InputError {
  const cause = code === 'ENOENT' ? 'it was not found' : code === 'EACCES' ? 'it is not executable' : message;
  return new InputError(
    `C and C++ need clang, but "${clang}" cannot be run: ${cause}. Install clang 14 or later, or give its path with --clang`,
  );
}

function kill({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(HAS_GROUPS ? -pid : pid, 'SIGKILL');
  } catch {
    // It had ended already.
  }
}

export function runClang({ clang, args, folder, input }: Invocation, budget: Budget): Promise<Output> {
  return new Promise((succeed, fail) => {
    let running: ChildProcess | undefined;
    const stop = beforeShutdown(() => {
      clearInterval(watch);
      if (running) kill(running);
    });
    const abort = (error: Error): void => {
      stop();
      fail(error);
    };
    const watch = setInterval(() => {
      try {
        budget.checkpoint();
      } catch (error) {
        abort(error as Error);
      }
    }, CHECKPOINT_MILLISECONDS);
    const command = basename(clang) === clang ? clang : resolve(clang);
    const child = (running = spawn(command, args, { cwd: folder, detached: HAS_GROUPS }));
    let size = 0;
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) =>
        (size += chunk.length) > MAX_OUTPUT ? abort(new OutOfResources('memory')) : chunks.push(chunk),
      );
      return () => Buffer.concat(chunks).toString();
    });
    child.on('error', (error) => abort(cannotRun(clang, error)));
    child.on('close', (status) => {
      running = undefined;
      stop();
      succeed({ succeeded: status === 0, stdout: stdout(), stderr: stderr() });
    });
    // If clang stops reading, its status says why.
    child.stdin.on('error', () => undefined).end(input);
  });
}
