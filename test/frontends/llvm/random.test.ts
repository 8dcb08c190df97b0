import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { toCore } from '../../../src/ir/passes/core.js';
import { replay } from '../../../src/ir/run.js';
import { validate } from '../../../src/ir/validate.js';
import { needs } from '../../support/needs.js';
import { randomFunction } from './random-c.js';
import { compileToLlvm, fromLlvm } from './support.js';

const SEEDS = [1, 3, 4, 5];
const FUNCTIONS = SEEDS.map((seed) => randomFunction(`f${seed}`, seed)).join('');

function nativeResults() {
  const folder = mkdtempSync(join(tmpdir(), 'random-c-'));
  const headers = ['stdint', 'stdio', 'stdlib', 'string'].map((name) => `#include <${name}.h>\n`).join('');
  const calls = SEEDS.map((seed) => `printf("%llu ", (unsigned long long)f${seed}());`).join('');
  try {
    const input = `${headers}#define in(v) v\n${FUNCTIONS} int main(void) { ${calls} }`;
    execFileSync('clang', ['-w', '-fwrapv', '-o', join(folder, 'native'), '-x', 'c', '-'], { input });
    return execFileSync(join(folder, 'native'), { encoding: 'utf8' }).split(' ');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

needs('clang')('random sequential C', () => {
  it.each(['-O0', '-O1'])('computes what the compiled program does, at %s', (level) => {
    const results = nativeResults();
    const checks = SEEDS.map((seed, i) => `assert(f${seed}() == ${results[i]}ull);`).join('\n');
    const { program } = fromLlvm(
      compileToLlvm(`${FUNCTIONS} int main(void) { ${checks} abort(); }`, level, '-g', '-fwrapv'),
    );
    validate(program);
    const { failure } = replay(toCore(program), {
      schedule: [],
      choices: [Array(10_000).fill(1n)],
      initial: new Map(),
    });
    expect(failure?.statement).toMatchObject({ message: 'abort is called' });
  });
});
