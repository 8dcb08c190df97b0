import { parseInput } from '../../adapters/load.js';
import { repairToolsFor, savedBytes } from '../../adapters/repair-tools.js';
import { defaultModels, type Input } from '../../check/input.js';
import { fixInput, modelsToRepairFor } from '../../check/repair/fix.js';
import type { FixResult, Repaired } from '../../check/repair/result.js';
import { FORMAT_VERSION } from '../../check/result.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Model } from '../../models/model.js';
import { DEFAULT_MODELS } from '../../models/registry.js';
import { sc } from '../../models/sc/model.js';
import { renderFix, renderFixJson } from '../../report/repair.js';
import { contentOf, nameOf } from '../files.js';
import { replyOf, unwrap } from '../jobs/job.js';
import { checkOptionsOf, modelNamesOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { EXIT, recordStatus } from '../outcome.js';
import { writeOutputs } from '../outputs.js';
import { outputsOf, protectInputs, refuseExpandedPattern, vetOutputs, type Output } from '../overwriting.js';
import { patchOf } from '../patch.js';
import { terminalStyle } from '../printer.js';
import { withProgress } from '../progress.js';

export interface FixFlags extends Flags {
  readonly json?: boolean;
  readonly diff?: boolean;
  readonly output?: readonly string[];
}

const STATUS = {
  mended: EXIT.ok,
  'nothing-to-mend': EXIT.ok,
  unmendable: EXIT.violation,
  unknown: EXIT.unknown,
} as const;

interface Attempt {
  readonly result: FixResult;
  readonly sources: Input['sources'];
  readonly savedAs: (file: string) => Uint8Array | undefined;
}

function contentFor(
  output: Output,
  { diff, text, changes, file }: FixResult & Repaired,
  { sources, savedAs }: Attempt,
): string | Uint8Array {
  if (diff === undefined)
    throw new InputError('nothing was written, since some repairs have to be made by hand');
  if (output.holds === 'diff') return patchOf(changes, sources, savedAs);
  if (text === undefined)
    throw new InputError('nothing was written, since other files need repairs too: give --diff');
  refuseExpandedPattern(output.path, file, text);
  return text;
}

/** Whatever fails under SC fails under every other model. */
const exceptSc = (models: readonly Model[]): Model[] =>
  models.filter((model) => model !== sc || models.length === 1);

async function repair(path: string, flags: FixFlags, outputs: readonly Output[]): Promise<Attempt> {
  const [options, given, file, began] = [checkOptionsOf(flags), modelsOf(flags), nameOf(path), Date.now()];
  const loaded = await replyOf(async () => {
    const origin = { content: contentOf(path, flags.timeout), options: parseOptionsOf(flags) };
    return { origin, input: await parseInput(origin.content, file, origin.options) };
  });
  if (loaded.kind === 'resources') {
    const models = (given ?? exceptSc(DEFAULT_MODELS)).map(({ name }) => name);
    const [reason, seconds] = [`${loaded.message} while reading`, (Date.now() - began) / 1000];
    return {
      result: { formatVersion: FORMAT_VERSION, file, models, verdict: 'unknown', reason, seconds },
      sources: new Map(),
      savedAs: () => undefined,
    };
  }
  const { input, origin } = unwrap(loaded);
  protectInputs(outputs, [...input.sources.keys()]);
  const models = given ? await modelsToRepairFor(input, modelNamesOf(flags)) : exceptSc(defaultModels(input));
  const result = await withProgress(file, async ({ onProgress }) =>
    fixInput(input, models, options, await repairToolsFor(input, origin, options, onProgress)),
  );
  return { result, sources: input.sources, savedAs: (name) => savedBytes(input, origin, name) };
}

export async function fix(path: string, flags: FixFlags): Promise<void> {
  const { output: paths = flags.diff ? ['-'] : [] } = flags;
  const takesStandardOutput = paths.includes('-');
  if (flags.json && takesStandardOutput)
    throw new InputError('--json takes standard output, and has the diff and the text in it');
  const outputs = paths.flatMap((file) =>
    outputsOf('-o', (flags.diff ?? /\.(?:diff|patch)$/i.test(file)) ? 'diff' : 'program', [file]),
  );
  vetOutputs(outputs, [path]);
  const attempt = await repair(path, flags, outputs);
  const { result, sources } = attempt;
  recordStatus(STATUS[result.verdict]);
  const style = terminalStyle();
  if (takesStandardOutput) process.stderr.write(renderFix(result, sources, { ...style, colour: false }));
  else process.stdout.write(flags.json ? renderFixJson(result) : renderFix(result, sources, style));
  if ('repairs' in result)
    writeOutputs(outputs.map((output) => [output.path, contentFor(output, result, attempt)]));
}
