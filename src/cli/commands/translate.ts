import { extname } from 'node:path';
import { toolsFor } from '../../adapters/tools.js';
import { quotingSource } from '../../check/input.js';
import { EXTENSIONS, FORMATS, type Format } from '../../check/formats.js';
import { Translator } from '../../check/translate.js';
import { InputError } from '../../ir/diagnostic.js';
import { modelNamed } from '../../models/registry.js';
import { loadInput, refuseToOverwrite, writeOutputs } from '../files.js';
import { checkOptionsOf, parseOptionsOf, type Flags } from '../options.js';

export interface TranslateFlags extends Flags {
  readonly to?: Format;
  readonly output?: string;
  readonly graph?: string | true;
  readonly witness?: boolean;
  readonly harness?: string;
}

export async function translate(path: string, flags: TranslateFlags): Promise<void> {
  const { output = '-', graph, witness, harness } = flags;
  const options = checkOptionsOf(flags);
  const format =
    flags.to ?? FORMATS.find((each) => EXTENSIONS[each] === extname(output).toLowerCase()) ?? 'fp';
  if (harness !== undefined && format !== 'c') throw new InputError('--harness goes with --to c');
  if (witness && format !== 'ts') throw new InputError('--witness goes with --to ts; for C, give --harness');
  const given = flags.model === undefined ? undefined : modelNamed(flags.model);
  const input = await loadInput(path, parseOptionsOf(flags));
  refuseToOverwrite([output, harness, graph === true ? undefined : graph], [path, ...input.sources.keys()]);
  const model = given ?? (input.model && modelNamed(input.model));
  if (!model) throw new InputError('translate needs a model, such as -m tso');

  await quotingSource(input.sources, async () => {
    const translator = new Translator(input, model, options, await toolsFor(options));
    if (graph === true) return writeOutputs([[output, translator.storeBufferGraph()]]);
    const run = witness || harness !== undefined ? await translator.failingRun() : undefined;
    const outputs: [string, string][] = [
      [output, await translator.emit(format, output === '-' ? undefined : output, run)],
    ];
    if (graph !== undefined) outputs.push([graph, translator.storeBufferGraph()]);
    if (run && harness !== undefined) outputs.push([harness, await translator.replayHarness(run)]);
    writeOutputs(outputs);
  });
}
