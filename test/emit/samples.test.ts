// Each broken sample's witness, under each model that breaks it, replayed in emitted TypeScript and C.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseInput } from '../../src/adapters/load.js';
import { Translator } from '../../src/check/translate.js';
import { modelNamed } from '../../src/models/registry.js';
import { needs } from '../support/needs.js';
import { MODEL_NAMES, sampleRows } from '../support/samples.js';
import { thinned } from '../support/sweep.js';
import { replayed } from './compiled.js';
import { runEmitted } from './typescript/support.js';

const BREAKING_MODELS = {
  'c/publish.c': 'pso armv8 power',
  'c/sleeper.c': 'tso pso power',
  'c/spinlock.cpp': 'pso armv8 power',
  'typescript/ring-buffer.ts': 'pso armv8 power',
  'typescript/seqlock.ts': 'armv8 power',
  'litmus/aarch64/message-passing.litmus': 'armv8',
  'litmus/aarch64/store-buffering-ldapr.litmus': 'armv8',
  'litmus/ppc/independent-reads-lwsync.litmus': 'power',
  'litmus/ppc/message-passing.litmus': 'power',
  'litmus/x86/store-buffering.litmus': 'tso',
};

/** These break no assertion of their own, but a hang fails one in a strict translation. */
const HANGING_MODELS = {
  'c/event-count.c': 'tso',
  'c/futex-mutex.c': 'tso',
  'typescript/counting-mutex.ts': 'armv8',
};

const ROWS = [
  ...sampleRows(...MODEL_NAMES).filter(({ fails }) => fails),
  ...Object.entries({ ...BREAKING_MODELS, ...HANGING_MODELS }).flatMap(([name, models]) =>
    models.split(' ').map((model) => ({ file: `samples/${name}`, model })),
  ),
].map(({ file, model }) => [file, model]);
const REPLAYED = thinned(ROWS, 31);

/** The smallest translation that fails is far quicker to search and to compile than the default one. */
async function emitSmallest(file: string, name: string) {
  const [input, model] = [await parseInput(readFileSync(file), file), modelNamed(name)];
  const sizes =
    model.search.kind === 'contexts'
      ? [3, 4, 5, 6].map((contexts) => ({ contexts, unroll: 1 }))
      : [{ buffer: 1 }, { buffer: 2 }];
  const strict = file.replace('samples/', '') in HANGING_MODELS;
  for (const options of sizes) {
    const translator = new Translator(input, model, { ...options, strict });
    const run = await translator.failingRun().catch((error) => {
      expect(error.message).toContain('there is no witness');
    });
    if (!run) continue;
    return {
      typeScript: await translator.emit('ts', 'out.ts', run),
      c: await translator.emit('c'),
      harness: await translator.replayHarness(run),
    };
  }
  throw new Error('no translation fails');
}

const cache = new Map<string, ReturnType<typeof emitSmallest>>();

function emitted(file: string, model: string) {
  const key = `${file} ${model}`;
  if (!cache.has(key)) cache.set(key, emitSmallest(file, model));
  return cache.get(key)!;
}

async function expectReplayInTypeScript(file: string, model: string) {
  expect(await runEmitted((await emitted(file, model)).typeScript)).toEqual({
    status: 1,
    output: [expect.stringMatching(/^violation: /)],
  });
}

const isC = ([file]: string[]) => file.startsWith('samples/c/');

it('leaves out no sample that has a repaired twin', () => {
  const repaired = readdirSync('samples', { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.includes('-fenced.'),
  );
  expect(ROWS.map(([file]) => file)).toEqual(
    expect.arrayContaining(repaired.map((name) => `samples/${name.replace('-fenced', '')}`)),
  );
});

it.each(REPLAYED.filter((row) => !isC(row)))('%s under %s replays in TypeScript', expectReplayInTypeScript);

needs('gcc', 'clang')('with compilers', () => {
  it.each(REPLAYED.filter(isC))('%s under %s replays in TypeScript', expectReplayInTypeScript);

  it.each(REPLAYED)('%s under %s replays in C', async (file, model) => {
    const { c, harness } = await emitted(file, model);
    expect(await replayed(c, harness)).toBe('reached its error');
  });
});
