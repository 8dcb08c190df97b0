import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { fencepost, folderWith, jsonLines, ROOT } from '../support/cli.js';
import { inFullRun } from '../support/sweep.js';

const [MP, MP_FENCED] = ['samples/litmus/mp.fp', 'samples/litmus/mp-fenced.fp'];
const ENDLESS_COUNT = 'shared u64 x; thread t(i in 0..2) { while (true) { x++; assert(x != 0); } }';
const litmusTest = (name: string) => `X86 ${name}
{ }
 P0          | P1          ;
 MOV [x],$1  | MOV [y],$1  ;
 MOV EAX,[y] | MOV EAX,[x] ;
exists (0:EAX=0 /\\ 1:EAX=0)
`;
const verdicts = (stdout: unknown) => jsonLines(stdout).map(({ model, verdict }) => `${model} ${verdict}`);
const testNames = (stdout: unknown) => [...String(stdout).matchAll(/^Test (\S+)/gm)].map((match) => match[1]);

describe('check', () => {
  it('takes every model that supports a program, or a litmus test its own', async () => {
    const all = await fencepost(['check', MP, '--json']);
    expect(verdicts(all.stdout)).toEqual([
      'sc safe',
      'tso safe',
      'pso violation',
      'armv8 violation',
      'power violation',
    ]);
    expect(all.exitCode).toBe(1);
    const armOnly = await fencepost(['check', '-', '--json'], { input: 'thread t { fence(dmb_sy); }' });
    expect(jsonLines(armOnly.stdout).map(({ model }) => model)).toEqual(['sc', 'armv8']);
    expect(verdicts((await fencepost(['check', '-', '--json'], { input: litmusTest('SB') })).stdout)).toEqual(
      ['tso violation'],
    );
  });

  it('takes aliases and lists of models', async () => {
    const { stdout, exitCode } = await fencepost([
      'check',
      MP_FENCED,
      '-m',
      'x86,ARM64,aarch64,ppc',
      '--complete',
      '--json',
    ]);
    expect([exitCode, ...verdicts(stdout)]).toEqual([0, 'tso safe', 'armv8 safe', 'power safe']);
  });

  it('shows bad input with its line and a caret, and goes on to the next file', async () => {
    const cwd = folderWith({
      'bad.fp': 'shared int flag;\nthread t {\n\tflga = 1;\n}',
      'good.fp': 'thread t {}',
    });
    const { stdout, stderr, exitCode } = await fencepost(
      ['check', 'bad.fp', 'missing.fp', 'good.fp', '-m', 'sc', '--json'],
      { cwd },
    );
    expect(stderr).toBe(
      'bad.fp:3:2: error: "flga" is not declared; did you mean "flag"?\n  \tflga = 1;\n  \t^\n' +
        'fencepost: error: cannot read missing.fp: no such file or directory',
    );
    expect([exitCode, ...verdicts(stdout)]).toEqual([2, 'sc safe']);
  });

  it.each([
    [['-m', 'arm8'], 'unknown model "arm8"; did you mean "armv8"?'],
    [['-K', '0'], 'Expected a whole number, 1 or more'],
    [['-K', '5000'], 'too many contexts: the limit is 1000'],
    [['--timeout', 'soon'], 'Expected a positive number of seconds'],
    [['--engine', 'explicit', '--solver', 'cadical'], 'the explicit engine uses no solver'],
    [['-m', 'armv8', '--solver', '/no/such/solver'], '/no/such/solver'],
    [['--modle', 'tso'], 'Did you mean --model?'],
  ])('refuses %s', async (flags, message) => {
    const { stdout, stderr, exitCode } = await fencepost(['check', MP, ...flags]);
    expect([exitCode, stdout]).toEqual([2, '']);
    expect(stderr).toContain(message);
  });

  it('exits 3 when time runs out', async () => {
    const { stdout, exitCode } = await fencepost(['check', '-', '-m', 'sc', '--timeout', '0.3', '--json'], {
      input: ENDLESS_COUNT,
    });
    expect([exitCode, ...verdicts(stdout)]).toEqual([3, 'sc unknown']);
  });

  it('writes its pictures, unless the run has failed', async () => {
    const folder = folderWith({ 'old.html': 'kept' });
    const paths = ['a.dot', 'old.html', 'a.sarif'].map((name) => join(folder, name));
    const flags = ['-m', 'armv8', '--dot', paths[0], '--html', paths[1], '--sarif', paths[2]];
    await fencepost(['check', 'missing.fp', ...flags]);
    expect([readdirSync(folder), readFileSync(paths[1], 'utf8')]).toEqual([['old.html'], 'kept']);
    expect((await fencepost(['check', MP, ...flags])).exitCode).toBe(1);
    const [dot, html, sarif] = paths.map((path) => readFileSync(path, 'utf8'));
    expect([dot.includes('digraph'), html.includes('<svg'), JSON.parse(sarif).version]).toEqual([
      true,
      true,
      '2.1.0',
    ]);
  });
});

