import { describe, expect, it } from 'vitest';
import { schedulePrefixes, searchPart, searchSplit } from '../../src/check/search/parts.js';
import { Task } from '../../src/check/search/task.js';
import { OutOfResources } from '../../src/ir/budget.js';
import { power } from '../../src/models/power/model.js';
import { fp } from '../support/fp.js';

/** Fails only if the threads run in the order c, a, b. */
const RELAY = `
  shared int turn;
  thread a { await (turn == 1); turn = 2; }
  thread b { await (turn == 2); assert(false); }
  thread c { turn = 1; }`;
const task = new Task(fp(RELAY), power, {}, {});
const whole = (contexts: number) => ({ contexts, covers: false, schedulePrefix: [] });
const splitter = (search) => ({ workers: 3, isRemote: true, search });
const honestly = (part) => searchPart(task, task.unrolled(), part);

describe('a split search', () => {
  it('has a part for each way to own the first contexts', () => {
    expect(schedulePrefixes(2, 9, 8)).toEqual([[0], [1]]);
    expect(schedulePrefixes(3, 1, 8)).toEqual([[0], [1], [2]]);
    expect(schedulePrefixes(3, 9, 4).map((owners) => owners.join(''))).toEqual([
      '01',
      '02',
      '10',
      '12',
      '20',
      '21',
    ]);
  });

  it('keeps each run in its own part', async () => {
    const results = await Promise.all(
      schedulePrefixes(3, 3, 6).map((schedulePrefix) => honestly({ ...whole(3), schedulePrefix })),
    );
    expect(results.map(({ kind }) => kind)).toEqual(['pass', 'pass', 'pass', 'pass', 'failure', 'pass']);
  });

  it('cancels the other parts at the first failure', async () => {
    const search = (part, _, signal: AbortSignal) =>
      part.schedulePrefix[0] === 2
        ? honestly(part)
        : new Promise((_, reject) => signal.addEventListener('abort', reject));
    expect((await searchSplit(task, whole(3), splitter(search))).kind).toBe('failure');
  });

  it('passes only if every part does', async () => {
    const except = (outcome) =>
      splitter((part) => (part.schedulePrefix.join() === '1,0' ? outcome() : honestly(part)));
    const lose = () => Promise.reject(new OutOfResources('workers'));
    expect((await searchSplit(task, whole(2), splitter(honestly))).kind).toBe('pass');
    expect(
      (
        await searchSplit(
          task,
          whole(2),
          except(async () => ({ kind: 'gave-up', conflicts: 1 })),
        )
      ).kind,
    ).toBe('gave-up');
    await expect(searchSplit(task, whole(2), except(lose))).rejects.toThrow(OutOfResources);
    expect((await searchSplit(task, whole(3), except(lose))).kind).toBe('failure');
  });
});
