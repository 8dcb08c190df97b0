import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explicitEngine } from '../../src/engines/explicit/engine.js';
import { Budget } from '../../src/ir/budget.js';
import { toCore } from '../../src/ir/passes/core.js';
import { delayChoices, undelayRun } from '../../src/ir/passes/delay-choices.js';
import type { Program } from '../../src/ir/program.js';
import { replay, type Replay } from '../../src/ir/run.js';
import { validate } from '../../src/ir/validate.js';
import { OBSERVED, randomScProgram } from '../engines/explicit/programs.js';
import { fp, withoutPositions } from '../support/fp.js';
import { sized } from '../support/sweep.js';

const thread = (body: string) => fp(`shared int x; thread t { int r, s, v[2]; ${body} }`);
const R = 'r = choose(0, 1);';
const [V0, V1] = ['v[0] = choose(0, 1);', 'v[1] = choose(0, 1);'];

describe('delayChoices', () => {
  it.each([
    ['moves a choice to its first use', `${R} x = 1; x = r; x = r;`, `x = 1; ${R} x = r; x = r;`],
    ['drops one that is never used', `${R} x = 1;`, 'x = 1;'],
    ['drops one that is overwritten', `${R} r = 2; x = r;`, 'r = 2; x = r;'],
    ['counts a note as a use', `${R} x = 1; note("n", r);`, `x = 1; ${R} note("n", r);`],
    ['tells elements apart', `${V0} ${V1} x = v[1]; x = v[0];`, `${V1} x = v[1]; ${V0} x = v[0];`],
    ['makes all for a computed read', `${V0} ${V1} s = x; x = v[s];`, `s = x; ${V0} ${V1} x = v[s];`],
    [
      'makes all for a computed write',
      `${V0} s = x; v[s] = 2; x = v[0];`,
      `s = x; ${V0} v[s] = 2; x = v[0];`,
    ],
    ['leaves a computed target', 'v[s] = choose(0, 1); x = 1;', 'v[s] = choose(0, 1); x = 1;'],
    [
      'passes a branch that has no use',
      `${R} if (s == 1) { x = 1; } x = r;`,
      `if (s == 1) { x = 1; } ${R} x = r;`,
    ],
    [
      'enters both arms',
      `${R} if (s == 1) { x = r; } x = r;`,
      `if (s == 1) { ${R} x = r; } else { ${R} } x = r;`,
    ],
    [
      'passes a loop that has no use',
      `${R} while (s < 2) { s++; } x = r;`,
      `while (s < 2) { s++; } ${R} x = r;`,
    ],
    [
      'stops before a loop that has one',
      `${R} x = 1; while (s < 2) { x = r; }`,
      `x = 1; ${R} while (s < 2) { x = r; }`,
    ],
    [
      'stops before a label that a use jumps back to',
      `${R} x = 1; l: x = r; goto l;`,
      `x = 1; ${R} l: x = r; goto l;`,
    ],
    [
      'makes it before a jump past its use',
      `${R} if (s == 1) { goto l; } x = r; l: x = r;`,
      `if (s == 1) { ${R} goto l; } ${R} x = r; l: x = r;`,
    ],
  ])('%s', (_, before, after) => {
    expect(withoutPositions(delayChoices(thread(before)))).toEqual(withoutPositions(thread(after)));
  });

  it('keeps failures, cuts and final states, and its runs map back', async () => {
    const explore = (program: Program) =>
      explicitEngine().finalStates(program, OBSERVED, { unroll: 1, budget: new Budget() });
    const effects = ({ events }: Replay) => events.filter(({ kind }) => kind !== 'choice');
    const property = fc.asyncProperty(randomScProgram, async (text) => {
      const program = toCore(fp(text));
      const delayed = delayChoices(program);
      validate(delayed);
      const [expected, actual] = [await explore(program), await explore(delayed)];
      expect(actual.kind).toBe(expected.kind);
      if (actual.kind === 'failure') {
        const replayed = replay(program, undelayRun(program, actual.run));
        expect(replayed.failure).toBeDefined();
        expect(effects(replayed)).toEqual(effects(replay(delayed, actual.run)));
      }
      if (actual.kind !== 'pass' || expected.kind !== 'pass') return;
      expect(new Set(actual.states.map(String))).toEqual(new Set(expected.states.map(String)));
      expect(new Set(actual.cuts)).toEqual(new Set(expected.cuts));
    });
    await fc.assert(property, { seed: 3, numRuns: sized(40, 200) });
  }, 300_000);
});
