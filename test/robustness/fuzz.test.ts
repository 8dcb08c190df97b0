import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { check, emit, InputError, parse } from '../../src/index.js';
import { ROOT } from '../support/cli.js';
import { sized } from '../support/sweep.js';

const EVERY_FORM = `const N = 2; bound depth = 3;
shared u8 a[4] = {1, 2}, junk = any; shared int x; shared u64 p = &x at 0x20000;
proc f(me, int v): int { if (v > me) return v; else if (v) { goto out; } out: return -v % 3; }
init { x = N << 1; }
thread t(i in 0..N) {
  int r = f(i, *int(p)); bool ok; u8 own[2] = {1};
  r, ok = cas(x, 0, r + 1, acq_rel, acquire);
  either { a[r & 3] = u8(~r); } or { atomic { x++; assume(x < 9); } }
  for (j in 0..=1) { if (j) continue; own[j] = swap(a[0], 3, release); }
  do { r = choose(0..2, 7); fence(); } while (r == 7 && !ok);
  note("seen", r ? 1 : min(r, 2));
}
final { assert(t0.r != 9 || t[1].r / x == 0, "message"); }`;

const folder = join(ROOT, 'samples/litmus');
const samples = readdirSync(folder)
  .filter((name) => name.endsWith('.fp'))
  .map((name) => readFileSync(join(folder, name), 'utf8').replace(/\/\/.*/g, ''));
const piecesOf = (text: string) => text.match(/\w+|[<>=!&|.+]+|\S/g) ?? [];
const ODD =
  '0 -1 65536 0xffffffffffffffff 1e9 `` `\\u{0}` " /* \\ é __proto__ break while bool i64 any _'.split(' ');
const sortOf = (piece: string) => (/^\d/.test(piece) ? 0 : /^\w/.test(piece) ? 1 : 2);

const mutants = fc
  .record({
    text: fc.oneof(fc.constant(EVERY_FORM), fc.constantFrom(...samples)),
    edits: fc.array(fc.tuple(fc.nat(7), fc.noBias(fc.nat()), fc.noBias(fc.nat())), {
      minLength: 1,
      maxLength: 2,
    }),
  })
  .map(({ text, edits }) => {
    const pieces: string[] = piecesOf(text);
    for (const [how, where, what] of edits) {
      const at = where % pieces.length;
      const pick = (among: string[]) => among[what % among.length];
      if (how === 0) pieces.splice(at, 1 + (what % 3));
      else if (how === 1) pieces.splice(at, 0, pick(piecesOf(EVERY_FORM)));
      else if (how === 2) pieces.length = at + 1;
      else if (how === 3) pieces[at] = pick(ODD);
      // Like for like, which often still parses.
      else pieces[at] = pick(pieces.filter((piece) => sortOf(piece) === sortOf(pieces[at])));
    }
    return pieces.join(' ');
  });

const MODELS = ['sc', 'tso', 'pso', 'armv8', 'power'] as const;

it('gives a mutated .fp file a diagnostic with a position, or a verdict', async () => {
  await parse(EVERY_FORM);
  let checked = 0;
  for (const [i, text] of fc.sample(mutants, { seed: 8, numRuns: sized(200, 1000) }).entries()) {
    if (i % 20 === 0) await new Promise(setImmediate);
    try {
      const program = await parse(text, { kind: 'fp' });
      const printed = await emit(program);
      await expect(parse(printed, { kind: 'fp' }), printed).resolves.toBeDefined();
      const model = MODELS[checked++ % MODELS.length];
      await check(program, { model, contexts: 2, timeout: 2 });
      await check(program, { model, engine: 'graph', timeout: 0.2 });
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(text, { cause: error });
      expect(error.position?.line, `${error.message} in ${text}`).toBeGreaterThan(0);
    }
  }
  expect(checked).toBeGreaterThan(sized(10, 50));
});
