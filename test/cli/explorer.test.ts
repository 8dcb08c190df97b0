import { describe, expect, it } from 'vitest';
import { fencepost, jsonLines } from '../support/cli.js';
import { failingLate, merges, swapping } from '../support/explored-programs.js';
import { inFullRun, oneIn } from '../support/sweep.js';

const check = async (input: string, ...flags: string[]) => {
  const { stdout, exitCode } = await fencepost(['check', '-', '-m', 'armv8', '--json', ...flags], { input });
  return { exitCode, ...jsonLines(stdout)[0] };
};

it('turns symmetry off with --no-shortcuts', async () => {
  const twins = 'shared int n; thread t(i in 0..3) { fetch_add(n, 1); }';
  expect(await check(twins)).toMatchObject({
    exitCode: 0,
    engine: 'graph',
    executions: 1,
    upToSymmetry: true,
  });
  expect(await check(twins, '--no-shortcuts')).toMatchObject({ executions: 6, upToSymmetry: false });
});

oneIn(3).each([
  ['-K 3', 'the graph engine bounds neither contexts nor buffers'],
  ['--buffer 2', 'the graph engine bounds neither contexts nor buffers'],
  ['--solver cadical', 'the graph engine uses no solver'],
])('refuses --engine graph with %s', async (flags: string, message: string) => {
  const run = await fencepost(['check', 'samples/litmus/mp.fp', '--engine', 'graph', ...flags.split(' ')]);
  expect(run).toMatchObject({ exitCode: 2, stdout: '', stderr: expect.stringContaining(message) });
});

describe('an exploration with -j 2', () => {
  const SPLIT = ['--engine', 'graph', '-j', '2'];

  it('visits each execution once', async () => {
    expect(await check(swapping(5, 2), ...SPLIT)).toMatchObject({
      verdict: 'safe',
      executions: merges(5, 2),
    });
  });

  inFullRun('finds a failure that one execution has', async () => {
    expect(await check(failingLate, ...SPLIT)).toMatchObject({
      exitCode: 1,
      verdict: 'violation',
      engine: 'graph',
    });
  });

  inFullRun('exits 3 when time runs out', async () => {
    expect(await check(swapping(5, 5), ...SPLIT, '--timeout', '3')).toMatchObject({
      exitCode: 3,
      reason: 'ran out of time',
    });
  });
});
