import { describe, expect, it } from 'vitest';
import { schedulePrefixes, searchPart, searchSplit } from '../../src/check/search/parts.js';
import { settle } from '../../src/check/search/search.js';
import { explorerFor } from '../../src/check/search/sweep.js';
import { Task } from '../../src/check/search/task.js';
import { OutOfResources } from '../../src/ir/budget.js';
import { power } from '../../src/models/power/model.js';
import { merges, swapping } from '../support/explored-programs.js';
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

describe('a split exploration', () => {
  /** Each stint is short, and has an explorer of its own. */
  function split(text: string, isLost = (stint: number) => stint < 0) {
    const counts = { stints: 0 };
    const explore = async (job) => {
      if (isLost(counts.stints++)) throw new OutOfResources('workers');
      return explorerFor(new Task(fp(text), power, {}, {}), job).explore(job.paths, {
        ...job.limits,
        effort: 500,
      });
    };
    const tools = { splitter: { ...splitter(honestly), explore } };
    return { counts, finding: settle(new Task(fp(text), power, { engine: 'graph' }, tools)) };
  }

  it('visits each execution once', async () => {
    const { counts, finding } = split(swapping(3, 3));
    expect(await finding).toMatchObject({ kind: 'pass', explored: { executions: merges(3, 3) } });
    expect(counts.stints).toBeGreaterThan(5);
  });

  it('finds a failure that one execution has', async () => {
    const final = 'final { assert(t1.seen != 0x045 || t2.seen != 0x678 || t0.seen != 0x912); }';
    expect((await split(swapping(3, 3, final)).finding).kind).toBe('failure');
  });

  it('is no pass if a stint is lost', async () => {
    await expect(split(swapping(3, 3), (stint) => stint === 3).finding).rejects.toThrow(OutOfResources);
  });
});
