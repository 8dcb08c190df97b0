import { readdirSync, readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { afterEach, describe, expect, it } from 'vitest';
import { parseInput } from '../src/adapters/load.js';
import { checkModel } from '../src/check/check.js';
import { Translator } from '../src/check/translate.js';
import { modelNamed } from '../src/models/registry.js';
import { loadSample, sampleRows } from './support/samples.js';
import { thinned } from './support/sweep.js';
import { byTranslation, checkFp, eachRoute } from './support/verdict.js';

const filesIn = (folder, extension) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name}`)
    .sort();

// Checks never wait for I/O, and vitest gives up on a worker that stays busy for a minute.
afterEach(() => setImmediate());

it('has a row for every .fp sample', () => {
  expect(
    sampleRows('sc')
      .map(({ file }) => file)
      .sort(),
  ).toEqual(filesIn('samples', '.fp'));
});

describe('under sc, tso and pso', () => {
  it.each(thinned(sampleRows('sc', 'tso', 'pso'), 5))('$file on $model', async ({ file, model, fails }) => {
    const input = loadSample(file);
    const { verdict, bounds } = await checkModel(input, modelNamed(model), {});
    if (fails) expect(verdict).toBe('violation');
    else expect([verdict, bounds]).toEqual(['safe', {}]);

    const translation = await new Translator(input, modelNamed(model), {}).emit('fp');
    expect((await checkFp(translation, 'sc')).verdict).toBe(verdict);
  });
});

describe('under armv8 and power', () => {
  it.each(thinned(sampleRows('armv8', 'power'), 7))('$file on $model', async ({ file, model, fails }) => {
    const input = loadSample(file);
    const repaired = file.includes('litmus/')
      ? { complete: true }
      : { contexts: input.program.threads.length + 1, unroll: 1 };
    const options = fails ? {} : repaired;
    const { verdict } = await checkModel(input, modelNamed(model), { ...options, ...byTranslation(model) });
    expect(verdict).toMatch(fails ? /^violation$/ : repaired.complete ? /^safe$/ : /^safe/);
    if (fails || repaired.complete)
      expect((await checkModel(input, modelNamed(model), {})).verdict).toBe(verdict);
  });
});

describe('litmus files', () => {
  const allowed = {
    'aarch64/message-passing-fenced': false,
    'aarch64/message-passing': true,
    'aarch64/store-buffering-ldapr': true,
    'c11/message-passing': true,
    'ppc/independent-reads-lwsync': true,
    'ppc/message-passing-fenced': false,
    'ppc/message-passing': true,
    'x86/message-passing': false,
    'x86/store-buffering-fenced': false,
    'x86/store-buffering': true,
  };

  it.each(filesIn('samples/litmus', '.litmus'))('%s', async (file) => {
    const input = await parseInput(readFileSync(file), file);
    for (const route of eachRoute(input.model!)) {
      const { verdict } = await checkModel(input, modelNamed(input.model!), { complete: true, ...route });
      expect({ violation: true, safe: false }[verdict] ?? verdict).toBe(
        allowed[file.slice('samples/litmus/'.length, -'.litmus'.length)],
      );
    }
  });
});
