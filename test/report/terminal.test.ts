import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import type { CheckResult } from '../../src/check/result.js';
import { renderResults } from '../../src/report/terminal.js';
import {
  hostileViolation,
  MESSAGE_PASSING,
  resultOf,
  STORE_BUFFERING,
  violationOf,
} from '../support/violations.js';

const plain = (results: CheckResult[], width = 80) => renderResults(results, { colour: false, width });
const longestLine = (text: string) => Math.max(...text.split('\n').map(({ length }) => length));

const TABLE = [
  resultOf('sc', {}),
  resultOf('tso', { verdict: 'safe-within-bounds', bounds: { buffer: 4 } }),
  ...(['pso', 'armv8', 'power'] as const).map((model) => violationOf(MESSAGE_PASSING, model)),
];

it('gives a table of verdicts, one trace, and each cause once', () => {
  expect(plain(TABLE)).toMatchInlineSnapshot(`
    "test.fp
      sc     safe                proved for every run
      tso    safe-within-bounds  no failure with up to 4 buffered stores
      pso    violation           assertion failed at line 10
      armv8  violation           assertion failed at line 10
      power  violation           assertion failed at line 10

    Under armv8 (and likewise power)

      producer                       consumer
      ────────────────────────────   ─────────────────────────
      4  data = 42 (delayed)
      5  flag = 1
                                      9  reads flag = 1
                                     10  reads data = 0
      4  data = 42 becomes visible
                                     10  ✗ assert(data == 42);

      In producer, the store to flag at line 5 became visible before the store to
      data at line 4. In consumer, the load of data at line 10 can also overtake the
      load of flag at line 9.

    Under pso (-m pso shows the trace)
      In producer, the store to flag at line 5 became visible before the store to
      data at line 4.
    "
  `);
});

it('gives one violation a heading, its trace and its cause', () => {
  expect(plain([violationOf(STORE_BUFFERING, 'tso')])).toMatchInlineSnapshot(`
    "test.fp: violation under tso: assertion failed at line 10

      left                  right            final
      ───────────────────   ──────────────   ──────────────────────
      3  x = 1 (buffered)
      4  reads y = 0
                            7  y = 1
                            8  reads x = 0
      3  flush x = 1
                                             10  ✗ assertion failed

      In left, the load of y at line 4 ran while the store to x at line 3 was still
      buffered. In right, the load of x at line 8 can also overtake the store to y
      at line 7.
    "
  `);
});

it.each([
  [{}, 'test.fp: safe under power: proved for every run'],
  [
    { verdict: 'safe-within-bounds', bounds: { buffer: 1, contexts: 6, stamps: 9, unroll: 2 } },
    'test.fp: safe-within-bounds under power: no failure with up to 1 buffered store, 6 contexts, ' +
      '9 for the bound "stamps" and 2 turns of a loop',
  ],
  [
    { verdict: 'unknown', reason: 'ran out of time', bounds: { contexts: 3 } },
    'test.fp: unknown under power: ran out of time; no failure with up to 3 contexts',
  ],
  [
    { verdict: 'unknown', reason: 'ran out of time' },
    'test.fp: unknown under power: ran out of time; no bound was finished',
  ],
])('names the bounds of %j', (fields, line) => {
  expect(plain([resultOf('power', fields)], 200)).toBe(`${line}\n`);
});

it('changes nothing but the colours when asked for colour', () => {
  const coloured = renderResults(TABLE, { colour: true, width: 80 });
  expect(coloured).not.toBe(plain(TABLE));
  expect(stripVTControlCharacters(coloured)).toBe(plain(TABLE));
});

it.each([60, 50, 40])('fits a trace in %i columns', (width) => {
  const text = plain([violationOf(STORE_BUFFERING, 'tso')], width);
  expect(longestLine(text)).toBeLessThanOrEqual(width);
  expect(text).toContain('flush x = 1');
});

it('keeps the cycle and the failure of a long trace, and counts the rest', () => {
  const violation = violationOf(MESSAGE_PASSING, 'pso');
  const filler = Array.from({ length: 500 }, () => ({ ...violation.trace[1], text: 'filler', events: [] }));
  const text = plain([{ ...violation, trace: violation.trace.toSpliced(2, 0, ...filler) }]);
  expect(text.match(/filler/g)).toHaveLength(34);
  expect(text).toMatch(/data = 42 \(buffered\).*… 466 steps.*reads data = 0.*✗/s);
});

it("neutralises control characters in users' text", () => {
  const violation = hostileViolation();
  for (const text of [plain([violation], 400), plain([violation, violation], 400)]) {
    expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(text).toContain('\\u001b[2J\\u000a\\u202e');
  }
});
