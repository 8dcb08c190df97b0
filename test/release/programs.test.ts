import { expect, it } from 'vitest';
import { outcomeOf, resultsOf, stored } from './support.js';

const MODELS = ['sc', 'tso', 'pso', 'armv8', 'power'];

/** Under each of `MODELS`. A dash is a model that does not support the program. */
const OUTCOMES = {
  'buffering.fp': 'pass violation violation violation violation',
  'publish.fp': 'pass pass violation violation violation',
  'publish-ordered.fp': 'pass pass pass pass pass',
  'lost-update.fp': 'violation violation violation violation violation',
  'x86.fp': 'pass pass pass - -',
  'arm.fp': 'pass - - pass -',
  'power.fp': 'pass - - - pass',
};

it('checks each stored program under every model that it fits', async () => {
  const results = await resultsOf(`check -j 1 ${Object.keys(OUTCOMES).join(' ')}`);
  const outcomes = Object.keys(OUTCOMES).map((name) => {
    const under = MODELS.map((each) => results.find(({ file, model }) => file === name && model === each));
    return [name, under.map((result) => (result ? outcomeOf(result) : '-')).join(' ')];
  });
  expect(Object.fromEntries(outcomes)).toEqual(OUTCOMES);
});

it.each(['language.fp', 'translations/language.sc.fp'])('gives each form in %s its meaning', async (name) => {
  expect(await resultsOf(`check ${name} -m sc`)).toMatchObject([{ verdict: 'safe', bounds: {} }]);
  const input = stored(name).replace(/^final {/m, '$& assert(false, "every thread finished");');
  expect(await resultsOf('check - -m sc', { input })).toMatchObject([
    { failure: { message: 'every thread finished' } },
  ]);
});

// A translation stands for its source only within its bounds, so these passes must never become proofs.
const bounded = (bounds: object) => ({ verdict: 'safe-within-bounds', bounds });
const TRANSLATIONS = {
  'buffering.tso': { verdict: 'violation', failure: { message: 'both read 0' } },
  'publish.tso': { verdict: 'safe' },
  'publish.pso': { verdict: 'violation' },
  'publish.armv8': { verdict: 'violation' },
  'publish.power': { verdict: 'violation' },
  'publish-ordered.armv8': bounded({ contexts: 3 }),
  'publish-ordered.power': bounded({ contexts: 3 }),
  'flood.tso': bounded({ buffer: 2 }),
};

it('checks each stored translation under sc', async () => {
  const files = Object.keys(TRANSLATIONS).map((name) => `translations/${name}.fp`);
  expect(await resultsOf(`check -j 1 -m sc ${files.join(' ')}`)).toMatchObject(Object.values(TRANSLATIONS));
});
