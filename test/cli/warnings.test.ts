import { expect, it } from 'vitest';
import { fencepost, folderWith, jsonLines } from '../support/cli.js';
import { inFullRun } from '../support/sweep.js';
import { LOST_WAKE_UP, LOST_WAKE_UP_LITMUS, VACUOUS } from '../support/warned-programs.js';

const STORE = 'X86 store\n{ }\n P0 ;\n MOV [x],$1 ;\n';
const FILES = {
  'wake.fp': LOST_WAKE_UP,
  'vacuous.fp': VACUOUS,
  'wake.litmus': LOST_WAKE_UP_LITMUS,
  'filtered.litmus': `${STORE}filter (x=2)\nexists (x=1)\n`,
  'open.litmus': STORE,
};
const run = (line: string) => fencepost(line.split(' '), { cwd: folderWith(FILES) });

it('check passes with warnings, from any worker', async () => {
  const { stdout, exitCode } = await run('check wake.fp vacuous.fp -m rvwmo --json -j 2');
  expect(jsonLines(stdout).map(({ model, warnings }) => [model, warnings[0].kind])).toEqual([
    ['riscv', 'hang'],
    ['riscv', 'unreached'],
  ]);
  expect(exitCode).toBe(0);
});

it('litmus warns beside its log', async () => {
  const { stdout, stderr, exitCode } = await run('litmus wake.litmus filtered.litmus open.litmus -j 2');
  expect(String(stderr).split('\n')).toEqual([
    expect.stringMatching(/^wake.litmus:9:\d+: warning: hang: P0 spins/),
    expect.stringMatching(/^filtered.litmus:\d+:\d+: warning: no run is complete and passes the filter/),
    expect.stringMatching(/^open.litmus: warning: the test has no condition/),
  ]);
  expect([String(stdout).match(/^Test /gm)?.length, exitCode]).toEqual([3, 0]);
});

inFullRun.each([
  ['check wake.fp -m tso --strict', 1],
  ['check wake.fp -m tso --strict --no-hangs', 0],
  ['check vacuous.fp -m tso --strict', 3],
  ['litmus wake.litmus --strict', 1],
  ['litmus wake.litmus --strict -m sc', 0],
  ['litmus wake.litmus --strict -m all', 1],
  ['litmus filtered.litmus --strict', 3],
  ['litmus open.litmus --strict', 0],
  ['fix wake.litmus --strict -m all', 0],
  ['translate wake.fp -m c++11', 0],
  ['translate wake.fp -m all', 2],
])('%s exits with %i', async (line, status) => {
  expect((await run(line)).exitCode).toBe(status);
});
