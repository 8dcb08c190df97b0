// Runs an outside program. It gets a process group of its own, since it may be a script or a compiler
// driver, and however the work ends, even by a signal, nothing in that group is left running.
// This uses node:child_process, as importing execa takes about as long as compiling a small program.
import { spawn } from 'node:child_process';
import { OutOfResources } from '../ir/budget.js';
import { beforeShutdown } from './shutdown.js';

export interface Invocation {
  readonly command: string;
  readonly args: readonly string[];
  readonly folder?: string;
  /** Added to this process's own. */
  readonly environment?: Readonly<Record<string, string>>;
  readonly input?: string;
  /** It is stopped after this long, and counts as timed out. */
  readonly seconds?: number;
  /** Called first, and then now and again. If it throws, the program is stopped and the error passed on. */
  readonly checkpoint: () => void;
}

export interface Finished {
  readonly stdout: string;
  readonly stderr: string;
  /** Missing if it never started, or a signal ended it. */
  readonly exitCode?: number;
  readonly signal?: NodeJS.Signals;
  /** Why it could not be started. */
  readonly startError?: NodeJS.ErrnoException;
  readonly timedOut: boolean;
}

const MAX_OUTPUT = 256 * 1024 * 1024;
const CHECKPOINT_MILLISECONDS = 100;
const HAS_GROUPS = process.platform !== 'win32';

function killGroup(leader: number | undefined): void {
  try {
    if (leader !== undefined) process.kill(HAS_GROUPS ? -leader : leader, 'SIGKILL');
  } catch {
    // All of it had ended already.
  }
}

export async function runProcess(invocation: Invocation): Promise<Finished> {
  const { command, args, folder, environment, input, seconds = Infinity, checkpoint } = invocation;
  checkpoint();
  const deadline = Date.now() + seconds * 1000;
  const running: { leader?: number; failure?: Error; startError?: Error; timedOut: boolean } = {
    timedOut: false,
  };
  // The handlers are in place before there is a process to leave behind.
  const kill = beforeShutdown(() => killGroup(running.leader));
  let watch: NodeJS.Timeout | undefined;
  try {
    const child = spawn(command, args, {
      cwd: folder,
      env: { ...process.env, ...environment },
      detached: HAS_GROUPS,
    });
    running.leader = child.pid;
    const stop = (failure?: Error): void => {
      running.failure ??= failure;
      kill();
      // A descendant that has left the group could hold the pipes open.
      for (const stream of child.stdio) stream?.destroy();
    };
    watch = setInterval(() => {
      try {
        checkpoint();
        if ((running.timedOut = Date.now() > deadline)) stop();
      } catch (error) {
        stop(error as Error);
      }
    }, CHECKPOINT_MILLISECONDS);
    let size = 0;
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) =>
        (size += chunk.length) > MAX_OUTPUT ? stop(new OutOfResources('memory')) : chunks.push(chunk),
      );
      return () => Buffer.concat(chunks).toString();
    });
    child.on('error', (error) => (running.startError = error));
    // If it stops reading, its status says why.
    child.stdin.on('error', () => undefined).end(input);
    await new Promise((ended) => child.on('close', ended));
    const { failure, startError, timedOut } = running;
    if (failure) throw failure;
    const exitCode = startError ? undefined : (child.exitCode ?? undefined);
    return {
      stdout: stdout(),
      stderr: stderr(),
      exitCode,
      signal: child.signalCode ?? undefined,
      startError,
      timedOut,
    };
  } finally {
    clearInterval(watch);
    kill();
  }
}
