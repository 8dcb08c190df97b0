import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Budget } from '../../src/ir/budget.js';
import type { Program } from '../../src/ir/program.js';
import { printProgram } from '../../src/ir/text/print.js';
import { MODELS } from '../../src/models/registry.js';
import { fp, withoutPositions } from '../support/fp.js';
import { randomProgram } from '../support/random-programs.js';

const expectRoundTrip = (program: Program) =>
  expect(withoutPositions(fp(printProgram(program)))).toEqual(withoutPositions(program));

it.each(MODELS.map((model) => [model.name, model] as const))(
  'print then parse is the identity under %s',
  (name, model) => {
    fc.sample(randomProgram(name), { seed: 1, numRuns: 20, unbiased: true }).forEach((text, i) => {
      const lowered = model.lower(fp(text), {});
      expectRoundTrip(fp(text));
      // Under c11 a store-exclusive has the order of its whole update, which no text may give it.
      if (name !== 'c11') expectRoundTrip(lowered);
      if (i < 4)
        expectRoundTrip(
          model.translate(lowered, { contexts: 2, buffer: 2, unroll: 2, budget: new Budget() }),
        );
    });
  },
);
