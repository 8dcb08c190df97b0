import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { check, fix, parse, type CheckResult } from '../../../src/index.js';
import { renderFix } from '../../../src/report/repair.js';
import { folderWith } from '../../support/cli.js';
import { needs } from '../../support/needs.js';
import { inFullRun } from '../../support/sweep.js';
import { LOST_WAKE_UP, LOST_WAKE_UP_LITMUS, NEVER_UNLOCKED, RACY } from '../../support/warned-programs.js';
import { addedLines, fixText, repair, sample } from './support.js';

const isClean = ({ verdict, warnings = [] }: CheckResult) => verdict.startsWith('safe') && !warnings.length;

describe('a hang', () => {
  it('is repaired only with strict', async () => {
    expect(await fixText(LOST_WAKE_UP, 'a.fp', 'tso')).toMatchObject({
      verdict: 'nothing-to-mend',
      checks: [{ warnings: [{ kind: 'hang' }] }],
    });
    const result = await repair(LOST_WAKE_UP, 'a.fp', 'all', { strict: true });
    expect(addedLines(result)).toEqual(['fence(seq_cst);', 'fence(seq_cst);']);
    expect(result.checks.map(isClean)).toEqual(Array(7).fill(true));
  });

  inFullRun("is repaired in a litmus test for the models that have its architecture's barriers", async () => {
    const result = await repair(LOST_WAKE_UP_LITMUS, 'a.litmus', 'all', { strict: true });
    expect([result.models, addedLines(result)]).toEqual([['sc', 'tso', 'pso'], ['MFENCE | MFENCE ;']]);
  });

  it('that no order prevents is said to be so', async () => {
    const result = await fix(await parse(NEVER_UNLOCKED, { file: 'a.fp' }), { model: 'armv8', strict: true });
    expect(renderFix(result, new Map(), { colour: false, width: 100 })).toContain(
      'No fence can help: it hangs under sequential consistency too.',
    );
  });
});

describe('a race', () => {
  it('gets the missing orders, if there are any', async () => {
    expect(addedLines(await repair(RACY, 'a.fp', 'c11'))).toEqual([
      'store(flag, 1, release);',
      'if (load(flag, acquire))',
    ]);
  });

  it('and otherwise atomic accesses', async () => {
    const result = await repair(RACY.replace('if (flag)', ''), 'a.fp', 'c11');
    expect(addedLines(result)).toEqual(['store(data, 1, relaxed);', 'assert(load(data, relaxed) <= 1);']);
  });
});

needs('clang')('a race in C', () => {
  const text = `#include <assert.h>
#include <pthread.h>
struct { int hits; } stats;
volatile int flag;
int data[2];
void *writer(void *_) {
  stats.hits++;
  data[1] = 7;
  flag = 1;
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, writer, 0);
  stats.hits += 2;
  while (!flag) {}
  assert(data[1] == 7 && stats.hits == 3);
  pthread_join(t, 0);
}
`;

  inFullRun('is repaired in source that compiles without a warning, and passes', async () => {
    const result = await repair(text, 'a.c', 'c11');
    expect(addedLines(result)).toEqual([
      '__atomic_fetch_add(&stats.hits, 1, __ATOMIC_RELAXED);',
      '__atomic_store_n(&flag, 1, __ATOMIC_RELEASE);',
      '__atomic_fetch_add(&stats.hits, 2, __ATOMIC_RELAXED);',
      'while (!__atomic_load_n(&flag, __ATOMIC_ACQUIRE)) {}',
    ]);
    const file = join(folderWith({ 'a.c': result.text! }), 'a.c');
    await execa('clang', ['-fsyntax-only', '-Wall', '-Werror', file]);
    expect(isClean(await check(await parse(result.text!, { file: 'a.c' }), { model: 'c11' }))).toBe(true);
  });

  const racing = (declarations: string, first: string, second: string) => `#include <assert.h>
#include <pthread.h>
${declarations}
void *other(void *_) {
  ${first}
  return 0;
}
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, other, 0);
  ${second}
  pthread_join(t, 0);
}
`;

  inFullRun('is repaired through an overloaded *', async () => {
    const pointer = 'int n; struct { int &operator*() { return n; } } p;';
    const result = await repair(racing(pointer, '*p = 1;', 'int r = *p;'), 'a.cpp', 'c11');
    expect(addedLines(result)).toEqual([
      '__atomic_store_n(&*p, 1, __ATOMIC_RELAXED);',
      'int r = __atomic_load_n(&*p, __ATOMIC_RELAXED);',
    ]);
  });

  inFullRun("is only described at a bit-field, and that spoils no other access's repair", async () => {
    const fields = 'struct { unsigned a : 1, b : 1; } s; int n;';
    const result = await repair(racing(fields, 's.a = 1;\n  n++;', 'int r = s.b;\n  n++;'), 'a.c', 'c11');
    expect(addedLines(result)).toEqual(Array(2).fill('__atomic_fetch_add(&n, 1, __ATOMIC_RELAXED);'));
    expect(result.text).toBeUndefined();
  });

  inFullRun('is repaired along with every processor', async () => {
    const { repairs, checks } = await repair(sample('c/publish.c'), 'a.c', 'all');
    expect([repairs.map(({ strength }) => strength), checks.length]).toEqual([['release', 'acquire'], 7]);
  });
});

inFullRun.each(['litmus/mp.fp', 'typescript/ring-buffer.ts'])('%s is repaired for riscv', async (name) => {
  const { text } = await repair(sample(name), name, 'riscv');
  expect(isClean(await check(await parse(text!, { file: name }), { model: 'riscv' }))).toBe(true);
});