describe('translate', () => {
  it.each([
    ['tso', 'samples/peterson.fp', 'violation'],
    ['armv8', MP, 'violation'],
    ['power', MP_FENCED, 'safe-within-bounds'],
  ])('writes a program that sc judges as %s judges %s', async (model, file, verdict) => {
    const output = join(folderWith(), 'out.fp');
    expect((await fencepost(['translate', file, '-m', model, '-K', '3', '-o', output])).exitCode).toBe(0);
    expect(verdicts((await fencepost(['check', output, '-m', 'sc', '--json'])).stdout)).toEqual([
      `sc ${verdict}`,
    ]);
  });

  it.each([
    ['out.c', 'pthread_create'],
    ['out.pml', 'proctype'],
    ['out.ts', 'fencepost/runtime'],
    ['out.cnf', 'p cnf'],
    ['out.txt', 'shared i32'],
  ])('takes the format from the name %s', async (name, mark) => {
    const output = join(folderWith(), name);
    await fencepost(['translate', MP, '-m', 'pso', '-o', output]);
    expect(readFileSync(output, 'utf8')).toContain(mark);
  });

  it('writes the store-buffer graph', async () => {
    expect((await fencepost(['translate', MP, '-m', 'tso', '--graph'])).stdout).toMatch(/^digraph/);
    expect((await fencepost(['translate', MP, '-m', 'power', '--graph'])).stderr).toContain(
      'needs tso or pso',
    );
  });

  it('changes neither its input nor, when it fails, its output', async () => {
    const cwd = folderWith({ 'a.fp': 'thread t { fence(sync); }', 'out.fp': 'kept' });
    expect((await fencepost(['translate', 'a.fp', '-m', 'power', '-o', './a.fp'], { cwd })).stderr).toContain(
      'inputs are never changed',
    );
    expect((await fencepost(['translate', 'a.fp', '-m', 'tso', '-o', 'out.fp'], { cwd })).exitCode).toBe(2);
    expect(
      (await fencepost(['translate', 'a.fp', '-m', 'power', '-o', 'no/out.fp'], { cwd })).stderr,
    ).toContain('cannot write no/out.fp');
    expect(readdirSync(cwd).map((name) => readFileSync(join(cwd, name), 'utf8'))).toEqual([
      'thread t { fence(sync); }',
      'kept',
    ]);
  });
});

describe('litmus', () => {
  it('takes folders and lists, in order, and exits 0 whatever it observes', async () => {
    const cwd = folderWith({
      'more/b.litmus': litmusTest('B'),
      'more/deep/c.litmus': litmusTest('C'),
      'more/@all': '# a comment\ndeep/c.litmus\n../a.litmus\n',
      'a.litmus': litmusTest('A'),
    });
    const { stdout, exitCode } = await fencepost(['litmus', 'a.litmus', 'more', 'more/@all'], { cwd });
    expect([exitCode, ...testNames(stdout)]).toEqual([0, 'A', 'B', 'C', 'C', 'A']);
  });

  it('gives a refused file a message and no block', async () => {
    const cwd = folderWith({
      'a.litmus': litmusTest('A').replace('MOV [x]', 'MVO [x]'),
      'b.litmus': litmusTest('B'),
      '@loop': '@loop',
    });
    const { stdout, stderr, exitCode } = await fencepost(['litmus', '@loop', 'a.litmus', 'b.litmus'], {
      cwd,
    });
    expect([exitCode, ...testNames(stdout)]).toEqual([2, 'B']);
    expect(stderr).toMatch(/@loop lists itself\na\.litmus:4:2: error: /);
  });

  inFullRun('gives the same log from a pool of threads', async () => {
    const names = Array.from({ length: 220 }, (_, i) => `T${String(i).padStart(3, '0')}`);
    const cwd = folderWith({
      ...Object.fromEntries(names.map((name) => [`${name}.litmus`, litmusTest(name)])),
      'T100.litmus': 'X86 broken',
    });
    const [alone, pooled] = [
      await fencepost(['litmus', '.', '-j', '1'], { cwd }),
      await fencepost(['litmus', '.', '-j', '3'], { cwd }),
    ];
    const timeless = (log: unknown) => String(log).replace(/^Time .*$/gm, '');
    expect(testNames(pooled.stdout)).toEqual(names.filter((name) => name !== 'T100'));
    expect([timeless(pooled.stdout), pooled.stderr, pooled.exitCode]).toEqual([
      timeless(alone.stdout),
      alone.stderr,
      2,
    ]);
  });
});

describe('-j', () => {
  inFullRun('keeps the results of a batch in input order', async () => {
    const files = ['samples/lamport-fenced.fp', MP, 'missing.fp', 'samples/dekker.fp', MP_FENCED];
    const { stdout, exitCode } = await fencepost([
      'check',
      ...files,
      '-m',
      'power,tso',
      '-K',
      '4',
      '-j',
      '2',
      '--json',
    ]);
    expect(exitCode).toBe(2);
    expect(jsonLines(stdout).map(({ file }) => file)).toEqual(
      files.flatMap((file) => (file === 'missing.fp' ? [] : [file, file])),
    );
    expect(jsonLines(stdout).map(({ verdict }) => verdict === 'violation')).toEqual([
      false,
      false,
      true,
      false,
      true,
      true,
      false,
      false,
    ]);
  });

  inFullRun('splits one hard check', async () => {
    const { stdout } = await fencepost([
      'check',
      'samples/peterson3-fenced.fp',
      '-m',
      'power',
      '-K',
      '5',
      '-j',
      '2',
      '--json',
    ]);
    expect(jsonLines(stdout)).toMatchObject([
      { verdict: 'safe-within-bounds', bounds: { contexts: 5, unroll: 2 } },
    ]);
  });
});

it('starts from the bytecode that the build kept', async () => {
  const script = `import { Script } from 'node:vm'; import { readFileSync } from 'node:fs';
    const cachedData = readFileSync('dist/command.bytecode');
    console.log(new Script(readFileSync('dist/command.js', 'utf8'), { cachedData }).cachedDataRejected);`;
  expect((await execa(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT })).stdout).toBe(
    'false',
  );
});
