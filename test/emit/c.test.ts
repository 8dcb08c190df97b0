import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { Translator } from '../../src/check/translate.js';
import { emitC, emitReplayHarness } from '../../src/emit/c/emit.js';
import { REPLAY_FLAGS } from '../../src/emit/c/replay-harness.js';
import { toCore } from '../../src/ir/passes/core.js';
import { modelNamed } from '../../src/models/registry.js';
import { fp } from '../support/fp.js';
import { needs } from '../support/needs.js';
import { loadSample, MODEL_NAMES, sampleRows } from '../support/samples.js';
import { arithmetic, awkwardNames, CONTROL, NARROW_TYPES } from './programs.js';

const STRICT = ['-Wall', '-Werror'];

/** Both compilers must take it silently. Then it runs with UBSan on. */
async function replayed(program, harness, ...flags) {
  const cwd = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  try {
    writeFileSync(join(cwd, 'out.c'), program);
    writeFileSync(join(cwd, 'harness.c'), harness);
    const common = [...STRICT, ...REPLAY_FLAGS, ...flags, 'out.c', 'harness.c'];
    await execa('clang', ['-fsyntax-only', ...common], { cwd });
    await execa('gcc', ['-fsanitize=undefined', '-fno-sanitize-recover', ...common], { cwd });
    const { exitCode, stderr } = await execa('./a.out', { cwd, reject: false, timeout: 60_000 });
    if (exitCode === 0 && !stderr) return 'finished';
    return /^[^\n]*reach_error[^\n]*$/.test(stderr.trim()) ? 'reached its error' : stderr || 'aborted';
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function replayFailure(input, model, options = {}) {
  const translator = new Translator(input, modelNamed(model), options);
  return replayed(await translator.emit('c'), await translator.replayHarness(await translator.failingRun()));
}

const emitted = (text, fileName = 'out.c') => emitC(toCore(fp(text)), { fileName });
const runOf = (schedule) => ({ schedule, choices: [], initial: new Map() });

it('opens with the command that checks it', () => {
  expect(emitted('thread A {}').split('\n')[1]).toBe(' * cbmc out.c');
  expect(emitted('thread A { while (true) {} }', "it's.c").split('\n')[1]).toBe(
    ` * cbmc 'it'\\''s.c' --unwind 10 --unwinding-assertions`,
  );
});

it('keeps names, points to source lines, and uses threads only where they interleave', async () => {
  const emit = (model) => new Translator(loadSample('samples/litmus/mp.fp'), modelNamed(model), {}).emit('c');
  expect(await emit('tso')).toContain('ATOMIC(data = 1); /* mp.fp:6 */');
  expect(await emit('tso')).toContain('pthread_create');
  expect(await emit('power')).not.toContain('pthread');
});

needs('gcc', 'clang')('compiled C', () => {
  it.each(sampleRows(...MODEL_NAMES).filter(({ fails }) => fails))(
    'replays $file on $model',
    async ({ file, model }) => {
      const options = ['armv8', 'power'].includes(model) ? { contexts: 6 } : {};
      expect(await replayFailure(loadSample(file), model, options)).toBe('reached its error');
    },
  );

  it.each(CONTROL.filter(([, , verdict]) => verdict === 'violation'))('replays: %s', async (_, text) => {
    expect(await replayFailure({ program: fp(text) }, 'sc')).toBe('reached its error');
  });

  it('follows the schedule that it is given', async () => {
    const core = toCore(fp('shared int x; thread A { x = 1; } thread B { assert(x == 0); }'));
    const outcome = (schedule) =>
      replayed(emitC(core, { fileName: 'out.c' }), emitReplayHarness(core, runOf(schedule)));
    expect([await outcome([1, 0]), await outcome([0, 1, 1])]).toEqual(['finished', 'reached its error']);
  });

  it.each([...NARROW_TYPES, 'u64', 'i64'] as const)('computes exactly in %s', async (type) => {
    const core = toCore(fp(`${arithmetic(type)} init { try_${type}(); }`));
    expect(await replayed(emitC(core, { fileName: 'out.c' }), emitReplayHarness(core, runOf([])))).toBe(
      'finished',
    );
  });

  it('takes any name', async () => {
    expect(await replayFailure({ program: fp(awkwardNames('assert(false);')) }, 'sc')).toBe(
      'reached its error',
    );
  });

  it('draws no warning from odd but legal code', async () => {
    const text = `shared int unused, a[2]; init { int r, idle, b[2]; u8 n; bool f; r = r; b[0] = 1; unvisited:
      if (r != r || (r > 1 && r < 0) || (r & 2) == 1 || n < 0 || i32(f) == 2 || (f && 1 == 2)) { a[7] = r / 0; } idle = 2 ^ 8; }`;
    expect(await replayed(emitted(text), '')).toBe('finished');
  });

  it('makes a bound an error only on request', async () => {
    const program = emitted('init { cut("size", 1); }');
    expect([await replayed(program, ''), await replayed(program, '', '-DCHECK_BOUNDS')]).toEqual([
      'aborted',
      'reached its error',
    ]);
  });
});
