import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkModel } from '../../src/check/check.js';
import type { CheckOptions } from '../../src/check/search/options.js';
import { check, emit, formatResult, OutOfResources, parse, translate } from '../../src/index.js';
import { parseFp } from '../../src/ir/text/parse.js';
import { SettledRun } from '../../src/models/execution/stuck.js';
import { modelNamed } from '../../src/models/registry.js';
import { needs } from '../support/needs.js';
import { inFullRun, sized } from '../support/sweep.js';
import { checkFp, eachRoute } from '../support/verdict.js';
import { LOST_WAKE_UP, NEVER_UNLOCKED, VACUOUS } from '../support/warned-programs.js';

const summary = ({ verdict, warnings = [] }: Awaited<ReturnType<typeof checkFp>>) => [
  verdict.replace('-within-bounds', ''),
  ...warnings.map(({ kind, position }) => `${kind} ${position.line}`),
];

describe.each(
  sized(['armv8'], ['tso', 'armv8']).flatMap((model) =>
    eachRoute(model).map((route) => [model, route] as const),
  ),
)('under %s with %o', (model, route) => {
  const warned = async (text: string, options = {}) =>
    summary(await checkFp(text, model, { ...route, ...options }));

  it('a hang is a warning, and a violation only with strict', async () => {
    expect(await warned(LOST_WAKE_UP)).toEqual(['safe', 'hang 4']);
    expect(await checkFp(LOST_WAKE_UP, model, { ...route, strict: true })).toMatchObject({
      verdict: 'violation',
      failure: { kind: 'hang', thread: 'sleeper' },
      stuck: [{ thread: 'sleeper', position: { line: 4 } }],
    });
  });

  it('a hang hides no failure', async () => {
    const result = await checkFp(LOST_WAKE_UP.replace('done == 1', 'done == 2'), model, route);
    expect(result).toMatchObject({ verdict: 'violation', failure: { position: { line: 11 } } });
  });

  it('an assertion that no run reaches is a warning, and strict wants one reached', async () => {
    expect(await warned(NEVER_UNLOCKED)).toEqual(['safe', 'hang 3', 'unreached 6']);
    expect(await warned(VACUOUS)).toEqual(['safe', 'unreached 4']);
    expect(await warned(VACUOUS, { strict: true })).toEqual(['unknown', 'unreached 4']);
    const another = `${VACUOUS}thread u { assert(x == 0); }`;
    expect(await warned(another, { strict: true })).toEqual(['safe', 'unreached 4']);
  });

  it('an assertion that is sure to hold is reached after a loop that is cut', async () => {
    const text = `shared int x;
        thread a { while (fetch_add(x, 1) != 0) {} int k = 1; assert(k == 1); }
        thread b { x = 5; }`;
    // The explicit engine would count through every value of x.
    const engine = route.engine === 'explicit' ? 'symbolic' : route.engine;
    expect(await warned(text, { engine, unroll: 2, strict: true })).toEqual(['safe']);
  });

  it('assert(false) is meant to be unreached only in a branch', async () => {
    expect(await warned('shared int x; thread t { if (x) assert(false); }')).toEqual(['safe']);
    expect(await warned('shared int x; thread t { assume(x); assert(false); }')).toEqual([
      'safe',
      'unreached 1',
    ]);
  });

  it('a lack of assertions stays a warning', async () => {
    expect(await warned('shared int x; thread t { x = 1; }', { strict: true })).toEqual([
      'safe',
      'no-assertion 1',
    ]);
  });
});

describe("the verdict's line", () => {
  it.each([
    [LOST_WAKE_UP, {}, 'no failure in any run, but it can hang'],
    [VACUOUS, {}, 'but the assertion at line 4 is never reached'],
    ['thread t {}', {}, 'but there is no assertion to check'],
    [LOST_WAKE_UP, { hangs: false }, 'hangs were not looked for'],
    [`bound contexts = 3; ${LOST_WAKE_UP}`, { strict: true }, 'hangs were not looked for'],
  ])('is no clean bill (%#)', async (text, options, words) => {
    expect(formatResult(await checkFp(text, 'tso', options)).replace(/\s+/g, ' ')).toContain(words);
  });
});

