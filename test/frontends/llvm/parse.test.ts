import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseLlvm } from '../../../src/frontends/llvm/parse.js';
import { Budget, OutOfResources } from '../../../src/ir/budget.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { validate } from '../../../src/ir/validate.js';
import { isAccess } from '../../../src/ir/walk.js';
import { inFullRun, sized } from '../../support/sweep.js';
import { fromLlvm, outcome } from './support.js';

const NEWEST = readFileSync(new URL('newest-syntax.ll', import.meta.url), 'utf8');

const TYPED = `%node = type { i32, %node* }
@head = global %node* null
@table = constant [1 x i32 (i32)*] [i32 (i32)* @__proto__]
declare i8* @malloc(i64)
declare void @llvm.memset.p0i8.i64(i8*, i8, i64, i1)
declare i32 @__VERIFIER_nondet_int()
declare void @abort()
define i32 @__proto__(i32 %constructor) {
  %r = sdiv i32 %constructor, 2
  ret i32 %r
}
define i32 @main() {
entry:
  %slots = alloca [2 x i32]
  %raw = call i8* @malloc(i64 16)
  call void @llvm.memset.p0i8.i64(i8* %raw, i8 0, i64 16, i1 false)
  %fresh = bitcast i8* %raw to %node*
  br label %retry
retry:
  %tries = phi i32 [ 0, %entry ], [ %more, %retry ]
  %more = add i32 %tries, 1
  %pair = cmpxchg weak %node** @head, %node* null, %node* %fresh release monotonic
  %won = extractvalue { %node*, i1 } %pair, 1
  br i1 %won, label %check, label %retry
check:
  %top = load atomic %node*, %node** @head acquire, align 8
  %field = getelementptr %node, %node* %top, i64 0, i32 0
  %old = atomicrmw umax i32* %field, i32 1 seq_cst
  %slot = getelementptr [2 x i32], [2 x i32]* %slots, i32 0, i32 %old
  store i32 6, i32* %slot
  %six = load i32, i32* %slot
  %f = load i32 (i32)*, i32 (i32)** getelementptr ([1 x i32 (i32)*], [1 x i32 (i32)*]* @table, i64 0, i64 0)
  %half = call i32 %f(i32 %six)
  %three = icmp eq i32 %half, 3
  br i1 %three, label %bad, label %good
bad:
  call void @abort()
  unreachable
good:
  ret i32 0
}`;

const inMain = (body: string, before = '') => `${before}\ndefine i32 @main() {\n${body}\nret i32 0\n}`;

