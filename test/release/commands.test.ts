import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { needs } from '../support/needs.js';
import { oneIn } from '../support/sweep.js';
import { outcomeOf, resultsOf, run, stored, workspace } from './support.js';

// `<>` marks a value, and `[]` one that may be left out. The values that must stay on offer follow it.
const BOUNDS = ['-m, --model <>', '-K, --contexts <>', '--unroll <>', '--buffer <>', '--timeout <>'];
const ENGINES = ['--complete', '--engine <> explicit symbolic spin', '--solver <>'];
const INPUT = ['--kind <> fp litmus c c++ ll ts', '-D, --define <>', '-I, --include <>', '--clang <>'];
const MAPPINGS = [
  '--arm-rmw <> exclusives lse',
  '--arm-acquire <> ldar ldapr',
  '--power-sync <> leading trailing',
];
const PARALLEL = ['-j, --jobs <>', '--queue <>'];
const FLAGS = {
  check: [BOUNDS, ENGINES, INPUT, MAPPINGS, PARALLEL, '--json', '--dot <>', '--html <>', '--sarif <>'],
  fix: [BOUNDS, ENGINES, INPUT, MAPPINGS, '-o, --output <>', '--diff', '--json'],
  translate: [
    BOUNDS,
    INPUT,
    MAPPINGS,
    '-o, --output <>',
    '--to <> fp c promela ts dimacs',
    '--graph []',
    '--harness <>',
    '--witness',
  ],
  litmus: [BOUNDS, ENGINES, PARALLEL],
  worker: [PARALLEL],
};

it.each(Object.entries(FLAGS))('%s has each of its flags', async (command, flags) => {
  const help = String((await run(`${command} --help`)).stdout);
  const offered = [...help.matchAll(/^ {2}((?:-\w, )?--[\w-]+)(?: ([<[])\S+)?(.*(?:\n {8}.*)*)/gm)].flatMap(
    ([, names, bracket, text]) => {
      const flag = bracket ? `${names} ${bracket === '<' ? '<>' : '[]'}` : names;
      return [flag, ...(text.match(/[\w+]+/g) ?? []).map((word) => `${flag} ${word}`)];
    },
  );
  const released = flags.flat().flatMap((entry) => {
    const [flag, values] = entry.split(/(?<=<>) /);
    return [flag, ...(values?.split(' ').map((value) => `${flag} ${value}`) ?? [])];
  });
  expect(released.filter((flag) => !offered.includes(flag))).toEqual([]);
});

it('prints its version', async () => {
  expect(await run('--version')).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+/),
  });
});

oneIn(3).each([
  [0, 'check publish.fp -m sc,x86'],
  [0, 'check flood.fp -m tso --buffer 1 --engine explicit'],
  [0, 'litmus buffering.litmus'],
  [1, 'check buffering.litmus'],
  [1, 'check vast.fp lost-update.fp -m sc --timeout 0.5 -j 1'],
  [2, 'check lost-update.fp missing.fp -m sc -j 1'],
  [2, 'check arm.fp -m tso'],
  [2, 'check publish.fp -m no-such-model'],
  [2, 'check publish.fp --no-such-flag'],
  [2, 'fix missing.fp'],
  [2, 'translate publish.fp'],
  [2, 'litmus missing.litmus'],
  [2, 'worker'],
])('exits with %i from %s', async (status, line) => {
  expect((await run(line)).exitCode).toBe(status);
});

// Not being able to finish, or having nothing to check, was never a failure.
it('passes a program that hangs and asserts nothing', async () => {
  const input = 'shared int x; thread t { await (x); }';
  expect((await run('check - -m tso,armv8', { input })).exitCode).toBe(0);
});