describe('a search that is cut short', () => {
  /** The first stage whose name matches runs out of `resource`. */
  function checkRunningOut(
    text: string,
    stage: RegExp,
    resource: 'time' | 'memory',
    strict: boolean,
    sharesTimeout = false,
  ) {
    let hasRunOut = false;
    const onProgress = (message: string) => {
      if (hasRunOut || !stage.test(message)) return;
      hasRunOut = true;
      throw new OutOfResources(resource);
    };
    const input = { file: 'test.fp', kind: 'fp', ...parseFp(text, 'test.fp') } as const;
    return checkModel(
      input,
      modelNamed('tso'),
      { engine: 'explicit', strict },
      { onProgress },
      { sharesTimeout },
    );
  }

  it('for runs that reach the assertions says so, and is no proof with strict', async () => {
    const result = await checkRunningOut(VACUOUS, /exploring/, 'time', false);
    expect(result).toMatchObject({ verdict: 'safe', warnings: [{ kind: 'unreached', certain: false }] });
    expect(formatResult(result)).toContain('may never be reached');
    expect((await checkRunningOut(VACUOUS, /exploring/, 'time', true)).verdict).toBe('unknown');
  });

  it('for hangs leaves the verdict on assertions, and is no proof with strict', async () => {
    const result = await checkRunningOut(LOST_WAKE_UP, /searching/, 'memory', false);
    expect(result).toMatchObject({ verdict: 'safe', hangs: 'unfinished' });
    expect(formatResult(result)).toContain('the search for hangs was not finished');
    expect((await checkRunningOut(LOST_WAKE_UP, /searching/, 'memory', true)).verdict).toBe('unknown');
  });

  it('for hangs by the clock goes on once the verdict is in hand, unless other work needs the time', async () => {
    const late = (text: string, sharesTimeout?: boolean) =>
      checkRunningOut(text, /searching/, 'time', false, sharesTimeout);
    expect(summary(await late(LOST_WAKE_UP))).toEqual(['safe', 'hang 4']);
    const fenced = await late(LOST_WAKE_UP.replace(/(asleep|work) = 1;/g, '$& fence();'));
    expect(formatResult(fenced)).toMatch(/proved for every run\s*$/);
    expect(await late(LOST_WAKE_UP, true)).toMatchObject({
      verdict: 'safe',
      hangs: 'unfinished',
      warnings: [],
    });
  });

  it('for hangs leaves most of the timeout to the verdict', async () => {
    // Each report of progress takes a second, and only the search for hangs has many to make.
    const text = `shared int x; thread a { int n = 0; while (!x && n < 3000) n = n + 1; assert(n >= 0); }`;
    const input = { file: 'test.fp', kind: 'fp', ...parseFp(text, 'test.fp') } as const;
    let now = 0;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now);
    onTestFinished(() => clock.mockRestore());
    const run = async (options: CheckOptions) => {
      now = 0;
      return checkModel(input, modelNamed('sc'), options, { onProgress: () => void (now += 1000) });
    };
    const { seconds } = await run({ hangs: false });
    const timeout = 1.25 * seconds + 2;
    expect((await run({ timeout, strict: true })).verdict).toBe('unknown');
    expect(await run({ timeout })).toMatchObject({ verdict: 'safe', hangs: 'unfinished' });
  });
});

inFullRun('the explorer does not follow a loop that counts its turns for long beyond each cut', async () => {
  const text = `shared int x, turns;
    thread a { int n = 0; while (!x) n = n + 1; turns = n; assert(n >= 0); }
    thread b { x = 1; x = 0; }`;
  const pauses = vi.spyOn(SettledRun.prototype, 'shouldPause');
  onTestFinished(() => pauses.mockRestore());
  expect(await checkFp(text, 'armv8', { unroll: 8 })).toMatchObject({ bounds: { unroll: 8 } });
  expect(pauses.mock.calls.length).toBeLessThan(500_000);
});

