// The axioms know nothing of K, and at a covering bound every store has a position of its own. So stores
// that share positions are held against the same translation with a position for each.
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { finalStates } from '../../src/check/search/final-states.js';
import * as history from '../../src/models/contexts/history.js';
import { modelNamed } from '../../src/models/registry.js';
import { fp } from '../support/fp.js';
import { sized } from '../support/sweep.js';

function controlSharing() {
  const sharing = { isAllowed: true, cells: 0 };
  const { positionsFor } = history;
  const spy = vi.spyOn(history, 'positionsFor').mockImplementation((stores, distinguishable) => {
    const plan = positionsFor(stores, sharing.isAllowed ? distinguishable : Infinity);
    sharing.cells += Number(plan.sharesPositions);
    return plan;
  });
  onTestFinished(() => spy.mockRestore());
  return sharing;
}

/** Each `#` becomes a value of its own, and each load adds a digit to `r`. */
const stores = ['x = #;', 'x = #;', 'x = #;', 'y = #;', 'store(x, #, release);', 'fence(release);'];
const loads = ['x', 'x', 'y', 'load(x, acquire)'].map((source) => `r = 16 * r + ${source};`);
const updates = ['r = 16 * r + swap(x, #);', 'load_exclusive(x); x = #; store_exclusive(x, #);'];
const thread = (lines: string[], minLength: number) =>
  fc.array(fc.constantFrom(...lines), { minLength, maxLength: minLength + 1 });
const other = fc.oneof(thread(loads, 2), thread([...loads, ...stores, ...updates], 2));

it.each(['armv8', 'power'])(
  '%s has the same states within K contexts if stores share positions',
  async (name) => {
    const sharing = controlSharing();
    const agrees = fc.asyncProperty(
      thread([...stores, ...stores, ...updates], 5),
      fc.array(other, { minLength: 1, maxLength: 2 }),
      fc.nat(2),
      async (writer, others, spare) => {
        let value = 0;
        const threads = [writer, ...others].map((lines, t) => `thread t${t} { int r; ${lines.join(' ')} }`);
        const observed = ['x', 'y', ...threads.map((_, t) => `t${t}.r`)];
        const text = `shared int x, y; ${threads.join(' ').replaceAll('#', () => String(++value))}
        final { ${observed.map((source, i) => `int seen${i} = ${source};`).join(' ')} }`;
        const statesIf = async (isAllowed: boolean) => {
          sharing.isAllowed = isAllowed;
          const registers = observed.map((_, i) => `seen${i}`);
          const { states } = await finalStates(fp(text), registers, modelNamed(name), {
            contexts: threads.length + spare,
          });
          return states.map(String).sort();
        };
        expect(await statesIf(true), text).toEqual(await statesIf(false));
      },
    );
    await fc.assert(agrees, { seed: 1, numRuns: sized(6, 30), unbiased: true });
    expect(sharing.cells).toBeGreaterThan(sized(1, 5));
  },
);
