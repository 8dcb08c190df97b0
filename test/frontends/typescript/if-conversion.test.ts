import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sized } from '../../support/sweep.js';
import { native, translated } from './support.js';

const { value } = fc.letrec<{ value: string }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    fc.constantFrom('a', 'b', 'k', 'k++', '(xs.pop() ?? 4)', 'xs.length', 'os[b & 1].v++', '(xs.at(a) ?? 3)'),
    fc
      .tuple(
        fc.constantFrom(
          '(# ? # : #)',
          '(# > 1 && # < 2 ? # : 5)',
          '(# && # || #)',
          '((# ? undefined : #) ?? #)',
          '(b ? (# % b) + # : #)',
          '(a < xs.length ? (xs[a] = #) : # + #)',
          'Math.min(#, Math.max(#, #))',
          '((# ? os[0] : os[1]).v += # - #)',
          '(# ? xs.push(#) : Number(# > 1))',
          '(# ? same(#) : (k = #))',
        ),
        fc.array(tie('value'), { minLength: 3, maxLength: 3 }),
      )
      .map(([shape, parts]) =>
        shape
          .split('#')
          .map((text, i) => text + (parts[i] ?? ''))
          .join(''),
      ),
  ),
}));

test('arms that are made into selects compute what JavaScript does', () => {
  const agrees = (expression: string) => {
    const code = `const a = choose(0, 2), b = choose(0, 2), xs = [1, 0], os = [{ v: 0 }, { v: 2 }];
      let k = 0;
      function same(v: number) { const copy = v; return copy; }
      report(${expression});
      for (const each of [k, os[0].v, os[1].v]) report(each);
      xs.forEach((each) => report(each));`;
    const [ours, real] = [translated(code), native(code)];
    for (let i = 0; i < 9; i++) {
      const inputs = [i % 3, Math.floor(i / 3)];
      const { reported, stop } = ours(inputs);
      // An operand may shorten the array under a store to it, which is refused.
      if (stop?.kind === 'refuse') expect(stop.reason).toContain('would make an array longer');
      else expect({ reported, stop }).toEqual({ ...real(inputs), stop: undefined });
    }
  };
  fc.assert(fc.property(value, agrees), { seed: 1, numRuns: sized(15, 250) });
});