describe('the library', () => {
  it('checks every model that fits, and takes aliases', async () => {
    const program = await parse(LOST_WAKE_UP, { file: 'wake.fp' });
    const results = await check(program, { model: 'all', strict: true });
    expect(results.map(({ model, verdict }) => `${model} ${verdict}`)).toEqual([
      'sc safe',
      ...['tso', 'pso', 'armv8', 'power', 'riscv', 'c11'].map((model) => `${model} violation`),
    ]);
    const aliases = { rc11: 'c11', 'c++11': 'c11', riscv64: 'riscv', rvwmo: 'riscv' } as const;
    for (const model of ['rc11', 'c++11', 'riscv64', 'rvwmo'] as const)
      expect((await check(program, { model })).model).toBe(aliases[model]);
  });

  it('keeps a hang in a strict translation, and adds none to a correct program', async () => {
    const underSc = async (text: string, strict: boolean) => {
      const translation = await translate(await parse(text, { file: 'wake.fp' }), { model: 'tso', strict });
      return summary(await checkFp(await emit(translation), 'sc'));
    };
    expect(await underSc(LOST_WAKE_UP, true)).toEqual(['violation']);
    const fenced = LOST_WAKE_UP.replace(/(asleep|work) = 1;/g, '$& fence();');
    for (const strict of [false, true]) expect(await underSc(fenced, strict)).toEqual(['safe']);
  });
});

inFullRun('a trace tells who goes to sleep, and invents no wake-up', async () => {
  const text = `import { threads } from 'fencepost/runtime';
    const held = new Int32Array(new SharedArrayBuffer(4));
    function work() {
      while (Atomics.exchange(held, 0, 1)) Atomics.wait(held, 0, 1);
      Atomics.store(held, 0, 0);
    }
    threads(work, work);`;
  const report = formatResult(
    await check(await parse(text, { file: 'a.ts' }), { model: 'tso', strict: true }),
  );
  expect(report.match(/goes to sleep|wakes a sleeper|finds no sleeper/g)).toEqual(['goes to sleep']);
});

needs('clang')('in C', () => {
  const text =
    '#include <assert.h>\nint x;\nint main(void) {\n  if (x) assert(x == 1);\n  assert(x == 0);\n}\n';
  const checked = async (defines: string[]) =>
    check(await parse(text, { file: 'a.c', defines }), { model: 'armv8' });

  inFullRun('names the assertion that is not reached', async () => {
    expect(summary(await checked([]))).toEqual(['safe', 'unreached 4']);
  });

  inFullRun('names NDEBUG even where a call of abort is left', async () => {
    const aborting = `#include <stdlib.h>\n${text.replace('if (x) assert(x == 1)', 'if (x) abort()')}`;
    const result = await check(await parse(aborting, { file: 'a.c', defines: ['NDEBUG'] }), { model: 'sc' });
    expect(formatResult(result)).toContain('but NDEBUG has removed assertions');
  });

  inFullRun.each([
    ['__VERIFIER_assume(x); assert(0);', ['unknown', 'unreached 3']],
    ['assert(!x); __VERIFIER_assume(x);\nassert(0);', ['safe', 'unreached 4']],
    ['if (!x) return 0; assert(0);', ['safe']],
    ['for (;;) if (x > 1) assert(0); else __VERIFIER_assume(x);', ['safe']],
    ['if (!x) exit(0); assert(0);', ['safe']],
  ])('wants an assert(0) reached only if main must end with it: %s', async (body, expected) => {
    const text = `#include <assert.h>
      int x; void __VERIFIER_assume(int); _Noreturn void exit(int);
      int main(void) { ${body} }`;
    expect(summary(await check(await parse(text, { file: 'a.c' }), { model: 'sc', strict: true }))).toEqual(
      expected,
    );
  });

  const yielding = (test: string) => `#include <pthread.h>
    _Atomic int x, y; void *pulse(void *arg) { x = y = 1; x = 0; return arg; }
    int main(void) { pthread_t t; pthread_create(&t, 0, pulse, 0); unsigned n = 0; while (!x) if (${test}) sched_yield(); }`;

  it('finds a hang in a loop that counts its turns only to yield', async () => {
    const program = await parse(yielding('++n > 100'), { file: 'a.c' });
    for (const route of eachRoute('armv8'))
      expect(summary(await check(program, { model: 'armv8', ...route }))).toContain('hang 3');
  });

  inFullRun('keeps the branch of such a loop if a loaded value flows into it', async () => {
    const text = yielding('(n += y) > 100');
    const translation = await translate(await parse(text, { file: 'a.c' }), { model: 'sc' });
    expect(await emit(translation)).toMatch(/if \(.* 100\)/);
  });

  it('names NDEBUG', async () => {
    expect((await checked(['NDEBUG'])).warnings).toMatchObject([
      { kind: 'no-assertion', message: expect.stringContaining('NDEBUG') },
    ]);
  });
});
