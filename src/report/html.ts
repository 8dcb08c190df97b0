// One page that needs no network: verdicts, warnings, and for each violation or hang its cause, source, trace and graph.
import type { CheckResult, ViolationResult } from '../check/result.js';
import { guiltyEvents } from './focus.js';
import { SCRIPT, STYLE } from './page/assets.js';
import { drawing } from './page/drawing.js';
import { lineKey, listings } from './page/listing.js';
import { classes, markup, type Markup } from './page/markup.js';
import {
  assertionWarningsIn,
  counted,
  detailOf,
  findingsIn,
  grouped,
  lineLabel,
  warningInWords,
  type Finding,
} from './phrases.js';

type Sources = ReadonlyMap<string, string>;

function traceTable(violation: ViolationResult): Markup {
  const { threads, trace, file } = violation;
  const guilty = guiltyEvents(violation);
  const rows = trace.map(({ kind, thread, position, text, note, events }) => {
    const names = classes({ step: true, [kind]: true, guilty: events.some((id) => guilty.has(id)) });
    const content = markup`<i>${lineLabel(position, file)}</i> ${text}${note && markup` <em>(${note})</em>`}`;
    const cells = threads.map((each) => markup`<td>${each === thread && content}</td>`);
    return markup`<tr class="${names}" data-line="${lineKey(position)}" data-events="${events.join(' ')}">${cells}</tr>\n`;
  });
  const heads = threads.map((thread) => markup`<th>${thread}</th>`);
  return markup`<div class="controls"><h4>Trace</h4><output class="quiet"></output>
<button data-move="ArrowLeft" title="Left arrow">&larr; Back</button><button data-move="ArrowRight" title="Right arrow">Next &rarr;</button></div>
<div class="scroll"><table class="steps"><thead><tr>${heads}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

function finding(violation: Finding, sources: Sources): Markup {
  const cycle =
    violation.cycle.length > 0 &&
    ' The thick cycle is impossible under sequential consistency, and its dashed edges are not kept in order.';
  return markup`<section class="finding" data-model="${violation.model}"><h3>${violation.isWarning ? 'Warning under' : 'Under'} ${violation.model}: ${detailOf(violation)}</h3>
<p class="cause">${violation.cause}</p>
<div class="panels"><div class="panel">${listings(violation, sources)}</div>
<div><div class="panel">${traceTable(violation)}</div>
<div class="panel"><h4>Execution</h4>${drawing(violation)}
<p class="quiet">po: program order. rf: is read by. co: is overwritten by. fr: reads a value that is overwritten by.${cycle}</p>
</div></div></div></section>\n`;
}

function fileArticle(results: readonly CheckResult[], sources: Sources): Markup {
  const violations = findingsIn(results);
  const rows = results.map((result) => {
    const { model, verdict, warnings = [] } = result;
    const names = classes({ verdict: true, [verdict]: true, warned: warnings.length > 0 });
    const tab =
      violations.some((each) => each.model === model) &&
      markup`<button class="tab" data-model="${model}" aria-label="Show ${model}"${violations.length < 2 && markup` hidden`}>Show</button>`;
    return markup`<tr><th>${model}</th><td class="${names}">${verdict}</td><td>${detailOf(result)}</td><td>${tab}</td></tr>\n`;
  });
  const warnings = assertionWarningsIn(results).map(
    (each) => markup`<p class="warning"><b>Warning:</b> ${warningInWords(each, results)}</p>\n`,
  );
  return markup`<article><h2>${results[0].file}</h2><table class="verdicts">${rows}</table>
${warnings}${violations.map((violation) => finding(violation, sources))}</article>\n`;
}

/** `sources` holds the text of each file that positions name. */
export function renderHtml(results: readonly CheckResult[], sources: Sources): string {
  const files = grouped(results, ({ file }) => file);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Fencepost: ${files.length === 1 ? results[0].file : counted(files.length, 'file')}</title>
<style>${STYLE}</style></head>
<body><h1>Fencepost</h1>
${files.map((each) => fileArticle(each, sources))}<script>${SCRIPT}</script></body></html>
`.text;
}
