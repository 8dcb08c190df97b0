import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Translator } from '../../../src/check/translate.js';
import { parseTypeScript } from '../../../src/frontends/typescript/parse.js';
import { Budget } from '../../../src/ir/budget.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { reduceSpinLoops } from '../../../src/ir/passes/spin-loops.js';
import { unrollLoops } from '../../../src/ir/passes/unroll.js';
import { parseFp } from '../../../src/ir/text/parse.js';
import { MODELS } from '../../../src/models/registry.js';
import { runEmitted } from './support.js';

const files = readdirSync('samples', { recursive: true }).map((name) => `samples/${name}`);
const broken = files.filter(
  (file) => /\.(fp|ts)$/.test(file) && files.includes(file.replace(/\.\w+$/, '-fenced$&')),
);

/** Its translation alone takes as long as all the others together. */
const TOO_LARGE = ['samples/arora-queue.fp pso'];

/** The smallest translation that fails, as TypeScript with its witness, if the model breaks the program. */
async function withWitness(input, model) {
  const threads = input.program.threads.length;
  // With its loops gone, a translation that guesses is far quicker to search.
  const program = model.guesses
    ? unrollLoops(reduceSpinLoops(input.program), 2, new Budget())
    : input.program;
  const sizes = model.guesses
    ? [1, 2, 4].map((spare) => ({ contexts: threads + spare }))
    : [{ buffer: 1 }, { buffer: 2 }];
  for (const options of sizes) {
    try {
      const translator = new Translator({ ...input, program }, model, options);
      return await translator.emit('ts', 'out.ts', await translator.failingRun());
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return undefined;
}

test.each(broken)('%s replays to its error under each model that breaks it', async (file) => {
  const text = readFileSync(file, 'utf8');
  const input = file.endsWith('.ts')
    ? parseTypeScript(text, file, { readFile: () => undefined })
    : parseFp(text, file);
  const replayed = [];
  for (const model of MODELS) {
    if (TOO_LARGE.includes(`${file} ${model.name}`)) continue;
    const emitted = await withWitness(input, model);
    if (emitted === undefined) continue;
    const outcome = await runEmitted(emitted);
    expect(outcome, model.name).toEqual({ status: 1, output: [expect.stringMatching(/^violation: /)] });
    replayed.push(model.name);
  }
  expect(replayed).toContain('power');
});
