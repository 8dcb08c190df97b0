import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseFp } from '../../src/ir/text/parse.js';
import { modelNamed } from '../../src/models/registry.js';
import { finalStates, TooManyCandidates } from '../oracle/brute-force.js';
import { mappingsOf } from '../support/mappings.js';
import { observedRegisters, randomProgram } from '../support/random-programs.js';
import { sized } from '../support/sweep.js';
import { allows } from '../support/verdict.js';

describe('a release fence on Arm', () => {
  const [RELEASE, FULL] = ['fence(release);', 'fence(seq_cst);'];
  const MP = 'B.r == 1 && B.s == 0';
  it.each([
    [
      'lets a load pass a store',
      [`x = 1; ${RELEASE} r = y;`, `y = 1; ${FULL} r = x;`],
      'A.r + B.r == 0',
      true,
    ],
    [
      'lets a load pass an update',
      [`swap(x, 1); ${RELEASE} r = y;`, `y = 1; ${FULL} r = x;`],
      'A.r + B.r == 0',
      true,
    ],
    ['keeps a store ahead of a store', [`x = 1; ${RELEASE} y = 1;`, `r = y; ${FULL} s = x;`], MP, false],
    [
      'keeps a load ahead of a store',
      [`r = x; ${RELEASE} y = 1;`, `r = y; ${FULL} x = 1;`],
      'A.r + B.r == 2',
      false,
    ],
    [
      'is cumulative',
      [`r = x; ${RELEASE} y = 1;`, `r = y; ${FULL} s = x;`, 'x = 1;'],
      `A.r == 1 && ${MP}`,
      false,
    ],
  ])('%s', async (_, threads, state, allowed) => expect(await allows('armv8', threads, state)).toBe(allowed));
});

it.each([
  ['early', 7, false],
  ['late', 7, true],
  ['late', 0, false],
] as const)(
  'a release CAS on POWER with its barrier %s, expecting %i, lets a later store pass: %s',
  async (powerCas, expected, allowed) => {
    const threads = [`x = 1; cas(z, ${expected}, 8, release); y = 1;`, 'r = load(y, acquire); s = x;'];
    expect(await allows('power', threads, 'B.r == 1 && B.s == 0', { powerCas })).toBe(allowed);
  },
);

it.each(['armv8', 'power', 'riscv'] as const)(
  'the weakest mappings of %s give the outcomes of them all',
  (name) => {
    const model = modelNamed(name);
    const programs = randomProgram(name, {
      atomics: 'portable',
      loops: false,
      failures: false,
      atomicBlocks: false,
    });
    let compared = 0;
    for (const text of fc.sample(programs, { seed: 1, numRuns: sized(10, 400), unbiased: true })) {
      const { program } = parseFp(text, 'a.fp');
      const statesUnder = (mappings: object[]) =>
        new Set(
          mappings.flatMap((mapping) =>
            finalStates(model.lower(program, mapping), name, observedRegisters(program)),
          ),
        );
      try {
        expect(statesUnder(model.mappings.weakest(program, {})), text).toEqual(statesUnder(mappingsOf(name)));
        compared++;
      } catch (error) {
        if (!(error instanceof TooManyCandidates)) throw error;
      }
    }
    expect(compared).toBeGreaterThan(5);
  },
);