describe('LLVM IR', () => {
  it('reads the newest syntax', async () => {
    expect(await outcome(fromLlvm(NEWEST), 'tso')).toBe('safe');
    expect(await outcome(fromLlvm(NEWEST), 'armv8')).toBe('violation at 12: abort is called');
  });

  it('takes names, signs and positions from debug information', () => {
    const { shared, threads } = fromLlvm(NEWEST).program;
    expect(shared).toMatchObject([
      { name: 'box.full', type: 'u32' },
      { name: 'box.words', type: 'i16', initial: [-1n, 0n] },
    ]);
    expect(threads[0].statements.filter(isAccess).map(({ position }) => position)).toEqual([
      { file: 'mailbox.c', line: 6, column: 16 },
      { file: 'mailbox.c', line: 7, column: 3 },
    ]);
    expect(threads[1].registers.map(({ name }) => name)).toContain('seen');
  });

  it('reads typed pointers, and without debug information points at its own lines', async () => {
    expect(await outcome(fromLlvm(TYPED))).toBe('violation at 37: abort is called');
  });

  it.each([
    ['e', 'safe'],
    ['E', 'violation at 7: division by zero'],
  ])('orders bytes as the layout "%s" says', async (layout, expected) => {
    const body = '%p = alloca i32\nstore i32 1, ptr %p\n%b = load i8, ptr %p\n\n%q = udiv i8 1, %b';
    expect(await outcome(fromLlvm(inMain(body, `target datalayout = "${layout}"`)))).toBe(expected);
  });

  it.each([
    ['declare void @f()', 1, /no function main/],
    ['int main() {}', 1, /expected a definition in LLVM IR/],
    [inMain('%x = lod i32, ptr null'), 3, /unknown instruction "lod"; did you mean "load"/],
    [
      inMain('%x = load i32, ptr @flg', '@flag = global i32 0'),
      3,
      /@flg is not defined; did you mean "flag"/,
    ],
    [inMain('%x = add i32 %y, 1'), 3, /%y is not defined/],
    [inMain('br label %nowhere'), 3, /label %nowhere is not defined/],
    [inMain('%x = add i32 1, 1\n%x = add i32 1, 1'), 4, /defined twice/],
    [inMain('%x = load atomic i32, ptr null release'), 3, /an ordering that a load can have/],
    [inMain('%x = add i32 1, 1\nnext:'), 4, /must end in a branch/],
    [inMain('', '%t = type { %t }'), 1, /nesting/],
    [inMain('', '@g = global %t zeroinitializer'), 1, /the type %t is not defined/],
    [inMain('', 'target datalayout = "e-p:32:32"'), 1, /64-bit pointers/],
    [inMain('', `@g = global ${'[1 x '.repeat(50_000)}`), 1, /nesting/],
    [inMain('store i8 1, ptr @g', '@g = global [9999999999 x i8] zeroinitializer'), 1, /too large/],
    ['define i32 @main() {\n  ret i32', 2, /the end of the file/],
  ])('refuses bad input %#', (text, line, message) => {
    expect(() => fromLlvm(text)).toThrow(
      expect.objectContaining({
        message: expect.stringMatching(message),
        position: expect.objectContaining({ line }),
      }),
    );
  });

  inFullRun('takes a function of 100,000 lines', () => {
    const steps = Array.from(
      { length: 25_000 },
      (_, i) => `b${i}:\n%v${i + 1} = add i32 %v${i}, 1\n%c${i} = icmp eq i32 %v${i}, 0\nbr label %b${i + 1}`,
    );
    const body = `%v0 = atomicrmw add ptr @g, i32 %n monotonic\nbr label %b0\n${steps.join('\n')}\nb25000:\nstore i32 %v25000, ptr @g`;
    const { program } = fromLlvm(inMain(`%n = freeze i32 undef\n${body}`, '@g = global i32 0'));
    validate(program);
    expect(program.init.statements.at(-1)?.kind).toBe('store');
  });

  it('stops when time runs out', () => {
    expect(() => parseLlvm(TYPED, 'test.ll', { budget: new Budget({ seconds: 0 }) })).toThrow(OutOfResources);
  });

  it.each([NEWEST, TYPED])('gives a valid program or a diagnostic for any mutation %#', (text) => {
    const tokens = text.match(/[-\w.%@!#]+|\s+|./g)!;
    const lines = text.split(/(?<=\n)/);
    const like = (token: string) =>
      tokens.filter((other) => other[0] === token[0] || (/\d/.test(other[0]) && /\d/.test(token[0])));
    const edit = fc.record({ kind: fc.nat(5), at: fc.noBias(fc.nat(1e6)), other: fc.noBias(fc.nat(1e6)) });
    const mutate = (parts: string[], { kind, at, other }: { kind: number; at: number; other: number }) => {
      const i = at % parts.length;
      const pool =
        kind < 4 && parts[i]
          ? like(parts[i])
          : ['', '-1', '0', '99999999999', 'i1', 'i64', 'null', '[', '}', '"'];
      return parts.with(i, pool[other % pool.length] ?? '');
    };
    let translated = 0;
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), fc.boolean(), (edits, byLine) => {
        const mutant = byLine
          ? edits.reduce(
              (sofar, { at, other }) => sofar.with(at % lines.length, lines[other % lines.length]),
              lines,
            )
          : edits.reduce(mutate, tokens);
        let parsed;
        try {
          parsed = fromLlvm(mutant.join(''));
        } catch (error) {
          if (error instanceof InputError && error.position) return;
          throw error;
        }
        validate(parsed.program);
        translated++;
      }),
      { seed: 14, numRuns: Number(process.env.FUZZ_RUNS ?? sized(150, 1000)) },
    );
    expect(translated).toBeGreaterThan(sized(15, 100));
  });
});
