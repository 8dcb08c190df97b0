// Builds emitted C with its harness, and runs it.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { REPLAY_FLAGS } from '../../src/emit/c/replay-harness.js';

const COMPILERS = ['gcc', 'clang'];
const STRICT = ['-pipe', '-Wall', '-Werror', ...REPLAY_FLAGS].join(' ');
/** Undefined behaviour raises SIGILL or SIGTRAP, which needs no library. */
const UBSAN = '-fsanitize=undefined -fsanitize-undefined-trap-on-error';
const ABORTED = '134';

/** One shell does it all, because starting a process from the test runner costs as much as a link. */
const SCRIPT = `gcc ${STRICT} -c harness.c || exit
for cc in ${COMPILERS.join(' ')}; do
  $cc ${STRICT} ${UBSAN} "$@" out.c harness.o || exit
  (exec ./a.out 2> $cc.log); echo $?
done`;

function outcomeOf(status: string, log: string) {
  if (status === '0' && !log) return 'finished';
  if (status !== ABORTED) return `exit status ${status} ${log}`.trim();
  return /^[^\n]*reach_error[^\n]*$/.test(log.trim()) ? 'reached its error' : log || 'aborted';
}

/** What the program does under both gcc and clang, each of which must take it silently. */
export async function replayed(program: string, harness: string, ...flags: string[]) {
  const cwd = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  try {
    writeFileSync(join(cwd, 'out.c'), program);
    writeFileSync(join(cwd, 'harness.c'), harness);
    const { stdout } = await execa('sh', ['-c', SCRIPT, 'sh', ...flags], {
      cwd,
      lines: true,
      timeout: 120_000,
    });
    const outcomes = COMPILERS.map((cc, i) =>
      outcomeOf(stdout[i], readFileSync(join(cwd, `${cc}.log`), 'utf8')),
    );
    return [...new Set(outcomes)].join(' with gcc, but with clang ');
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
