// The command loses no work, and drops no model.
import { chmodSync, closeSync, openSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { eventually, fencepost, folderWith, jsonLines } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { oneIn } from '../support/sweep.js';

const BUFFERING = `shared int x, y;
thread a { x = 1; int r = y; }
thread b { y = 1; int r = x; }
final { assert(a.r + b.r > 0); }
`;
const OTHER = 'shared int count;\nthread counter { count = 2; }\n';

const contentsOf = (cwd: string) =>
  Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')]));
const runIn = (cwd: string, line: string) => fencepost(line.split(' '), { cwd });

describe('an output', () => {
  oneIn(3).each([
    ['check --html a.fp b.fp', '--html would replace the source file a.fp'],
    ['check --dot a.fp b.fp', '--dot would replace'],
    ['check --sarif lock.H b.fp', '--sarif would replace'],
    ['fix -o a.fp b.fp', '-o would replace the source file a.fp with another program'],
    ['check --html link b.fp', '--html would replace'],
    ['check --html bare b.fp', '--html would replace'],
    ['check b.fp --html out --dot ./out', '--dot and --html would both write out'],
    ['check --kind fp --html one.txt two.txt', '--html would replace'],
    ['check b.fp --html missing/out.html', 'cannot write missing/out.html'],
    ['translate -m tso --graph a.fp b.fp', '--graph would replace'],
    ['translate b.fp -m tso --graph -o a.fp', '-o would replace'],
    ['translate b.fp -m tso --to c --harness a.fp', '--harness would replace'],
    ['translate b.fp -m tso --to promela -o a.fp', '-o would replace'],
    ['translate b.fp -m tso -o out.c --harness out.c', '-o and --harness would both write'],
    ['translate b.fp -m tso --graph --to c --harness out.c', '--graph with no file'],
    ['translate -m tso -o a.fp b.fp', 'with another program'],
    ['fix b.fp --diff -o a.fp', '-o would replace'],
  ])('is refused in %s', async (line, message) => {
    const cwd = folderWith({
      'a.fp': OTHER,
      'b.fp': BUFFERING,
      'lock.H': 'int x;',
      bare: OTHER,
      'one.txt': OTHER,
      'two.txt': OTHER,
    });
    symlinkSync('lock.H', join(cwd, 'link'));
    const before = contentsOf(cwd);
    expect(await runIn(cwd, line)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
    expect(contentsOf(cwd)).toEqual(before);
  });

  oneIn(3).each([
    ['fix b.fp -m tso -o a.fp', /fence/],
    ['translate b.fp -m tso -o a.fp', /buffered/],
  ])('replaces a program in %s', async (line, content) => {
    const cwd = folderWith({ 'a.fp': OTHER, 'b.fp': BUFFERING });
    expect((await runIn(cwd, line)).exitCode).toBe(0);
    expect(contentsOf(cwd)['a.fp']).toMatch(content);
  });

  oneIn(4).each([
    ['translate b.fp -m tso -o a.c --harness replay.c'],
    ['translate -o a.fp b.fp -m tso'],
    ['fix -o a.fp b.fp -m tso'],
    ['check b.fp -m sc --html a.fp --dot a.c --sarif a.ts'],
    ['translate b.fp -m armv8 -K 2 --to dimacs -o a.fp'],
    ['translate b.fp -m tso --to promela -o a.fp --graph a.c'],
    ['fix b.fp -m tso --diff -o a.fp'],
  ])('replaces that of an earlier run of %s', async (line) => {
    const cwd = folderWith({ 'b.fp': BUFFERING });
    for (let run = 0; run < 2; run++)
      expect(await runIn(cwd, line)).toMatchObject({ exitCode: 0, stderr: '' });
  });

  it.each([
    ['check b.fp -m tso --dot one --dot two', /^digraph/, /^digraph/],
    ['fix b.fp -m tso -o one -o two.diff', /^shared/, /^--- /],
    ['translate b.fp -m tso -o one.c -o two.pml', /reach_error/, /proctype/],
  ])('is written for each repeat in %s', async (line, one, two) => {
    const cwd = folderWith({ 'b.fp': BUFFERING });
    await runIn(cwd, line);
    expect(Object.values(contentsOf(cwd))).toEqual([
      BUFFERING,
      expect.stringMatching(one),
      expect.stringMatching(two),
    ]);
  });
});

needs('clang')('an output beside C', () => {
  it('never replaces a header, whatever it is called', async () => {
    const files = {
      'a.c': '#include "table.txt"\nint main(void) { return get(); }\n',
      'table.txt': 'int x; int get(void) { return x; }\n',
    };
    const cwd = folderWith(files);
    expect((await runIn(cwd, 'check a.c -m sc --dot table.txt')).stderr).toContain('table.txt is an input');
    expect(contentsOf(cwd)).toEqual(files);
  });
});

describe('models', () => {
  const run = (line: string, input = BUFFERING) => fencepost(line.split(' '), { input });

  it('add up', async () => {
    const { stdout, exitCode } = await run('check - --json -m x86_64 -m pso,x86 --model sc');
    expect([exitCode, ...jsonLines(stdout).map(({ model }) => model)]).toEqual([1, 'tso', 'pso', 'sc']);
    expect(JSON.parse(String((await run('fix - --json -m tso -m pso')).stdout)).models).toEqual([
      'tso',
      'pso',
    ]);
  });

  it('each get a block of a litmus log, which names them', async () => {
    const { stdout } = await run(
      'litmus - -m tso -m sc',
      'X86 one\n{ }\n P0 ;\n MOV [x],$1 ;\nexists (x=1)\n',
    );
    expect(String(stdout).match(/^Flag .*/gm)).toEqual(['Flag model-tso', 'Flag model-sc']);
  });

  it('are not dropped by translate, which takes one', async () => {
    expect(await run('translate - -m tso -m sc')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('was given tso, sc'),
    });
  });

  it('report one refusal once, and say which have no verdict', async () => {
    const { stdout, stderr } = await run(
      'check - -m sc,tso,pso',
      BUFFERING.replace(/assert\(.*\);/, 'if (a.r + b.r == 0) refuse("not this");'),
    );
    expect(stdout).toMatch(/^ {2}sc +safe /m);
    expect(String(stderr).match(/error: .*not this/g)).toHaveLength(1);
    expect(stderr).toContain('no verdict under tso and pso');
  });

  it('keep their verdicts when a later one is interrupted', async () => {
    // The solver gets stuck once a verdict is out.
    const solver = '#!/bin/sh\nif [ -s out ]; then touch stuck; sleep 1000; fi\necho s UNSATISFIABLE\n';
    const cwd = folderWith({ 'b.fp': BUFFERING, solver });
    chmodSync(join(cwd, 'solver'), 0o755);
    const stdout = openSync(join(cwd, 'out'), 'w');
    const command = fencepost('check b.fp -m sc,armv8 --solver ./solver'.split(' '), { cwd, stdout });
    await eventually(() => readdirSync(cwd).includes('stuck') || command.exitCode !== null);
    command.kill('SIGINT');
    expect((await command).signal).toBe('SIGINT');
    closeSync(stdout);
    expect(contentsOf(cwd).out).toMatch(/^b.fp\n {2}sc +safe .*\n$/);
  });
});

needs('patch', 'git')('fix --diff', () => {
  oneIn(3).each([
    ['a file in a folder', 'src/b.fp', 'src/b.fp', BUFFERING],
    ['a plain name', 'b.fp', 'b.fp', BUFFERING],
    ['a roundabout path', 'src/b.fp', './src/../src/b.fp', BUFFERING],
    ['an absolute path', 'src/b.fp', undefined, BUFFERING],
    ['an odd name', 'a "b"\x1b é.fp', 'a "b"\x1b é.fp', BUFFERING],
    ['a name with a space', 'a b.fp', 'a b.fp', BUFFERING],
    ['Latin-1 with CRLF', 'b.fp', 'b.fp', `// caf\xe9\n${BUFFERING}`.replaceAll('\n', '\r\n')],
  ])('applies to %s', async (_, name, given, text) => {
    const files = { [name]: Buffer.from(text, 'latin1') };
    const home = folderWith(files);
    const { stdout } = await fencepost(['fix', given ?? join(home, name), '-m', 'tso', '--diff'], {
      cwd: home,
      encoding: 'buffer',
      stripFinalNewline: false,
    });
    for (const [tool, ...args] of [
      ['git', 'apply'],
      ['patch', '-p1', '--binary', '--batch', '-F0'],
      ['patch', '-p0', '--binary', '--batch', '-F0'],
    ]) {
      const cwd = folderWith(files);
      await execa(tool, args, { cwd, input: stdout });
      expect(readFileSync(join(cwd, name), 'latin1')).toBe(text.replaceAll('= 1;', '= 1; fence(seq_cst);'));
    }
  });
});
