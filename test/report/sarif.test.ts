import { expect, it } from 'vitest';
import type { CheckResult } from '../../src/check/result.js';
import { renderSarif } from '../../src/report/sarif.js';
import { hostileViolation, MESSAGE_PASSING, resultOf, violationOf } from '../support/violations.js';

const runOf = (...results: CheckResult[]) => JSON.parse(renderSarif(results)).runs[0];
const lineOf = (location: { physicalLocation: { region: { startLine: number } } }) =>
  location.physicalLocation.region.startLine;

it('puts one finding on the failing line, with the reordered lines and a flow for each thread', () => {
  const { results, tool } = runOf(
    resultOf('tso', {}),
    violationOf(MESSAGE_PASSING, 'armv8'),
    violationOf(MESSAGE_PASSING, 'power'),
  );
  expect(results).toHaveLength(1);
  const [{ ruleId, ruleIndex, message, locations, relatedLocations, codeFlows }] = results;
  expect([ruleId, tool.driver.rules[ruleIndex].id]).toEqual(['weak-memory-failure', 'weak-memory-failure']);
  expect(message.text).toMatch(/^Under armv8 and power: assertion failed\. In producer/);
  expect(locations.map(lineOf)).toEqual([10]);
  expect(relatedLocations.map(lineOf)).toEqual([4, 5, 9, 10]);
  expect(codeFlows[0].threadFlows).toMatchObject([
    { id: 'producer', locations: [1, 2, 5].map((executionOrder) => ({ executionOrder })) },
    { id: 'consumer', locations: [3, 4, 6].map((executionOrder) => ({ executionOrder })) },
  ]);
});

it('has another rule for a failure under SC', () => {
  expect(runOf(violationOf('thread a { assert(false); }', 'tso')).results[0].ruleId).toBe(
    'sequentially-consistent-failure',
  );
});

it('tells of an unfinished check without making it a finding', () => {
  expect(runOf(resultOf('power', { verdict: 'unknown', reason: 'ran out of time' }))).toMatchObject({
    results: [],
    invocations: [{ toolExecutionNotifications: [{ level: 'warning' }] }],
  });
});

it.each([
  ['./src/my lock#1.fp', 'src/my%20lock%231.fp'],
  ['/home/zoë/a.fp', 'file:///home/zo%C3%AB/a.fp'],
  ['C:\\code\\a.fp', 'file:///C:/code/a.fp'],
  ['javascript:a.fp', 'javascript%3Aa.fp'],
])('writes %s as a URI', (file, uri) => {
  const [{ locations }] = runOf(violationOf('thread a { assert(false); }', 'sc', file)).results;
  expect(locations[0].physicalLocation.artifactLocation.uri).toBe(uri);
});

it("makes no placeholder or link of users' text", () => {
  expect(runOf(hostileViolation()).results[0].message.text).toContain('{{0}}[a] (1)');
});
