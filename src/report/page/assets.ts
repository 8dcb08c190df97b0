// The page's style and script. Neither ever holds users' text.
import { Markup } from './markup.js';

export const STYLE = new Markup(`
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0 auto; max-width: 1500px; padding: 20px 28px 48px; background: #f6f7f9; color: #1f2328;
  font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 13px; letter-spacing: .12em; text-transform: uppercase; color: #656d76; }
h2 { margin: 6px 0 10px; font-size: 22px; overflow-wrap: anywhere; }
h3 { margin: 0 0 4px; font-size: 16px; overflow-wrap: anywhere; }
h4 { margin: 0 0 8px; font-size: 13px; color: #656d76; overflow-wrap: anywhere; }
article + article { margin-top: 40px; }
table { border-collapse: collapse; }
button { font: inherit; font-size: 13px; padding: 2px 10px; border: 1px solid #c8ccd2; border-radius: 6px;
  background: #fff; color: inherit; cursor: pointer; }
button:disabled { color: #a5abb3; cursor: default; }
button[aria-pressed=true] { background: #1f2328; border-color: #1f2328; color: #fff; }
.quiet { color: #656d76; font-size: 13px; }
.verdicts td, .verdicts th { padding: 2px 18px 2px 0; text-align: left; }
.verdict { font-weight: 600; color: #1a7f37; white-space: nowrap; }
.verdict.violation { color: #d1242f; }
.verdict.unknown, .verdict.warned, .warning b { color: #9a6700; }
.warning { margin: 10px 0 0; overflow-wrap: anywhere; }
.finding { margin-top: 18px; }
.cause { margin: 0 0 14px; max-width: 100ch; overflow-wrap: anywhere; }
.panels { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 1fr); gap: 14px; align-items: start; }
.panel { min-width: 0; padding: 12px 14px; border: 1px solid #dde1e6; border-radius: 10px; background: #fff; }
.panel + .panel { margin-top: 14px; }
@media (max-width: 900px) { .panels { grid-template-columns: minmax(0, 1fr); } }
.listing, .steps, svg text { font: 13px/1.55 ui-monospace, Menlo, Consolas, monospace; }
.listing, .scroll { position: relative; overflow: auto; max-height: 78vh; }
.scroll { max-height: 44vh; }
.listing + h4 { margin-top: 14px; }
.line { white-space: pre; width: max-content; min-width: 100%; border-left: 3px solid transparent; }
.line i, .steps i { font-style: normal; color: #7d858f; user-select: none; }
.line i { display: inline-block; width: 5ch; margin-right: 2ch; text-align: right; }
.line.guilty { background: #fff4d1; border-color: #d9a400; }
.line.failing { background: #ffe3e1; border-color: #d1242f; }
.line.current { box-shadow: inset 0 0 0 2px #1f6feb; }
.controls { display: flex; flex-wrap: wrap; gap: 8px; align-items: center; margin-bottom: 8px; }
.controls h4 { margin: 0 auto 0 0; }
.steps { width: 100%; }
.steps td { vertical-align: top; padding: 1px 10px 1px calc(10px + 3ch); text-indent: -3ch; }
.steps th { position: sticky; top: 0; background: #fff; text-align: left; box-shadow: 0 1px #dde1e6; }
.steps th { padding: 1px 10px; }
.steps td + td { border-left: 1px solid #eceef1; }
.step { cursor: pointer; }
.step.guilty { font-weight: 700; }
.step.failure { color: #d1242f; font-weight: 700; }
.step.flush, .steps em { color: #9a6700; font-style: normal; }
.step.current { background: #ddecff; }
.step.current ~ .step { opacity: .6; }
.wide { overflow-x: auto; }
svg { display: block; max-width: 100%; margin: auto; }
svg text { text-anchor: middle; fill: #1f2328; }
svg .thread rect { fill: #f6f7f9; }
svg .thread text { font-weight: 700; }
svg .event rect { fill: #fff; stroke: #b6bcc4; }
svg .event.cycle rect { fill: #fff4d1; stroke: #d9a400; }
svg .event.current rect { stroke: #1f6feb; stroke-width: 3; }
svg .sub { font-size: 10.5px; fill: #656d76; }
svg .arrow path { fill: none; stroke: currentColor; }
svg .arrow polygon, svg .arrow text { fill: currentColor; }
svg .arrow text { font-size: 12px; paint-order: stroke; stroke: #fff; stroke-width: 5; stroke-linejoin: round; }
svg .arrow.cycle path { stroke-width: 2.4; }
svg .arrow.reordered path { stroke-dasharray: 5 4; }
`);

export const SCRIPT = new Markup(`
const all = (root, selector) => [...root.querySelectorAll(selector)];
let active = document.querySelector('.finding');

function reveal(element, pane) {
  const top = element.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  if (top < 28 || top > pane.clientHeight - 28) pane.scrollTop += top - pane.clientHeight / 2;
}

function go(finding, move) {
  const steps = all(finding, '.step');
  const now = steps.findIndex((step) => step.classList.contains('current'));
  const index = Math.max(0, Math.min(steps.length - 1, move(now)));
  const step = steps[index];
  const events = step.dataset.events.split(' ');
  const line = all(finding, '.line').find((each) => each.dataset.line === step.dataset.line);
  const boxes = all(finding, '.event').filter((box) => events.includes(box.dataset.event));
  for (const element of all(finding, '.current')) element.classList.remove('current');
  for (const element of [step, line, ...boxes]) element?.classList.add('current');
  reveal(step, step.closest('.scroll'));
  if (line) reveal(line, line.closest('.listing'));
  finding.querySelector('output').textContent = 'Step ' + (index + 1) + ' of ' + steps.length;
  finding.querySelector('[data-move=ArrowLeft]').disabled = index === 0;
  finding.querySelector('[data-move=ArrowRight]').disabled = index === steps.length - 1;
  active = finding;
}

function show(article, model) {
  for (const tab of all(article, '.tab')) tab.setAttribute('aria-pressed', tab.dataset.model === model);
  for (const finding of all(article, '.finding')) {
    finding.hidden = finding.dataset.model !== model;
    if (!finding.hidden) go(finding, (now) => now);
  }
}

const MOVES = new Map([
  ['ArrowLeft', (now) => now - 1],
  ['ArrowRight', (now) => now + 1],
  ['Home', () => 0],
  ['End', () => Infinity],
]);

document.addEventListener('click', ({ target }) => {
  const [finding, step, tab] = ['.finding', '.step', '.tab'].map((selector) => target.closest(selector));
  if (tab) show(tab.closest('article'), tab.dataset.model);
  else if (step) go(finding, () => all(finding, '.step').indexOf(step));
  else if (target.dataset.move) go(finding, MOVES.get(target.dataset.move));
  else active = finding ?? active;
});

document.addEventListener('keydown', (event) => {
  if (!active || !MOVES.has(event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(active, MOVES.get(event.key));
});

for (const article of all(document, 'article').reverse()) {
  const first = article.querySelector('.finding');
  if (first) show(article, first.dataset.model);
}
`);
