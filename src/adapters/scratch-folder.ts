// Runs outside programs in a temporary folder. However the work ends, even by a signal, the folder is
// removed and none of them is left running.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Budget } from '../ir/budget.js';
import { runProcess, type Finished } from './process.js';
import { beforeShutdown } from './shutdown.js';

export class ScratchFolder {
  readonly path: string;
  readonly close = beforeShutdown(() => {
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
  run(command: string, args: readonly string[], seconds?: number): Promise<Finished> {
    const checkpoint = (): void => this.budget.checkpoint();
    return runProcess({
      command,
      args,
      folder: this.path,
      environment: { TMPDIR: this.path },
      seconds,
      checkpoint,
    });
  }
}
