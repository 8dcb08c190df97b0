// Each line of the data is a test from scripts/herd, with the answer of herd7 7.57 under its default model, or for C rc11.cat.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { answersIn } from '../../scripts/herd/log.js';
import { fencepost, folderWith, jsonLines } from '../support/cli.js';

const TRANSLATION_ENGINES = {
  x86: 'explicit',
  x86_64: 'explicit',
  aarch64: 'symbolic',
  ppc: 'symbolic',
  riscv: 'symbolic',
  c: 'symbolic',
};
const RUNS = Object.entries(TRANSLATION_ENGINES).flatMap((run) => [run, [run[0], 'graph']]);

it.each(RUNS)("lists herd7's final states on %s, by the %s engine", async (architecture, engine) => {
  const tests = jsonLines(readFileSync(new URL(`${architecture}.jsonl`, import.meta.url), 'utf8').trimEnd());
  expect(new Set(tests.map(({ ok }) => ok))).toEqual(new Set([true, false]));

  const files = Object.fromEntries(tests.map(({ source }, i) => [`${i}.litmus`, source]));
  const run = await fencepost(['litmus', '-j', '1', '--engine', engine, ...Object.keys(files)], {
    cwd: folderWith(files),
  });
  expect(run).toMatchObject({ exitCode: 0, stderr: '' });
  const answers = answersIn(String(run.stdout));
  tests.forEach(({ source, ...answer }, i) => expect(answers[i], source).toEqual(answer));
});
