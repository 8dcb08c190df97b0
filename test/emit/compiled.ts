// Builds emitted C with its harness, and runs it.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { REPLAY_FLAGS } from '../../src/emit/c/replay-harness.js';

const STRICT = ['-Wall', '-Werror', ...REPLAY_FLAGS];
/** Undefined behaviour raises SIGILL or SIGTRAP, which needs no library. */
const UBSAN = ['-fsanitize=undefined', '-fsanitize-undefined-trap-on-error'];

async function outcomeOf(cwd: string) {
  const { exitCode, signal, stderr } = await execa('./a.out', { cwd, reject: false, timeout: 60_000 });
  if (exitCode === 0 && !stderr) return 'finished';
  if (signal !== 'SIGABRT') return `${signal ?? exitCode}: ${stderr}`;
  return /^[^\n]*reach_error[^\n]*$/.test(stderr.trim()) ? 'reached its error' : stderr || 'aborted';
}

/** What the program does under both gcc and clang, each of which must take it silently. */
export async function replayed(program: string, harness: string, ...flags: string[]) {
  const cwd = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  try {
    writeFileSync(join(cwd, 'out.c'), program);
    writeFileSync(join(cwd, 'harness.c'), harness);
    await execa('gcc', [...STRICT, '-c', 'harness.c'], { cwd });
    const outcomes = new Set<string>();
    for (const compiler of ['gcc', 'clang']) {
      await execa(compiler, [...STRICT, ...UBSAN, ...flags, 'out.c', 'harness.o'], { cwd });
      outcomes.add(await outcomeOf(cwd));
    }
    return [...outcomes].join(' with gcc, but with clang ');
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
