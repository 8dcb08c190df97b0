import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runProcess } from '../../src/adapters/process.js';
import { isRunning } from '../support/processes.js';

const checkpoint = () => undefined;

test('gives both streams and the status', async () => {
  const args = ['-c', 'cat; echo "$WORD" >&2; exit 3'];
  const finished = await runProcess({
    command: 'sh',
    args,
    input: 'in',
    environment: { WORD: 'out' },
    checkpoint,
  });
  expect(finished).toMatchObject({ stdout: 'in', stderr: 'out\n', exitCode: 3, timedOut: false });
});

test('says why a program did not start', async () => {
  const finished = await runProcess({ command: 'no-such-program', args: [], checkpoint });
  expect(finished).toMatchObject({ startError: { code: 'ENOENT' }, exitCode: undefined });
});

test('stops a program at its time limit', async () => {
  const finished = await runProcess({ command: 'sleep', args: ['1000'], seconds: 0.01, checkpoint });
  expect(finished).toMatchObject({ timedOut: true, signal: 'SIGKILL' });
});

test.each([
  ['is cancelled', 'wait'],
  ['ends', 'exit'],
])("a script's children end when it %s", async (_, last) => {
  const folder = mkdtempSync(join(tmpdir(), 'process-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const run = runProcess({
    command: 'sh',
    args: ['-c', `sleep 1000 >/dev/null 2>&1 & echo $! >draft; mv draft pid; ${last}`],
    folder,
    checkpoint() {
      if (last === 'wait' && existsSync(join(folder, 'pid'))) throw new Error('cancelled');
    },
  });
  if (last === 'wait') await expect(run).rejects.toThrow('cancelled');
  else expect((await run).exitCode).toBe(0);
  await vi.waitUntil(() => !isRunning(Number(readFileSync(join(folder, 'pid'), 'utf8'))), 20_000);
});
