// Under `ulimit -v`, Node sizes its heap for the whole machine, and glibc reserves 64 MB for each thread.
// Both are settled before any of our code runs, so the command starts again with sizes that fit.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ENDING_SIGNALS } from '../adapters/shutdown.js';
import { OutOfResources } from '../ir/budget.js';

const MEGABYTE = 1024 ** 2;
/** Address space that Node takes before it has a heap. */
const RUNTIME_MEGABYTES = 400;
const LEAST_HEAP_MEGABYTES = 64;
/** How the runtime ends when it cannot get memory. */
const ABORTS: readonly string[] = ['SIGABRT', 'SIGTRAP', 'SIGILL', 'SIGSEGV'];

/** Standard streams, and the pipes that a shell's `<(...)` names. */
function descriptorsIn(args: readonly string[]): (number | 'ignore')[] {
  const named = args.flatMap((arg) => /^\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/.exec(arg)?.slice(1) ?? []);
  const kept = [0, 1, 2, ...named.map(Number)];
  return Array.from({ length: Math.max(...kept) + 1 }, (_, i) => (kept.includes(i) ? i : 'ignore'));
}

/** Runs this command again, and ends as that run does. The engines' tables take what the heap leaves. */
export async function runConfined(cap: number): Promise<void> {
  const heap = Math.max(LEAST_HEAP_MEGABYTES, Math.floor((cap / MEGABYTE - RUNTIME_MEGABYTES) * 0.6));
  const args = [`--max-old-space-size=${heap}`, ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, {
    stdio: descriptorsIn(args),
    env: { ...process.env, MALLOC_ARENA_MAX: '1' },
  });
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of ENDING_SIGNALS) process.on(signal, passOn);
  const [status, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  for (const each of ENDING_SIGNALS) process.off(each, passOn);
  if (signal === null) process.exitCode = status;
  else if (ABORTS.includes(signal)) throw new OutOfResources('memory');
  else process.kill(process.pid, signal);
}
