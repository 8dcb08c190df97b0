import { expect, it } from 'vitest';
import { renderDot } from '../../src/report/dot.js';
import {
  hostileViolation,
  MESSAGE_PASSING,
  resultOf,
  STORE_BUFFERING,
  violationOf,
} from '../support/violations.js';

/** Each edge as `start -label-> end`, by the first lines of the labels. */
function edgesOf(dot: string) {
  const titles = new Map(
    [...dot.matchAll(/^ *(\w+) \[label="(.*?)\\n/gm)].map(([, node, title]) => [node, title]),
  );
  return [...dot.matchAll(/(\w+) -> (\w+) \[label="(.*?)"(.*?)\]/g)]
    .map(
      ([, from, to, label, rest]) =>
        `${titles.get(from)} -${label}${rest.includes('dashed') ? '?' : ''}-> ${titles.get(to)}`,
    )
    .sort();
}

it('draws po, rf and fr, names fences, and dashes what is reordered', () => {
  const violation = violationOf(MESSAGE_PASSING.replace('42;', '42; fence(lwsync);'), 'power');
  expect(edgesOf(renderDot([violation]))).toEqual([
    'R data = 0 -fr-> W data = 42',
    'R flag = 1 -po?-> R data = 0',
    'W data = 42 -lwsync-> W flag = 1',
    'W flag = 1 -rf-> R flag = 1',
  ]);
  expect(renderDot([violation])).toContain('R data = 0\\nline 10, initial');
});

it('draws co', () => {
  const violation = violationOf(
    'shared i32 x; thread a { x = 1; } thread b { x = 2; } final { assert(x == 2); }',
    'sc',
  );
  expect(edgesOf(renderDot([violation]))).toEqual(['W x = 1 -rf-> R x = 1', 'W x = 2 -co-> W x = 1']);
});

it('keeps the nodes of several violations apart', () => {
  const violation = violationOf(STORE_BUFFERING, 'tso');
  const nodes = renderDot([violation, resultOf('sc', {}), violation]).match(/^ *\w+(?= \[label)/gm)!;
  expect(new Set(nodes).size).toBe(8);
});

it('is an empty graph when nothing fails', () => {
  expect(renderDot([resultOf('sc', {})])).toMatch(/^digraph .*no violation was found.*}\n$/s);
});

it("keeps users' text inside its strings", () => {
  const withoutStrings = (dot: string) => dot.replace(/"(?:[^"\\\n]|\\["\\n])*"/g, '""');
  expect(withoutStrings(renderDot([hostileViolation()]))).toBe(
    withoutStrings(renderDot([violationOf(MESSAGE_PASSING, 'pso')])),
  );
});
