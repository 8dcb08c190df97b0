import { parseInput } from '../../adapters/load.js';
import { repairToolsFor } from '../../adapters/repair-tools.js';
import { defaultModels, type Input } from '../../check/input.js';
import { fixInput } from '../../check/repair/fix.js';
import type { FixResult, Repaired } from '../../check/repair/result.js';
import { FORMAT_VERSION } from '../../check/result.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Model } from '../../models/model.js';
import { MODELS } from '../../models/registry.js';
import { sc } from '../../models/sc/model.js';
import { renderFix, renderFixJson } from '../../report/repair.js';
import { contentOf, nameOf, refuseToOverwrite, writeOutputs } from '../files.js';
import { replyOf, unwrap } from '../jobs/job.js';
import { checkOptionsOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { EXIT, recordStatus } from '../outcome.js';
import { withProgress } from '../progress.js';
import { terminalStyle } from './check.js';

export interface FixFlags extends Flags {
  readonly json?: boolean;
  readonly diff?: boolean;
  readonly output?: string;
}

const STATUS = {
  mended: EXIT.ok,
  'nothing-to-mend': EXIT.ok,
  unmendable: EXIT.violation,
  unknown: EXIT.unknown,
} as const;

function outputOf({ diff, text }: Repaired, asDiff: boolean): string {
  if (diff === undefined)
    throw new InputError('nothing was written, since some repairs have to be made by hand');
  if (asDiff) return diff;
  if (text === undefined)
    throw new InputError('nothing was written, since other files need repairs too: give --diff');
  return text;
}

/** Whatever fails under SC fails under every other model. */
const exceptSc = (models: readonly Model[]): Model[] =>
  models.filter((model) => model !== sc || models.length === 1);

async function repair(
  path: string,
  flags: FixFlags,
  output: string | undefined,
): Promise<{ result: FixResult; sources: Input['sources'] }> {
  const [options, given, file, began] = [checkOptionsOf(flags), modelsOf(flags), nameOf(path), Date.now()];
  const loaded = await replyOf(async () => {
    const origin = { content: contentOf(path, flags.timeout), options: parseOptionsOf(flags) };
    return { origin, input: await parseInput(origin.content, file, origin.options) };
  });
  if (loaded.kind === 'resources') {
    const models = (given ?? exceptSc(MODELS)).map(({ name }) => name);
    const [reason, seconds] = [`${loaded.message} while reading`, (Date.now() - began) / 1000];
    return {
      result: { formatVersion: FORMAT_VERSION, file, models, verdict: 'unknown', reason, seconds },
      sources: new Map(),
    };
  }
  const { input, origin } = unwrap(loaded);
  refuseToOverwrite([output], [path, ...input.sources.keys()]);
  const models = given ?? exceptSc(defaultModels(input));
  const result = await withProgress(file, async ({ onProgress }) =>
    fixInput(input, models, options, await repairToolsFor(input, origin, options, onProgress)),
  );
  return { result, sources: input.sources };
}

export async function fix(path: string, flags: FixFlags): Promise<void> {
  const { output = flags.diff ? '-' : undefined } = flags;
  if (flags.json && output === '-')
    throw new InputError('--json takes standard output, and has the diff and the text in it');
  const { result, sources } = await repair(path, flags, output);
  recordStatus(STATUS[result.verdict]);
  const style = terminalStyle();
  if (output === '-') process.stderr.write(renderFix(result, sources, { ...style, colour: false }));
  else process.stdout.write(flags.json ? renderFixJson(result) : renderFix(result, sources, style));
  if (output === undefined || !('repairs' in result)) return;
  writeOutputs([[output, outputOf(result, flags.diff ?? /\.(?:diff|patch)$/i.test(output))]]);
}
