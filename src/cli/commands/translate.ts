import { extname } from 'node:path';
import { toolsFor } from '../../adapters/tools.js';
import { EXTENSIONS, FORMATS, type Format } from '../../check/formats.js';
import { quotingSource } from '../../check/input.js';
import { Translator } from '../../check/translate.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Model } from '../../models/model.js';
import { modelNamed } from '../../models/registry.js';
import { loadInput } from '../files.js';
import { checkOptionsOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { writeOutputs } from '../outputs.js';
import { outputsOf, protectInputs, refuseExpandedPattern, vetOutputs, type Output } from '../overwriting.js';

export interface TranslateFlags extends Flags {
  readonly to?: Format;
  readonly output?: readonly string[];
  /** `true` stands for the option without a file. */
  readonly graph?: readonly (string | true)[];
  readonly witness?: boolean;
  readonly harness?: readonly string[];
}

const HOLDS: Readonly<Record<Format, Output['holds']>> = {
  fp: 'program',
  c: 'program',
  ts: 'program',
  promela: 'promela',
  dimacs: 'dimacs',
};

function oneModelOf(flags: Flags): Model | undefined {
  const models = modelsOf(flags) ?? [];
  if (models.length > 1) {
    const names = models.map(({ name }) => name).join(', ');
    throw new InputError(`translate takes one model, and was given ${names}: run it once for each`);
  }
  return models.at(0);
}

export async function translate(path: string, flags: TranslateFlags): Promise<void> {
  const { output = ['-'], graph = [], witness, harness = [] } = flags;
  const [options, given] = [checkOptionsOf(flags), oneModelOf(flags)];
  const formatOf = (file: string): Format =>
    flags.to ?? FORMATS.find((each) => EXTENSIONS[each] === extname(file).toLowerCase()) ?? 'fp';
  const formats = output.map(formatOf);
  if (harness.length && !formats.includes('c')) throw new InputError('--harness goes with --to c');
  if (witness && !formats.includes('ts'))
    throw new InputError('--witness goes with --to ts; for C, give --harness');
  const graphOnly = graph.includes(true);
  if (graphOnly && (witness || harness.length))
    throw new InputError(
      '--graph with no file takes the place of the translation: give it a file of its own',
    );
  const outputs = [
    ...output.flatMap((file) => outputsOf('-o', graphOnly ? 'dot' : HOLDS[formatOf(file)], [file])),
    ...outputsOf(
      '--graph',
      'dot',
      graph.filter((file) => file !== true),
    ),
    ...outputsOf('--harness', 'harness', harness),
  ];
  vetOutputs(outputs, [path]);
  const input = await loadInput(path, parseOptionsOf(flags));
  protectInputs(outputs, [...input.sources.keys()]);
  const model = given ?? (input.model && modelNamed(input.model));
  if (!model) throw new InputError('translate needs a model, such as -m tso');

  await quotingSource(input.sources, async () => {
    const translator = new Translator(input, model, options, await toolsFor(options));
    const run = witness || harness.length ? await translator.failingRun() : undefined;
    const texts: [string, string][] = [];
    for (const { path: file, holds } of outputs) {
      if (holds === 'dot') texts.push([file, translator.storeBufferGraph()]);
      else if (holds !== 'harness') {
        const text = await translator.emit(formatOf(file), file === '-' ? undefined : file, run);
        refuseExpandedPattern(file, path, text);
        texts.push([file, text]);
      } else if (run) texts.push([file, await translator.replayHarness(run)]);
    }
    writeOutputs(texts);
  });
}
