// Each program is translated and also really run, for every value of n.
import { expect } from 'vitest';
import { oneIn } from '../../support/sweep.js';
import { native, translated } from './support.js';

function agrees(code: string) {
  const program = `const n = choose(0, 3), xs = [5, 6, 7, 8];
    const show = (v: number | boolean | undefined) => report(v ?? -9);
    ${code};
    report(xs.length); for (const v of xs) show(v);`;
  const [ours, real] = [translated(program), native(program)];
  for (const n of [0, 1, 2, 3]) expect(ours([n]), `n = ${n}`).toEqual({ ...real([n]), stop: undefined });
}

const CHANGES = [
  'xs.pop()',
  'xs.shift()',
  'if (i === n) xs.pop()',
  'if (i === n) { xs.pop(); xs.pop(); xs.push(1); }',
  'xs.push(i)',
];
const METHODS = [
  'xs.forEach((v, i) => { STEP; })',
  'for (const each of xs.map((v, i) => { STEP; return v; })) show(each)',
  'xs.filter((v, i) => { STEP; return v !== 6; }).forEach(show)',
  'show(xs.some((v, i) => { STEP; return v === undefined; }))',
  'show(xs.every((v, i) => { STEP; return v !== undefined; }))',
  'show(xs.find((v, i) => { STEP; return v === 8; }))',
  'show(xs.findIndex((v, i) => { STEP; return v === undefined; }))',
  'show(xs.reduce((sum, v, i) => { STEP; return sum + v; }))',
  'Int32Array.from(xs, (v, i) => { STEP; return v; }).forEach(show)',
];

oneIn(7).each(
  METHODS.flatMap((method) => CHANGES.map((change) => method.replace('STEP', `show(v); ${change}`))),
)('%s', agrees);

oneIn(3).each([
  'let first = true; xs.sort((a, b) => { if (first) xs.pop(); first = false; return b - a; })',
  'Array.from(xs, (v) => { xs.pop(); return v; }).forEach(show)',
  'Array.from(xs, function (this: { k: number }, v) { return v + this.k; }, { k: n }).forEach(show)',
  'const o = { length: 2, 0: 1, 1: 2 }; Array.from(o, (v) => { o[1] = n; return v; }).forEach(show)',
  'const holes = new Array<number | undefined>(2); show(holes.includes(undefined)); show(holes.findIndex((v) => !v))',
  // What an arm that is not taken would compute, check or refuse does no harm.
  'const half = (d: number) => { const q = Math.trunc(12 / d); return q; }; show(n ? half(n) : undefined)',
  'show(n < 2 ? xs[n * 3] : n > 2 ? xs.pop() : undefined)',
  'n > 1 && (xs[n] = 1); n < 1 || xs.push(n)',
  'const os = [{ v: 1 }, { v: 2 }]; n < 2 && os[n].v++; show(os[0].v); show(os[1].v)',
  'const big = n * 2 ** 50; show(n === 0 ? big * big : -1)',
])('%s', agrees);
