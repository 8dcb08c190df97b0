import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { parseC } from '../../../src/adapters/clang.js';
import { checkModel } from '../../../src/check/check.js';
import { parseLlvm } from '../../../src/frontends/llvm/parse.js';
import { Budget } from '../../../src/ir/budget.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import type { Parsed } from '../../../src/ir/source.js';
import { validate } from '../../../src/ir/validate.js';
import { modelNamed } from '../../../src/models/registry.js';

/** `in(v)` is `v`, but is not known until the program runs. */
const PRELUDE = `
${'assert pthread stdatomic stdbool stdint stdlib string'.replace(/(\w+) ?/g, '#include <$1.h>\n')}
int __VERIFIER_nondet_int(void); _Bool __VERIFIER_nondet_bool(void); void __VERIFIER_assume(int);
static long in(long v) { _Bool b = __VERIFIER_nondet_bool(); __VERIFIER_assume(b); return v * b; }
#define either __VERIFIER_nondet_bool()
#define get(x) atomic_load_explicit(&(x), memory_order_relaxed)
#define set(x, v) atomic_store_explicit(&(x), v, memory_order_relaxed)
#define THREAD(name, ...) void *name(void *arg) { __VA_ARGS__; return 0; }
#define START(t, f) pthread_t t; pthread_create(&t, 0, f, 0)
#define BOTH(f, g) START(t1, f); START(t2, g); pthread_join(t1, 0); pthread_join(t2, 0)
#line 1
`;

export const fromC = (text: string, options: { unroll?: number; shortcuts?: boolean } = {}) =>
  parseC(
    { file: 'test.c', text: PRELUDE + text, language: 'c' },
    { defines: [], includes: [], budget: new Budget(), ...options },
  );

export const fromCxx = (text: string) =>
  parseC({ file: 'test.cpp', text, language: 'c++' }, { defines: [], includes: [], budget: new Budget() });

export const compileToLlvm = (text: string, ...flags: string[]) =>
  execFileSync('clang', ['-S', '-emit-llvm', '-w', ...flags, '-o', '-', '-x', 'c', '-'], {
    input: PRELUDE + text,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });

export const fromLlvm = (text: string) => parseLlvm(text, 'test.ll');

/** The verdict, or for a violation or a refusal its line and cause. */
export async function outcome(parsed: Parsed | Promise<Parsed>, model = 'sc', options = {}) {
  try {
    const input = await parsed;
    validate(input.program);
    const result = await checkModel({ file: 'test', kind: 'c', ...input }, modelNamed(model), options);
    if (result.verdict !== 'violation') return result.verdict;
    return `violation at ${result.failure.position.line}: ${result.failure.message}`;
  } catch (error) {
    if (error instanceof InputError) return `refused at ${error.position?.line}: ${error.message}`;
    throw error;
  }
}

/** By default, and on armv8 and power also by the translation, which naming the solver asks for. */
export async function expectOutcome(
  parsed: Parsed | Promise<Parsed>,
  model = 'sc',
  expected: RegExp | string,
) {
  expect(await outcome(parsed, model)).toMatch(expected);
  if (modelNamed(model).search.kind === 'contexts')
    expect(await outcome(parsed, model, { solver: 'embedded' }), 'by the translation').toMatch(expected);
}
