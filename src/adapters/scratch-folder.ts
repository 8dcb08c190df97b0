// Runs outside programs in a temporary folder. However the work ends, even by a signal, the folder is
// removed and none of them is left running.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Budget } from '../ir/budget.js';
import { beforeShutdown } from './shutdown.js';

const CHECKPOINT_MILLISECONDS = 100;

export interface Finished {
  /** Both streams. */
  readonly output: string;
  readonly exitCode?: number;
  readonly signal?: string;
  /** Why it could not be started, such as ENOENT. */
  readonly code?: string;
  readonly timedOut: boolean;
}

export class ScratchFolder {
  readonly path: string;
  private child?: number;
  readonly close = beforeShutdown(() => {
    this.stopChild();
    if (this.path) rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
  });

  constructor(private readonly budget: Budget) {
    try {
      this.path = mkdtempSync(join(tmpdir(), 'fencepost-'));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Stops it after `seconds`. Throws if the budget runs out or cancels the work. */
  async run(command: string, args: readonly string[], seconds = Infinity): Promise<Finished> {
    const { execa } = await import('execa');
    this.budget.checkpoint();
    // In a process group of its own, so that a compiler's own children can be stopped with it.
    const child = execa(command, args, {
      cwd: this.path,
      env: { TMPDIR: this.path },
      detached: true,
      stdin: 'ignore',
      all: true,
      reject: false,
    });
    this.child = child.pid;
    const deadline = Date.now() + seconds * 1000;
    let timer: NodeJS.Timeout | undefined;
    let timedOut = false;
    try {
      const pause = (): Promise<void> =>
        new Promise((wake) => (timer = setTimeout(wake, CHECKPOINT_MILLISECONDS)));
      while (!timedOut && !(await Promise.race([child, pause()]))) {
        this.budget.checkpoint();
        timedOut = Date.now() > deadline;
      }
      if (!timedOut) this.child = undefined;
    } finally {
      clearTimeout(timer);
      this.stopChild();
      await child;
    }
    const { all, exitCode, signal, code } = await child;
    return { output: all ?? '', exitCode, signal, code, timedOut };
  }

  private stopChild(): void {
    try {
      if (this.child !== undefined) process.kill(-this.child, 'SIGKILL');
    } catch {
      // It had ended already.
    }
    this.child = undefined;
  }
}
