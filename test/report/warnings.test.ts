import { describe, expect, it } from 'vitest';
import type { CheckResult } from '../../src/check/result.js';
import { renderDot } from '../../src/report/dot.js';
import { renderHtml } from '../../src/report/html.js';
import { renderJson } from '../../src/report/json.js';
import { renderSarif } from '../../src/report/sarif.js';
import { renderResults } from '../../src/report/terminal.js';
import { checkFp } from '../support/verdict.js';
import { NEVER_UNLOCKED, RACY } from '../support/warned-programs.js';

const inTerminal = (results: CheckResult[]) => renderResults(results, { colour: false, width: 100 });
const inProse = (results: CheckResult[], text: string) =>
  [inTerminal(results), renderHtml(results, new Map([['test.fp', text]])), renderSarif(results)].map((each) =>
    each.replace(/\s+/g, ' '),
  );
const lineOf = (location) => location.physicalLocation.region.startLine;

describe('warnings', async () => {
  const results = [await checkFp(NEVER_UNLOCKED, 'sc'), await checkFp(NEVER_UNLOCKED, 'armv8')];

  it('are in every report', () => {
    for (const report of inProse(results, NEVER_UNLOCKED)) {
      expect(report).toContain('spins for ever');
      expect(report).toContain('no run reaches this assertion');
    }
    expect(JSON.parse(renderJson(results.slice(1))).warnings).toMatchObject([
      { kind: 'hang', position: { line: 3 }, stuck: [{}] },
      { kind: 'unreached', position: { line: 6 } },
    ]);
  });

  it('are told once for all the models that share them', () => {
    expect(inTerminal(results)).toContain('Under sc (and likewise armv8)');
    const [{ results: found, tool }] = JSON.parse(renderSarif(results)).runs;
    expect(
      found.map((each) => [tool.driver.rules[each.ruleIndex].id, each.level, lineOf(each.locations[0])]),
    ).toEqual([
      ['hang', 'warning', 3],
      ['unreached', 'warning', 6],
    ]);
  });
});

describe.each([{ engine: 'graph' }, { engine: 'symbolic' }] as const)(
  'a race found with %o',
  async (route) => {
    const results = [await checkFp(RACY, 'c11', route)];

    it('is told with both accesses and what is missing', () => {
      for (const report of inProse(results, RACY)) {
        expect(report).toContain(
          'the store to data at line 3 in writer and the load of data at line 8 in reader',
        );
        expect(report).toContain('the store to flag at line 4 is not a release');
      }
    });

    it('has them as data', () => {
      const at = (line: number) => ({ position: { line } });
      expect(JSON.parse(renderJson(results))).toMatchObject({
        failure: { kind: 'race' },
        race: { first: at(3), second: at(8) },
        missing: [
          { order: 'release', access: at(4) },
          { order: 'acquire', access: at(7) },
        ],
      });
      const [finding] = JSON.parse(renderSarif(results)).runs[0].results;
      expect([finding.ruleId, ...finding.relatedLocations.map(lineOf)]).toEqual(['data-race', 3, 8, 4, 7]);
    });

    it('has them marked in its picture', () => {
      expect(
        renderDot(results)
          .replace(' initial,', '')
          .match(/line \d[^"]*(?:races|needs \w+)/g),
      ).toEqual([
        'line 3, plain, races',
        'line 4, needs release',
        'line 7, needs acquire',
        'line 8, plain, races',
      ]);
    });
  },
);
