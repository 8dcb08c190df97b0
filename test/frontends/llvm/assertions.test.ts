import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { CLANG_FLAGS } from '../../../src/adapters/clang.js';
import { parseInput } from '../../../src/adapters/load.js';
import { checkModel } from '../../../src/check/check.js';
import type { Parsed } from '../../../src/ir/source.js';
import { bodiesOf, forEachStatement } from '../../../src/ir/walk.js';
import { modelNamed } from '../../../src/models/registry.js';
import { needs } from '../../support/needs.js';
import { oneIn } from '../../support/sweep.js';
import { main } from './cases.js';
import { compileToLlvm, fromC, fromCxx, fromLlvm } from './support.js';

const linesOf = ({ assertions }: Parsed) => assertions?.map(({ line }) => line);

/** The lines of the listed assertions that the program has a statement for. */
function evaluatedIn({ program, assertions = [] }: Parsed) {
  const found = new Set<string>();
  for (const { statements } of bodiesOf(program))
    forEachStatement(
      statements,
      (each) => each.kind === 'assert' && found.add(JSON.stringify(each.position)),
    );
  return assertions.filter((each) => found.has(JSON.stringify(each))).map(({ line }) => line);
}

const MIXED = `int g, off; void __VERIFIER_assert(int);
void unused(void) { assert(g); }
void later(void) { assert(g == 0); } void (*hook)(void) = later;
int main(void) { hook();
  assert(g == 0 || in(1));
  if (off) assert(g == 1);
  if (g == 7) assert(0);
  if (g == 8) assert(!"no");
  __VERIFIER_assert(g == 0); }`;

needs('clang')("the user's assertions in C", () => {
  it('lists those that can be called, and marks those that are, though they fold to true', async () => {
    const parsed = await fromC(MIXED);
    expect(linesOf(parsed)).toEqual([3, 5, 6, 9]);
    expect(evaluatedIn(parsed)).toEqual([3, 5, 9]);
    expect(parsed).toMatchObject({ hasFalseAssertions: true, hasDisabledAssertions: false });
  });

  it('finds them in LLVM IR, with or without debug information', () => {
    const plain = fromLlvm(compileToLlvm(MIXED, ...CLANG_FLAGS, '-g0'));
    expect([plain.assertions?.length, evaluatedIn(plain).length]).toEqual([4, 3]);
    const optimised = fromLlvm(compileToLlvm(`volatile int g;${main('\nassert(g == 0)')}`, '-O1', '-g'));
    expect(evaluatedIn(optimised)).toEqual([3]);
  });

  it("takes a call of SV-COMP's own function for the assertion", async () => {
    const parsed = await fromC(`void reach_error(void) { assert(0); } int g;
      void __VERIFIER_assert(int c) { if (!c) reach_error(); }${main('__VERIFIER_assert(g == 0)')}`);
    expect([linesOf(parsed), evaluatedIn(parsed), parsed.hasFalseAssertions]).toEqual([[3], [3], false]);
  });

  it('leaves out those of system headers', async () => {
    const parsed = await fromCxx(`#include <cassert>
      # 1 "/usr/include/own.h" 3
      inline void inner(int v) { assert(v); }
      # 3 "<stdin>"
      int g = 1; int main() { inner(g); assert(g == 1 && g); }`);
    expect([linesOf(parsed), evaluatedIn(parsed)]).toEqual([[3], [3]]);
  });

  it('marks an unrolled loop once', async () => {
    const { program } = await fromC(main('for (int i = 0; i < 500; i++) assert(i >= 0)'));
    expect(program.init.statements).toHaveLength(1);
  });

  const [include, body] = ['#include <assert.h>\n', 'int g; int main(void) { assert(g == 0); }'];
  oneIn(2).each([
    ['a flag', include + body, ['NDEBUG'], true],
    ['a definition', `#define NDEBUG\n${include}${body}`, [], true],
    ['a definition that comes too late', `${include}#define NDEBUG\n${body}`, [], false],
    ['a flag that is taken back', `#undef NDEBUG\n${include}${body}`, ['NDEBUG'], false],
    ['a flag with nothing to remove', `${include}int main(void) { /* assert(1) */ }`, ['NDEBUG'], false],
  ])('tells whether NDEBUG has removed any, given %s', async (_, text, defines, expected) => {
    expect((await parseInput(text, 'a.c', { defines })).hasDisabledAssertions).toBe(expected);
  });

  oneIn(2).each([
    ['a flag', '', ['NDEBUG'], true],
    ['the header', '#define NDEBUG\n', [], true],
    ['neither', '', [], false],
  ])("sees it in a header's macro, given NDEBUG by %s", async (_, start, defines, expected) => {
    const folder = mkdtempSync(join(tmpdir(), 'assertions-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'own.h'), `${start}${include}#define CHECK(c) assert(c)\n`);
    const text = '#include "own.h"\nint g; int main(void) { CHECK(g == 0); }';
    expect((await parseInput(text, join(folder, 'a.c'), { defines })).hasDisabledAssertions).toBe(expected);
  });
});

needs('clang')('an endless loop in C', () => {
  oneIn(3).each([
    ['in a thread', `THREAD(f, while (1)) THREAD(g, )${main('BOTH(f, g)')}`],
    ['on a variable that nothing writes', `int go; THREAD(f, while (!go)) THREAD(g, )${main('BOTH(f, g)')}`],
    ['before any thread', main('again: goto again')],
    ['after the joins', `THREAD(f, )${main('BOTH(f, f); for (;;)')}`],
    ['in main while a thread runs', `THREAD(f, )${main('START(t, f); int stay = 1; do {} while (stay)')}`],
  ])('is a hang %s', async (_, text) => {
    const input = { file: 'test.c', kind: 'c' as const, ...(await fromC(text)) };
    const { warnings } = await checkModel(input, modelNamed('sc'), {});
    expect(warnings?.map(({ kind }) => kind)).toContain('hang');
  });
});
