import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { formatResult } from '../../src/index.js';
import { ROOT } from '../support/cli.js';
import { runTypeScript, stored, STORED } from './support.js';

const CONSUMER = join(ROOT, 'test/release/consumer.ts');

it('compiles a program of the release against the built declarations', () => {
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      strict: true,
      module: 'nodenext',
      target: 'es2022',
      lib: ['es2022'],
      types: [],
      skipDefaultLibCheck: true,
    },
    ROOT,
  );
  const host = ts.createCompilerHost(options);
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([CONSUMER], options, host));
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

it('runs that program on the built package', async () => {
  expect(await runTypeScript(readFileSync(CONSUMER, 'utf8'))).toMatchObject({ exitCode: 0, stderr: '' });
});

it('replays TypeScript that the release emitted, on the runtime of today', async () => {
  expect(await runTypeScript(stored('translations/buffering.tso.ts.txt'))).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining('both read 0'),
  });
});

it.each(readdirSync(join(STORED, 'results')).filter((name) => name.startsWith('check-')))(
  'formats the stored result %s',
  (name) => {
    const result = JSON.parse(stored(`results/${name}`));
    const text = formatResult(result);
    const steps = (result.trace ?? []).filter(({ kind }) => kind === 'load').map(({ text }) => text);
    for (const part of [
      result.file,
      result.model,
      result.reason ?? '',
      result.failure?.message ?? '',
      ...steps,
    ])
      expect(text).toContain(part);
    expect(text).not.toMatch(/undefined|NaN/);
  },
);
