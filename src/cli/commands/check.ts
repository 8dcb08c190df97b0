import { toolsFor } from '../../adapters/tools.js';
import { checkModel } from '../../check/check.js';
import { defaultModels } from '../../check/input.js';
import type { CheckResult } from '../../check/result.js';
import { renderJson } from '../../report/json.js';
import { renderResults } from '../../report/terminal.js';
import { loadInput, nameOf, refuseToOverwrite, writeOutputs } from '../files.js';
import { checkOptionsOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { EXIT, recordStatus, reportError } from '../outcome.js';
import { withProgress } from '../progress.js';

export interface CheckFlags extends Flags {
  readonly json?: boolean;
  readonly dot?: string;
  readonly html?: string;
  readonly sarif?: string;
}

const STATUS = {
  safe: EXIT.ok,
  'safe-within-bounds': EXIT.ok,
  violation: EXIT.violation,
  unknown: EXIT.unknown,
} as const;

export const terminalStyle = (): { colour: boolean; width: number } => ({
  colour: Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
  width: process.stdout.columns || 100,
});

async function pictures(
  { dot, html, sarif }: CheckFlags,
  results: CheckResult[],
  sources: Map<string, string>,
): Promise<[string, string][]> {
  const outputs: [string, string][] = [];
  if (dot !== undefined) outputs.push([dot, (await import('../../report/dot.js')).renderDot(results)]);
  if (html !== undefined)
    outputs.push([html, (await import('../../report/html.js')).renderHtml(results, sources)]);
  if (sarif !== undefined)
    outputs.push([sarif, (await import('../../report/sarif.js')).renderSarif(results)]);
  return outputs;
}

export async function check(paths: readonly string[], flags: CheckFlags): Promise<void> {
  const [options, models] = [checkOptionsOf(flags), modelsOf(flags)];
  const reports = [flags.dot, flags.html, flags.sarif];
  refuseToOverwrite(reports, paths);
  const [all, sources]: [CheckResult[], Map<string, string>] = [[], new Map()];
  const isQuiet = reports.includes('-');
  for (const path of paths) {
    const results: CheckResult[] = [];
    const complain = (error: unknown): undefined => void reportError(error, nameOf(path));
    const input = await loadInput(path, parseOptionsOf(flags)).catch(complain);
    if (!input) continue;
    for (const [file, text] of input.sources) sources.set(file, text);
    for (const model of models ?? defaultModels(input)) {
      const result = await withProgress(`${input.file}, ${model.name}`, async (onProgress) =>
        checkModel(input, model, options, await toolsFor(options, onProgress)),
      ).catch(complain);
      if (!result) continue;
      results.push(result);
      recordStatus(STATUS[result.verdict]);
      if (flags.json && !isQuiet) process.stdout.write(renderJson([result]));
    }
    if (!flags.json && !isQuiet && results.length)
      process.stdout.write((all.length ? '\n' : '') + renderResults(results, terminalStyle()));
    all.push(...results);
  }
  // A run that failed leaves earlier reports as they were.
  if (process.exitCode !== EXIT.error && process.exitCode !== EXIT.fault)
    writeOutputs(await pictures(flags, all, sources));
}
