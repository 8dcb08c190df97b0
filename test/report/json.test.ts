import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { renderJson } from '../../src/report/json.js';
import { fieldsOf } from '../support/json.js';
import { hostileViolation, MESSAGE_PASSING, resultOf, violationOf } from '../support/violations.js';

const read = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');

const RESULTS = [
  violationOf(MESSAGE_PASSING.replace('42;', '42; fence(dmb_ld);'), 'armv8'),
  resultOf('power', { verdict: 'unknown', reason: 'ran out of time', bounds: { contexts: 3 } }),
];
const current = () =>
  renderJson(RESULTS)
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

it('writes one line for each result, with its verdict near the start', () => {
  const { verdict, ...rest } = RESULTS[0];
  const lines = renderJson([{ ...rest, verdict }, RESULTS[1]]).split('\n');
  expect(lines.map((line) => line && JSON.parse(line))).toEqual([...RESULTS, '']);
  expect(lines[0]).toMatch(/^{"formatVersion":1,"file":"test.fp","model":"armv8","verdict":"violation",/);
});

// The fixture is a promise to users. Never regenerate it: a new format gets a new file beside it.
it('keeps every field of format version 1', () => {
  const stored = JSON.parse(read('fixtures/format-1.json'));
  expect(fieldsOf(current())).toEqual(expect.arrayContaining(fieldsOf(stored)));
});

it('documents every field', () => {
  const page = read('../../docs/json.md');
  const names = new Set(fieldsOf(current()).flatMap((field) => field.split(':')[0].match(/\w+/g)!));
  expect([...names].filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

it("keeps users' text exactly, with nothing in it that a terminal would obey", () => {
  const line = renderJson([hostileViolation()]).trimEnd();
  expect(line).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(JSON.parse(line)).toEqual(hostileViolation());
});
