import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sized } from '../../support/sweep.js';
import { hangOf } from '../hangs.js';
import { parse } from './support.js';

const step = fc.constantFrom(
  '',
  '',
  '',
  'assert(x[0] > 0);',
  'assert(x[1] < 1);',
  'n = 1;',
  'x[1] = 1;',
  'if (x[1]) break;',
);
const loop = fc.constantFrom(
  'while (!Atomics.load(x, 0)) { # }',
  'do { # } while (x[0] === 0);',
  'while (Atomics.compareExchange(x, 0, 1, 2) !== 1) { # }',
);
const claim = fc.constantFrom('n < 1', 'x[1] < 1', 'x[1] > 0', 'x[0] > 0', 'false');
const signal = fc.array(
  fc.constantFrom('Atomics.store(x, 0, 1);', 'Atomics.notify(x, 0);', 'x[1] = 1;', 'x[0] = 0;'),
  { maxLength: 4 },
);

test("a wait has the same verdict and hangs where it only polls as by the language's own queue", async () => {
  let polls = 0;
  const property = fc.asyncProperty(
    loop,
    step,
    step,
    claim,
    signal,
    async (form, before, after, test, waker) => {
      const code = `const x = new Int32Array(new SharedArrayBuffer(8));
      threads(
        () => { let n = 0; ${form.replace('#', `${before} Atomics.wait(x, 0, 0); ${after}`)} assert(${test}); },
        () => { ${waker.join(' ')} });`;
      const [quick, exact] = [true, false].map((shortcuts) => parse(code, {}, { shortcuts }));
      if (quick.shared.some(({ name }) => name === 'wait queue.off')) polls++;
      // A polling loop that nothing will end can be shown asleep or spinning.
      const outcome = async (program) =>
        (await hangOf({ program, sources: new Map() }, 'sc')).replace('a spin loop', 'Atomics.notify');
      expect(await outcome(quick)).toBe(await outcome(exact));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: sized(8, 100) });
  expect(polls).toBeGreaterThan(0);
});
