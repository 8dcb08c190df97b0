import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse, OutOfResources } from '../../src/index.js';
import { CLI, eventually, fencepost, folderWith, jsonLines, ROOT } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { inFullRun, oneIn, thinned } from '../support/sweep.js';
import { isRunning } from '../support/processes.js';

const SMALL = readFileSync(join(ROOT, 'samples/litmus/sb.fp'), 'utf8');
const LONG = `shared int x; thread t { int r = x;\n${'r = r + 1;\n'.repeat(100_000)} assert(r > 0); }`;
const RING = `shared int x[64]; thread t(i in 0..64) { ${'x[i] = x[(i + 1) % 64]; fence(); '.repeat(50)} }`;
/** Far too many states to finish. */
const ENDLESS =
  'shared u32 x, y; thread t(i in 0..3) { while (true) { x = x * 3 + y + 1; y = y + x; assert(x != y || x != 77777777); } }';
/** Stands for clang, a solver or SPIN: it says who it is, and never ends. */
const STUCK = '#!/bin/sh\necho $$ > "$(dirname "$0")/pid"\nexec sleep 600\n';

describe('--timeout', () => {
  it('gives each model an unknown result when parsing takes too long', async () => {
    const cwd = folderWith({ 'long.fp': LONG });
    const { stdout, exitCode } = await fencepost(
      ['check', 'long.fp', '-m', 'tso,power', '--json', '--timeout', '0.01'],
      { cwd },
    );
    expect(exitCode).toBe(3);
    expect(jsonLines(stdout)).toMatchObject(
      ['tso', 'power'].map((model) => ({ file: 'long.fp', model, verdict: 'unknown', bounds: {} })),
    );
  });

  inFullRun.each([['check'], ['translate']])(
    'stops %s in a translation that is very large',
    async (command) => {
      const stores = Array.from({ length: 10_000 }, (_, i) => `x = ${i % 3}; r = y;`).join('\n');
      const cwd = folderWith({
        'a.fp': `shared int x, y; thread t { int r; ${stores} } thread u { y = x; }`,
      });
      expect((await fencepost([command, 'a.fp', '-m', 'tso', '--timeout', '1'], { cwd })).exitCode).toBe(3);
    },
  );

  it.each([['check'], ['fix'], ['litmus'], ['translate', '-m', 'sc']])(
    'ends the wait of %s for standard input',
    async (...command) => {
      const child = fencepost([...command, '-', '--timeout', '0.1'], { stdin: 'pipe' });
      expect((await child).exitCode).toBe(3);
    },
  );

  inFullRun('stops the TypeScript compiler, which then still works', async () => {
    const program = (lines: number) =>
      `import { threads } from 'fencepost/runtime';\nthreads(() => { let r = 0;\n${'r = (r + 1) | 0;\n'.repeat(lines)} });`;
    await parse(program(1), { kind: 'ts' });
    for (const timeout of [0.01, 0.1, 0.3])
      await expect(parse(program(100_000), { kind: 'ts', timeout })).rejects.toThrow(OutOfResources);
    await expect(parse(program(1), { kind: 'ts' })).resolves.toBeDefined();
  });
});

describe('a small heap', () => {
  oneIn(3).each([
    ['parsing', ['check', 'long.fp', '-m', 'sc']],
    ['translating', ['translate', 'ring.fp', '-m', 'power', '-K', '1000']],
    ['unrolling', ['check', 'endless.fp', '-m', 'armv8', '--unroll', '10000']],
  ])('gives unknown while %s', async (_, args) => {
    const cwd = folderWith({ 'long.fp': LONG, 'ring.fp': RING, 'endless.fp': ENDLESS });
    const { all, exitCode } = await fencepost(args, {
      cwd,
      all: true,
      env: { NODE_OPTIONS: '--max-old-space-size=64' },
    });
    expect([exitCode, all]).toEqual([3, expect.stringContaining('ran out of memory')]);
  });
});

describe.runIf(process.platform === 'linux')('under ulimit -v of 1 GiB', () => {
  const capped = (args: string) =>
    execa('bash', ['-c', `ulimit -v 1048576; exec "$0" "$1" ${args}`, process.execPath, CLI], {
      cwd: ROOT,
      reject: false,
    });

  inFullRun.each([
    ['check samples/typescript/mutex.ts -m tso', 0],
    ['check -j 4 -m tso,power samples/dekker.fp samples/burns.fp <(cat samples/peterson.fp)', 1],
    ['check /dev/zero', 2],
  ])('%s', async (args, status) => {
    const { exitCode, stderr } = await capped(args);
    expect(exitCode, stderr).toBe(status);
  });
});

function start(args: string[]) {
  const cwd = folderWith({
    'small.fp': SMALL,
    'endless.fp': ENDLESS,
    'a.c': 'int main() {}',
    'bin/spin': STUCK,
    'tmp/.keep': '',
  });
  chmodSync(join(cwd, 'bin/spin'), 0o755);
  const env = { TMPDIR: join(cwd, 'tmp'), PATH: `${join(cwd, 'bin')}:${process.env.PATH}` };
  const child = fencepost(args, { cwd, env, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  return { cwd, child };
}

describe.each(
  thinned(
    [
      ['SIGINT', 'its group', -1],
      ['SIGINT', 'the process', 1],
      ['SIGTERM', 'the process', 1],
    ] as const,
    3,
  ),
)('%s to %s', (signal, _, sign) => {
  it.each([
    ['clang', 'a.c --clang bin/spin'],
    ['clang beside a search', 'endless.fp a.c -m sc -j 2 --clang bin/spin'],
    ['a solver', 'small.fp -m power --solver bin/spin'],
    ['SPIN', 'small.fp -m tso --engine spin'],
  ])('stops %s and leaves nothing behind', async (_, args) => {
    const { cwd, child } = start(['check', ...args.split(' ')]);
    const pid = () =>
      existsSync(join(cwd, 'bin/pid')) ? Number(readFileSync(join(cwd, 'bin/pid'), 'utf8')) : 0;
    await eventually(pid);
    process.kill(sign * child.pid!, signal);
    expect((await child).signal).toBe(signal);
    await eventually(() => !isRunning(pid()));
    expect(readdirSync(join(cwd, 'tmp'))).toEqual(['.keep']);
  });

  it('stops a search', async () => {
    const { child } = start(['check', 'small.fp', 'endless.fp', '-m', 'sc', '-j', '2']);
    await new Promise((resolve) => child.stdout!.once('data', resolve));
    process.kill(sign * child.pid!, signal);
    expect((await child).signal).toBe(signal);
  });
});

needs('script')('progress', () => {
  inFullRun('shows on a terminal, and never in a pipe', async () => {
    const cwd = folderWith({ 'endless.fp': ENDLESS });
    const args = ['check', 'endless.fp', '-m', 'sc', '--timeout', '2'];
    const command = [process.execPath, CLI, ...args].map((word) => `'${word}'`).join(' ');
    const [terminal, pipe] = await Promise.all([
      execa('script', ['-qec', command, '/dev/null'], { cwd, env: { TERM: 'xterm' }, reject: false }),
      fencepost(args, { cwd }),
    ]);
    expect(terminal.stdout).toMatch(/endless\.fp, sc.* \(\d+ s\)\r.\[K.*unknown/);
    expect([pipe.exitCode, pipe.stderr]).toEqual([3, '']);
  });
});
