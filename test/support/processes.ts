import { existsSync, readFileSync } from 'node:fs';

export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, one that has ended stays listed.
    return !(existsSync(`/proc/${pid}`) && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8')));
  } catch {
    return false;
  }
}
