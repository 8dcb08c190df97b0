import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { fencepost, folderWith } from '../support/cli.js';
import { needs } from '../support/needs.js';

const BROKEN = `shared int x[2], seen[2];
thread P(me in 0..2) {
  x[me] = 1;
  seen[me] = x[1 - me];
}
final { assert(seen[0] == 1 || seen[1] == 1); }
`;
const REPAIRED = BROKEN.replace('= 1;\n', '= 1;\n  fence(seq_cst);\n');
const HOPELESS = BROKEN.replace('||', '&&');
const UNWRITABLE = `shared int data, flag;
thread W { data = 1; flag = 1; }
thread R { assert(*int(&flag) <= *int(&data)); }
`;

async function run(text: string, ...args: string[]) {
  const cwd = folderWith({ 'a.fp': text });
  const read = (name: string) => readFileSync(join(cwd, name), 'utf8');
  const result = await fencepost(['fix', 'a.fp', ...args], { cwd, stripFinalNewline: false });
  expect(read('a.fp')).toBe(text);
  return { ...result, cwd, read };
}

describe('fencepost fix', () => {
  it('shows each repair among its lines, and what the last check covered', async () => {
    expect(await run(BROKEN, '-K', '3')).toMatchObject({
      exitCode: 0,
      stdout: `a.fp: repaired under tso, pso, armv8 and power by 1 repair

  3   x[me] = 1;
    + fence(seq_cst);
  4   seen[me] = x[1 - me];

Checked again:
  tso, pso      proved for every run
  armv8, power  no failure with up to 3 contexts
`,
    });
  });

  it('shows advice under its line, and then writes no file', async () => {
    const { stdout, stderr, exitCode, cwd } = await run(UNWRITABLE, '-m', 'armv8', '-o', 'b.fp');
    expect(stdout).toContain(`
  2 - thread W { data = 1; flag = 1; }
    + thread W { data = 1; store(flag, 1, release); }
  3   thread R { assert(*int(&flag) <= *int(&data)); }
                 ^ make this load`);
    expect([exitCode, stderr, readdirSync(cwd)]).toEqual([2, expect.stringContaining('by hand'), ['a.fp']]);
  });

  it.each([
    [REPAIRED, [], 0, 'a.fp: nothing to repair under tso: proved for every run.'],
    [HOPELESS, [], 1, 'No fence can help: it fails under sequential consistency too.'],
    [BROKEN, ['--timeout', '0.0001'], 3, 'unknown under tso: ran out of time'],
  ])('exits with %#', async (text, flags, status, message) => {
    const { exitCode, stdout, cwd } = await run(text, '-m', 'tso', '-o', 'b.fp', ...flags);
    expect([exitCode, stdout]).toEqual([status, expect.stringContaining(message)]);
    expect(existsSync(join(cwd, 'b.fp'))).toBe(status === 0);
  });

  it('keeps line ends, a byte-order mark and odd spaces', async () => {
    const saved = (text: string) => `\ufeff//\u00a0lock\n${text}`.replaceAll('\n', '\r\n');
    expect((await run(saved(BROKEN), '-m', 'tso', '-o', 'b.fp')).read('b.fp')).toBe(saved(REPAIRED));
  });

  it('keeps standard output for the text', async () => {
    const { stdout, stderr } = await fencepost(['fix', '-', '-m', 'tso', '-o', '-'], { input: BROKEN });
    expect([`${String(stdout)}\n`, stderr]).toEqual([
      REPAIRED,
      expect.stringContaining('repaired under tso'),
    ]);
  });

  it('prints JSON', async () => {
    expect(JSON.parse(String((await run(BROKEN, '-m', 'x86', '--json')).stdout))).toEqual({
      formatVersion: 1,
      file: 'a.fp',
      models: ['tso'],
      verdict: 'mended',
      repairs: [
        {
          kind: 'fence-after',
          position: { file: 'a.fp', line: 3, column: 3 },
          strength: 'seq_cst',
          text: 'fence(seq_cst);',
        },
      ],
      cheapest: true,
      checks: [expect.objectContaining({ model: 'tso', verdict: 'safe', bounds: {} })],
      changes: [{ file: 'a.fp', line: 4, removed: [], added: ['  fence(seq_cst);'] }],
      diff: expect.stringMatching(/^--- a\.fp\n\+\+\+ a\.fp\n@@ -1,6 \+1,7 @@\n/),
      text: REPAIRED,
      seconds: expect.any(Number),
    });
  });

  it.each([
    [['-o', 'a.fp'], 'inputs are never changed'],
    [['--json', '--diff'], '--json takes standard output'],
    [['-m', 'tsoo'], 'did you mean "tso"'],
  ])('refuses %j', async (flags, message) => {
    expect(await run(BROKEN, ...flags)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

needs('patch')('a diff', () => {
  const oneLine = (text: string) => text.replaceAll('\n', ' ').trim();
  it.each([
    ['plain text', BROKEN, REPAIRED],
    ['CRLF', BROKEN.replaceAll('\n', '\r\n'), REPAIRED.replaceAll('\n', '\r\n')],
    ['a last line with no end', oneLine(BROKEN), oneLine(BROKEN).replace('= 1;', '= 1; fence(seq_cst);')],
  ])('applies to %s', async (_, text, repaired) => {
    const { cwd, read } = await run(text, '-m', 'tso', '-o', 'a.patch');
    await execa('patch', ['-p0', '--binary', '-F0', '-i', 'a.patch'], { cwd });
    expect(read('a.fp')).toBe(repaired);
  });
});
