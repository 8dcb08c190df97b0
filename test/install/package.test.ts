// Installs the package as users do. It takes the npm registry, so it runs only when CI is set.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../support/cli.js';

const PATIENCE = 900_000;
const SAMPLES = 'node_modules/fencepost/samples';
const CONSUMER = `import { check, parseFile, type CheckResult } from 'fencepost';
import { threads } from 'fencepost/runtime';

const result: CheckResult = await check(await parseFile('${SAMPLES}/dekker.fp'), { model: 'x86' });
if (result.verdict !== 'violation' || typeof threads !== 'function') throw new Error(result.verdict);

export function mistakes(): void {
  // @ts-expect-error There is no such verdict.
  void (result.verdict === 'fine');
  // @ts-expect-error A thread is a function.
  threads(1);
}
`;
const STRICT = {
  strict: true,
  module: 'nodenext',
  target: 'es2022',
  lib: ['es2022'],
  types: [],
  skipLibCheck: false,
};

if (!process.env.CI)
  console.warn('skipped installing the package: it needs the npm registry, so set CI=true');

describe.skipIf(!process.env.CI)('the package', { timeout: PATIENCE }, () => {
  let scratch: string;
  let tree: string;
  let packed: { filename: string; files: { path: string }[] };

  beforeAll(async () => {
    scratch = mkdtempSync(join(tmpdir(), 'fencepost-install-'));
    tree = join(scratch, 'tree');
    const listed = await execa({ cwd: ROOT })`git ls-files -z --cached --others --exclude-standard`;
    for (const path of listed.stdout.split('\0'))
      if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(tree, path));
    const run = execa({ cwd: tree });
    await run`git init -q`;
    await run`git add -A`;
    await run`git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm copy`;
    symlinkSync(join(ROOT, 'node_modules'), join(tree, 'node_modules'));
    const { stdout } = await run`npm pack --json --silent`;
    [packed] = JSON.parse(stdout.slice(stdout.indexOf('[')));
  }, PATIENCE);

  afterAll(() => rmSync(scratch, { recursive: true, force: true }));

  /** Installs into an empty folder, and uses the command, the library and their types there. */
  async function installAndUse(name: string, ...args: string[]) {
    const cwd = join(scratch, name);
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    const run = execa({ cwd });
    await run`npm install --no-audit --no-fund --prefer-offline ${args}`;
    const fencepost = (...args: string[]) =>
      execa(join(cwd, 'node_modules/.bin/fencepost'), args, { cwd, reject: false });
    expect(await fencepost('check', `${SAMPLES}/dekker.fp`, '-m', 'tso')).toMatchObject({
      exitCode: 1,
      stdout: expect.stringContaining('violation'),
    });
    writeFileSync(join(cwd, 'use.ts'), CONSUMER);
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions: STRICT, files: ['use.ts'] }));
    await run`${process.execPath} ${join(ROOT, 'node_modules/typescript/bin/tsc')}`;
    await run`${process.execPath} use.js`;
    return { cwd, run, fencepost };
  }

  it('holds only what users need', () => {
    const paths = packed.files.map(({ path }) => path);
    const wanted =
      /^(?:package\.json|README\.md|LICENSE|dist\/.*\.(?:js|d\.ts|bytecode)|docs\/.*|samples\/.*)$/;
    expect(paths.filter((path) => !wanted.test(path))).toEqual([]);
    expect(paths).toEqual(expect.arrayContaining(['README.md', 'LICENSE', 'dist/cli.js', 'dist/thread.js']));
  });

  it('installs from its tarball, without optional packages', async () => {
    const { cwd, run, fencepost } = await installAndUse(
      'tarball',
      '--omit=optional',
      join(tree, packed.filename),
    );
    expect(existsSync(join(cwd, 'node_modules/bullmq'))).toBe(false);
    // These load the TypeScript compiler, the graph layout and the thread pool.
    expect(
      (await fencepost('check', `${SAMPLES}/typescript/seqlock.ts`, '-m', 'armv8', '--html', 'a.html'))
        .exitCode,
    ).toBe(1);
    expect(
      await fencepost(
        'litmus',
        '-j',
        '2',
        ...Array(200).fill(`${SAMPLES}/litmus/x86/store-buffering.litmus`),
      ),
    ).toMatchObject({ exitCode: 0, stderr: '' });

    const [, example] = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'))!;
    writeFileSync(join(cwd, 'lock.test.ts'), example);
    symlinkSync(join(ROOT, 'node_modules/vitest'), join(cwd, 'node_modules/vitest'));
    const suite = async (sample: string) => {
      cpSync(join(cwd, SAMPLES, sample), join(cwd, 'lock.fp'));
      const { stdout } = await run({
        reject: false,
      })`${process.execPath} node_modules/vitest/vitest.mjs run --reporter=json --testTimeout=100000`;
      const { numPassedTests, numFailedTests } = JSON.parse(stdout);
      return [numPassedTests, numFailedTests];
    };
    expect([await suite('litmus/sb-fenced.fp'), await suite('litmus/sb.fp')]).toEqual([
      [3, 0],
      [0, 3],
    ]);
  });

  it('installs from a git URL', async () => {
    await installAndUse('git', `git+${pathToFileURL(tree)}`);
  });
});
