import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { check, fix, parse } from '../../../src/index.js';
import { mappingsOf } from '../../support/mappings.js';

type Model = 'tso' | 'pso' | 'armv8' | 'power' | 'riscv' | 'c11';

export const sample = (name: string) => readFileSync(`samples/${name}`, 'utf8');

export const fixText = async (text: string, file: string, model?: Model | Model[] | 'all', options = {}) =>
  fix(await parse(text, { file }), { model, ...options });

export async function repair(...args: Parameters<typeof fixText>) {
  const result = await fixText(...args);
  if (result.verdict !== 'mended') throw new Error(`expected repairs, but the verdict is ${result.verdict}`);
  return result;
}

/** Under any mapping of atomics. */
export async function fails(text: string, file: string, model?: Model) {
  const program = await parse(text, { file });
  for (const mapping of mappingsOf(model))
    if ((await check(program, { model, ...mapping })).verdict === 'violation') return true;
  return false;
}

/** The new and changed lines, with single spaces. */
export const addedLines = ({ changes }: Awaited<ReturnType<typeof repair>>) =>
  changes.flatMap(({ added }) => added.map((line) => line.trim().replace(/\s+/g, ' ')));

/** Each step down from an order or a barrier, as it is spelt. The last steps take it away. */
const WEAKER: Record<string, string[]> = {
  seq_cst: ['acq_rel'],
  acq_rel: ['acquire', 'release'],
  acquire: ['relaxed'],
  release: ['relaxed'],
  MFENCE: ['SFENCE'],
  SFENCE: [''],
  'DMB ISH': ['DMB ISHLD', 'DMB ISHST'],
  'DMB ISHLD': [''],
  'DMB ISHST': [''],
  sync: ['lwsync'],
  lwsync: ['isync'],
  isync: [''],
};
const STRENGTH = new RegExp(`(?<![a-zA-Z])(?:${Object.keys(WEAKER).join('|')})\\b`, 'g');

/** The repaired text, with one of the strengths on its new lines a step weaker. */
function weakenings({ text = '', changes, models }: Awaited<ReturnType<typeof repair>>) {
  const added = changes.flatMap((change) => change.added);
  return [...text.matchAll(STRENGTH)].flatMap(({ 0: word, index }) => {
    const [before, after] = [text.slice(0, index), text.slice(index + word.length)];
    const lineStart = before.slice(before.lastIndexOf('\n') + 1);
    if (!added.includes(lineStart + word + after.split('\n')[0])) return [];
    // On Arm, a seq_cst fence or store has the instructions of a weaker order, which does not promise them.
    const isForPromise = word === 'seq_cst' && models.join() === 'armv8';
    // A load or a store cannot be acq_rel.
    const kind = lineStart.match(/load|store|fence|swap|cas|fetch|exchange/g)?.at(-1);
    const steps =
      word !== 'seq_cst'
        ? WEAKER[word]
        : kind === 'load'
          ? ['acquire']
          : /store/.test(lineStart)
            ? ['release']
            : WEAKER[word];
    return (isForPromise && kind !== 'load' ? ['relaxed'] : steps).map((step) => before + step + after);
  });
}

/** Asks the checker, and nothing of the search: the text passes, and fails with any one repair weaker or gone. */
export async function expectMinimal(text: string, file: string, ...models: Model[]) {
  const result = await repair(text, file, models);
  const failsOnAny = async (each: string) => {
    for (const model of models.length ? models : [undefined]) if (await fails(each, file, model)) return true;
    return false;
  };
  expect(await failsOnAny(result.text!)).toBe(false);
  const weaker = weakenings(result);
  expect(weaker.length).toBeGreaterThanOrEqual(result.repairs.length);
  for (const each of weaker) expect(await failsOnAny(each), each).toBe(true);
  return result;
}