describe('flags keep their meaning', () => {
  const buffering = (store: (x: string) => string, load: (x: string) => string) => `shared int x, y;
    thread a { ${store('x')}; int r = ${load('y')}; }
    thread b { ${store('y')}; int r = ${load('x')}; }
    final { assert(a.r == 1 || b.r == 1); }`;
  const acquiring = buffering(
    (x) => `store(${x}, 1, release)`,
    (x) => `load(${x}, acquire)`,
  );
  const swapping = buffering(
    (x) => `swap(${x}, 1, acq_rel)`,
    (x) => x,
  );
  const independentReads = `shared int x, y;
    thread a { store(x, 1, seq_cst); }
    thread b { store(y, 1, seq_cst); }
    thread c { int r = load(x, acquire), s = load(y, seq_cst); }
    thread d { int r = load(y, acquire), s = load(x, seq_cst); }
    final { assert(!(c.r > c.s && d.r > d.s)); }`;
  const thirdLap =
    'thread t { int n; while (true) { bool stop = choose(); if (stop) break; n++; assert(n < 3); } }';

  oneIn(3).each([
    ['-m armv8', '-m armv8 --arm-acquire ldapr', acquiring],
    ['-m armv8 --arm-rmw lse', '-m armv8', swapping],
    ['-m power', '-m power --power-sync trailing', independentReads],
    ['-m arm64 --contexts 1', '-m aarch64 --contexts 3', stored('publish.fp')],
    ['-m ppc --engine symbolic --unroll 1', '-m ppc --engine symbolic --unroll 3', thirdLap],
  ])('a program passes with %s and fails with %s', async (passing, failing, input) => {
    const outcome = async (flags: string) =>
      (await resultsOf(`check - --kind fp ${flags}`, { input })).map(outcomeOf);
    expect([await outcome(passing), await outcome(failing)]).toEqual([['pass'], ['violation']]);
  });

  it('--complete proves', async () => {
    expect(await resultsOf('check publish-ordered.fp -m armv8 --complete')).toMatchObject([
      { verdict: 'safe' },
    ]);
  });

  oneIn(3).each([
    [
      'check buffering.fp -m tso --dot a.dot --html a.html --sarif a.sarif',
      { 'a.dot': /digraph/, 'a.html': /^<!doctype html/i, 'a.sarif': /"2\.1\.0"/ },
    ],
    ['fix publish.fp -m armv8 -o a.fp', { 'a.fp': stored('publish-ordered.fp') }],
    ['fix publish.fp -m armv8 -o a.patch', { 'a.patch': /^\+ {2}store\(flag, 1, release\);$/m }],
    ['translate buffering.fp -m tso -o a.pml --graph a.dot', { 'a.pml': /proctype/, 'a.dot': /digraph/ }],
    ['translate buffering.fp -m tso -o a.c --harness b.c', { 'a.c': /reach_error/, 'b.c': /__VERIFIER_/ }],
    ['translate buffering.fp -m tso -o a.ts --witness', { 'a.ts': /fencepost\/runtime[^]*schedule/ }],
    ['translate buffering.fp -m armv8 -K 2 -o a.cnf', { 'a.cnf': /^p cnf \d+ \d+$/m }],
    ['translate buffering.fp -m power -K 2 --to fp -o a.txt', { 'a.txt': /^bound contexts = 2;$/m }],
  ])('%s', async (line, files) => {
    const cwd = workspace();
    await run(line, { cwd });
    for (const [name, content] of Object.entries(files))
      expect(readFileSync(join(cwd, name), 'utf8')).toMatch(content);
  });

  it("litmus reads lists, takes a model, and writes herd7's log", async () => {
    const { stdout } = await run('litmus @all -m sc', { cwd: workspace({ '@all': 'buffering.litmus\n' }) });
    expect(String(stdout).split('\n').slice(0, 6)).toEqual([
      'Test buffering Allowed',
      'States 3',
      '0:EAX=0; 1:EAX=1;',
      '0:EAX=1; 1:EAX=0;',
      '0:EAX=1; 1:EAX=1;',
      'No',
    ]);
    expect(stdout).toMatch(/^Observation buffering Never 0 \d+$/m);
  });
});

needs('patch')('fix --diff', () => {
  it('suits patch -p0', async () => {
    const cwd = workspace();
    const { stdout } = await run('fix publish.fp -m armv8 --diff', { cwd, stripFinalNewline: false });
    await execa('patch', ['-p0', '--batch'], { cwd, input: stdout });
    expect(readFileSync(join(cwd, 'publish.fp'), 'utf8')).toBe(stored('publish-ordered.fp'));
  });
});

needs('clang')('C', () => {
  it('takes -D, -I and --clang', async () => {
    const cwd = workspace({
      'headers/limit.h': '#define LIMIT 2\n',
      'a.c': '#include <assert.h>\n#include <limit.h>\nint main(void) { assert(N < LIMIT); }\n',
    });
    const status = async (flags: string) =>
      (await run(`check a.c -m tso -I headers ${flags}`, { cwd })).exitCode;
    expect([
      await status('-DN=1'),
      await status('--define N=2'),
      await status('-DN=1 --clang ./missing'),
    ]).toEqual([0, 1, 2]);
  });
});
