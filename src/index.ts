// The library. Everything here is a promise to users, so the IR stays behind opaque handles.
import { parseInput, type ParseOptions } from './adapters/load.js';
import { readBytes } from './adapters/read.js';
import type { Origin } from './adapters/repair-tools.js';
import { toolsFor } from './adapters/tools.js';
import { checkModel } from './check/check.js';
import { quotingSource, type Input, type InputKind } from './check/input.js';
import type { CheckOptions, TranslateOptions } from './check/search/options.js';
import type { FixResult, Repair } from './check/repair/result.js';
import type { CheckResult, Warning } from './check/result.js';
import { FORMATS, type Format } from './check/formats.js';
import { Translator } from './check/translate.js';
import { InputError } from './ir/diagnostic.js';
import type { Model, ModelAlias, ModelName } from './models/model.js';
import { modelNamed, modelsNamed } from './models/registry.js';
import { renderResults } from './report/terminal.js';

export { OutOfResources } from './ir/budget.js';
export { InputError };
export type {
  CheckOptions,
  CheckResult,
  FixResult,
  Format,
  InputKind,
  ModelName,
  ParseOptions,
  Repair,
  TranslateOptions,
  Warning,
};

/** A parsed program, or the translation of one. */
export interface Program {
  readonly file: string;
}

interface ModelOption {
  /** It may be left out only for a litmus test, which has its own. */
  readonly model?: ModelName | ModelAlias;
}

interface EveryModel {
  readonly model: 'all';
}

interface Content {
  readonly input: Input;
  /** A program has either been parsed or been translated. */
  readonly origin?: Origin;
  readonly translator?: Translator;
}

const contents = new WeakMap<Program, Content>();

function handleFor(content: Content): Program {
  const handle = Object.freeze({ file: content.input.file });
  contents.set(handle, content);
  return handle;
}

function contentOf(program: Program): Content {
  const content = contents.get(program);
  if (!content) throw new InputError('expected a program from parse, parseFile or translate');
  return content;
}

function modelFor({ model: own }: Input, { model = own }: ModelOption): Model {
  if (model === undefined) throw new InputError('a model is needed, such as { model: "armv8" }');
  return modelNamed(model);
}

/** `file` names the text in results and errors, and its extension gives the default kind. */
export async function parse(
  text: string | Uint8Array,
  options: ParseOptions & { readonly file?: string } = {},
): Promise<Program> {
  const input = await parseInput(text, options.file ?? '<input>', options);
  return handleFor({ input, origin: { content: text, options } });
}

export async function parseFile(path: string, options: ParseOptions = {}): Promise<Program> {
  return parse(readBytes(path), { ...options, file: path });
}

/** With the model `all`, it gives a result for each model that fits. */
export function check(program: Program, options: CheckOptions & EveryModel): Promise<CheckResult[]>;
export function check(program: Program, options?: CheckOptions & ModelOption): Promise<CheckResult>;
export async function check(
  program: Program,
  options: CheckOptions & (ModelOption | EveryModel) = {},
): Promise<CheckResult | CheckResult[]> {
  const { input } = contentOf(program);
  const under = async (model: Model): Promise<CheckResult> =>
    checkModel(input, model, options, await toolsFor(options));
  if (options.model !== 'all') return under(modelFor(input, options));
  const results: CheckResult[] = [];
  for (const model of modelsNamed([options.model], input.program)) results.push(await under(model));
  return results;
}

/** A cheapest set of repairs that makes the program pass under the model, under each of several, or under `all` that fit. */
export async function fix(
  program: Program,
  options: CheckOptions & {
    readonly model?: ModelOption['model'] | 'all' | readonly (ModelName | ModelAlias)[];
  } = {},
): Promise<FixResult> {
  const { input, origin } = contentOf(program);
  if (!origin) throw new InputError('a translation cannot be repaired: give the program that was parsed');
  const names = [options.model ?? []].flat();
  const { fixInput, modelsToRepairFor } = await import('./check/repair/fix.js');
  const models = names.length ? await modelsToRepairFor(input, names) : [modelFor(input, {})];
  const { repairToolsFor } = await import('./adapters/repair-tools.js');
  return fixInput(input, models, options, await repairToolsFor(input, origin, options));
}

/** A program that does under `sc` what this one does under the model. */
export async function translate(
  program: Program,
  options: TranslateOptions & ModelOption = {},
): Promise<Program> {
  const { input } = contentOf(program);
  const translator = await quotingSource(
    input.sources,
    () => new Translator(input, modelFor(input, options), options),
  );
  return handleFor({ input: { ...input, program: translator.program, model: 'sc' }, translator });
}

/** Any program can be written as `fp`. The other formats take a translation. */
export async function emit(program: Program, format: Format = 'fp'): Promise<string> {
  const { input, translator } = contentOf(program);
  if (!FORMATS.includes(format)) throw new InputError(`format must be one of ${FORMATS.join(', ')}`);
  if (format === 'fp') return (await import('./ir/text/print.js')).printProgram(input.program);
  if (!translator)
    throw new InputError(`only a translation can be written as ${format}: call translate first`);
  return quotingSource(input.sources, () => translator.emit(format));
}

/** A result, or those of one program, as the command prints them, without colour. */
export const formatResult = (result: CheckResult | readonly CheckResult[]): string =>
  renderResults([result].flat(), { colour: false, width: 100 });
