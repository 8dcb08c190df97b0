import { parseInput } from '../../adapters/load.js';
import { repairToolsFor } from '../../adapters/repair-tools.js';
import { defaultModels } from '../../check/input.js';
import { fixInput } from '../../check/repair/fix.js';
import type { Mended } from '../../check/repair/result.js';
import { InputError } from '../../ir/diagnostic.js';
import { renderFix, renderFixJson } from '../../report/repair.js';
import { contentOf, nameOf, refuseToOverwrite, writeOutputs } from '../files.js';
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

function outputOf({ diff, text }: Mended, asDiff: boolean): string {
  if (diff === undefined)
    throw new InputError('nothing was written, since some repairs have to be made by hand');
  if (asDiff) return diff;
  if (text === undefined)
    throw new InputError('nothing was written, since other files need repairs too: give --diff');
  return text;
}

export async function fix(path: string, flags: FixFlags): Promise<void> {
  const { output = flags.diff ? '-' : undefined } = flags;
  if (flags.json && output === '-')
    throw new InputError('--json takes standard output, and has the diff and the text in it');
  const [options, given] = [checkOptionsOf(flags), modelsOf(flags)];
  const origin = {
    content: contentOf(path, flags.timeout),
    options: parseOptionsOf(flags),
  };
  const input = await parseInput(origin.content, nameOf(path), origin.options);
  refuseToOverwrite([output], [path, ...input.sources.keys()]);
  // Whatever fails under SC fails under every other model.
  const models =
    given ?? defaultModels(input).filter(({ name }, _, all) => name !== 'sc' || all.length === 1);
  const result = await withProgress(input.file, async ({ onProgress }) =>
    fixInput(input, models, options, await repairToolsFor(input, origin, options, onProgress)),
  );
  recordStatus(STATUS[result.verdict]);
  const style = terminalStyle();
  if (output === '-') process.stderr.write(renderFix(result, input.sources, { ...style, colour: false }));
  else process.stdout.write(flags.json ? renderFixJson(result) : renderFix(result, input.sources, style));
  if (output === undefined || !('repairs' in result)) return;
  writeOutputs([[output, outputOf(result, flags.diff ?? /\.(?:diff|patch)$/i.test(output))]]);
}
