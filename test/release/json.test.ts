import { expect, it } from 'vitest';
import { fieldsOf } from '../support/json.js';
import { resultsOf, run, stored } from './support.js';

/** Fields whose values may change: times, wording, the engine, and all that depends on which run is shown. */
const FREE = /^(seconds|engine|reason|cause|trace|cycle|reordered|execution|threads|message)$/;

/** What must stay as it is. A pass that was not asked to be bounded may become a proof. */
function promised(value, isBounded: boolean) {
  if (Array.isArray(value)) return value.map((item) => promised(item, isBounded));
  if (typeof value !== 'object') return value;
  const entries = Object.entries(value).flatMap(([key, field]) => {
    if (FREE.test(key) || (key === 'bounds' && !isBounded)) return [];
    if (field === 'safe-within-bounds' && !isBounded) return [[key, expect.stringMatching(/^safe/)]];
    return [[key, promised(field, isBounded)]];
  });
  return Object.fromEntries(entries);
}

it.each([
  ['check-safe', 'check publish.fp -m tso', 0],
  ['check-bounded', 'check publish.fp -m armv8 -K 1', 0],
  ['check-violation', 'check buffering.fp -m tso', 1],
  ['check-reordering', 'check publish-misfenced.fp -m armv8 -K 3', 1],
  ['check-unknown', 'check vast.fp -m sc --timeout 0.1', 3],
  ['fix-nothing', 'fix publish.fp -m tso', 0],
  ['fix-fences', 'fix buffering.fp -m tso', 0],
  ['fix-orders', 'fix publish.fp -m armv8', 0],
  ['fix-unmendable', 'fix lost-update.fp -m tso', 1],
  ['fix-unknown', 'fix vast.fp -m tso --timeout 0.1', 3],
])('keeps the fields, values and exit status of %s', async (name, line, status) => {
  const { stdout, exitCode } = await run(`${line} --json`);
  const [released, current] = [stored(`results/${name}.json`), stdout].map((text) =>
    JSON.parse(String(text)),
  );
  const isBounded = line.includes('-K');
  const fields = fieldsOf(released).filter((field) => isBounded || !field.includes('.bounds.'));
  expect(fieldsOf(current)).toEqual(expect.arrayContaining(fields));
  expect(current).toMatchObject(promised(released, isBounded));
  expect(stdout).not.toContain('\n');
  if (line.startsWith('check'))
    expect(Object.keys(current).slice(0, 4)).toEqual(Object.keys(released).slice(0, 4));
  expect(exitCode).toBe(status);
});

/** The evidence of a violation without its ids, its wording, or the order of its steps. */
function evidenceOf({ execution, cycle, reordered, trace, threads }) {
  const describe = ({ thread, kind, location, value, order, barrier, position }) =>
    [thread, kind, location, value, order, barrier, position.line].join(' ');
  const event = (id: number) => describe(execution.events.find((each) => each.id === id));
  const pairs = (relation: string) =>
    execution[relation].map((pair) => `${relation}: ${pair.map(event).join(' > ')}`);
  return {
    threads,
    last: trace.at(-1).kind,
    events: execution.events.map(describe).sort(),
    relations: ['po', 'rf', 'co', 'fr'].flatMap(pairs).sort(),
    cycle: cycle.map(({ relation, from, to }) => `${relation}: ${event(from)} > ${event(to)}`).sort(),
    reordered: reordered.map(({ first, second }) => `${describe(first)} > ${describe(second)}`).sort(),
    loads: trace.flatMap(({ kind, events }) => (kind === 'load' ? events.map(event) : [])).sort(),
  };
}

// Each of these programs has one failing execution, so there is no choice of which to show.
it.each([
  ['check-violation', 'check buffering.fp -m tso'],
  ['check-reordering', 'check publish-misfenced.fp -m armv8'],
])('keeps the meaning of the evidence in %s', async (name, line) => {
  const [current] = await resultsOf(line);
  expect(evidenceOf(current)).toEqual(evidenceOf(JSON.parse(stored(`results/${name}.json`))));
});

it('keeps the fields, rules and locations of SARIF', async () => {
  const released = JSON.parse(stored('results/check.sarif'));
  const current = JSON.parse(String((await run('check buffering.fp -m tso --sarif -')).stdout));
  expect(fieldsOf(current)).toEqual(expect.arrayContaining(fieldsOf(released)));
  const [{ tool, results }] = released.runs;
  const [{ ruleId, level, locations, properties }] = results;
  expect(current).toMatchObject({
    version: released.version,
    runs: [
      { tool: { driver: { name: tool.driver.name } }, results: [{ ruleId, level, locations, properties }] },
    ],
  });
  const rules = current.runs[0].tool.driver.rules.map(({ id }) => id);
  expect(rules).toEqual(expect.arrayContaining(tool.driver.rules.map(({ id }) => id)));
  expect(rules[current.runs[0].results[0].ruleIndex]).toBe(ruleId);
});
