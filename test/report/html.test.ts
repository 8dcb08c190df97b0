import { chromium, type Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { CheckResult } from '../../src/check/result.js';
import { renderHtml } from '../../src/report/html.js';
import { findTool, needs } from '../support/needs.js';
import {
  HOSTILE,
  hostileViolation,
  MESSAGE_PASSING,
  resultOf,
  STORE_BUFFERING,
  violationOf,
} from '../support/violations.js';

const SOURCES = new Map([
  ['test.fp', MESSAGE_PASSING],
  ['sb.fp', STORE_BUFFERING],
]);
const RESULTS = [
  resultOf('tso', {}),
  violationOf(MESSAGE_PASSING, 'pso'),
  violationOf(MESSAGE_PASSING, 'armv8'),
  violationOf(STORE_BUFFERING, 'tso', 'sb.fp'),
];

it('refers to nothing outside itself', () => {
  expect(renderHtml(RESULTS, SOURCES)).not.toMatch(/\b(src|href)=|url\(|@import|https?:/);
});

it('shows a long file only round the trace', () => {
  const page = renderHtml([RESULTS[1]], new Map([['test.fp', MESSAGE_PASSING + 'padding\n'.repeat(1000)]]));
  expect(page.match(/padding<\/div>/g)).toHaveLength(5);
});

it.each([
  ['no results', []],
  ['a failure that touches no memory', [violationOf('thread a { assert(false); }', 'sc')]],
])('makes a page of %s, with no sources', (_, results) => {
  const page = renderHtml(results, new Map());
  expect(page).toMatch(/^<!doctype html>.*<\/html>\n$/s);
  expect(page).not.toMatch(/undefined|NaN/);
});

needs('chromium')('in a browser', () => {
  let browser: Browser;
  beforeAll(async () => {
    const args = [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ];
    browser = await chromium.launch({ executablePath: findTool('chromium'), args });
  });
  afterAll(() => browser.close());

  async function open(results: CheckResult[], sources = SOURCES) {
    const page = await browser.newPage({ offline: true });
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => problems.push(request.url()));
    await page.setContent(renderHtml(results, sources));
    const texts = (selector: string) => page.locator(selector).filter({ visible: true }).allTextContents();
    return { page, problems, texts };
  }

  it('shows verdicts, guilty lines and a graph whose boxes do not overlap', async () => {
    const { page, problems, texts } = await open(RESULTS);
    expect(await texts('h2')).toEqual(['test.fp', 'sb.fp']);
    expect(await texts('.verdict')).toEqual(['safe', 'violation', 'violation', 'violation']);
    expect(await texts('article:first-of-type .line.guilty i')).toEqual(['4', '5', '9', '10']);
    const boxes = await Promise.all(
      (await page.locator('.event rect').filter({ visible: true }).all()).map((box) => box.boundingBox()),
    );
    expect(boxes).toHaveLength(8);
    for (const [a, b] of boxes.flatMap((a, i) => boxes.slice(0, i).map((b) => [a!, b!]))) {
      expect(Math.abs(a.x - b.x) >= Math.min(a.width, b.width) || Math.abs(a.y - b.y) >= a.height).toBe(true);
    }
    expect(problems).toEqual([]);
  });

  it('steps by buttons, keys and clicks, with the source and the graph following', async () => {
    const { page, problems, texts } = await open(RESULTS);
    const current = () =>
      texts('article:first-of-type :is(output, .line.current i, .event.current text:first-of-type)');
    const shown = async () => (await texts('h3')).map((heading) => heading.split(':')[0]);
    expect(await shown()).toEqual(['Under armv8', 'Under tso']);
    await page.getByRole('button', { name: 'Show pso' }).click();
    expect(await shown()).toEqual(['Under pso', 'Under tso']);
    expect(await page.getByRole('button', { pressed: true }).getAttribute('aria-label')).toBe('Show pso');
    expect(await current()).toEqual(['4', 'Step 1 of 6', 'W data = 42']);
    await page.getByRole('button', { name: 'Next' }).first().click();
    expect(await current()).toEqual(['5', 'Step 2 of 6', 'W flag = 1']);
    await page.keyboard.press('ArrowRight');
    expect(await current()).toEqual(['9', 'Step 3 of 6', 'R flag = 1']);
    for (const key of ['End', 'ArrowRight', 'ArrowLeft']) await page.keyboard.press(key);
    expect(await current()).toEqual(['4', 'Step 5 of 6', 'W data = 42']);

    await page.getByRole('button', { name: 'Show armv8' }).click();
    expect(await shown()).toEqual(['Under armv8', 'Under tso']);
    await page.getByText('reads y = 0').click();
    await page.keyboard.press('ArrowRight');
    expect(await texts('output')).toEqual(['Step 1 of 6', 'Step 3 of 6']);
    expect(problems).toEqual([]);
  });

  it('keeps hostile names and source as text', async () => {
    const violation = hostileViolation();
    const { page, problems, texts } = await open(
      [violation],
      new Map([[violation.file, `${HOSTILE}\n`.repeat(6)]]),
    );
    const [visible] = HOSTILE.split('\u001b');
    for (const part of ['h2', 'h3', '.cause', '.steps th', '.line', 'svg .thread'])
      expect((await texts(part))[0]).toContain(visible);
    expect([await page.locator('img').count(), await page.locator('script').count()]).toEqual([0, 1]);
    expect(await texts('.line.current i')).toEqual(['4']);
    expect(problems).toEqual([]);
  });
});
