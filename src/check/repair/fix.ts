// Repairs one input under one or more models. docs/fix.md explains how.
import { Budget, OutOfResources, recogniseExhaustion } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Model } from '../../models/model.js';
import { meansAll, modelsNamed } from '../../models/registry.js';
import { quotingSource, type Input } from '../input.js';
import { validateOptions, type CheckOptions } from '../search/options.js';
import type { Tools } from '../tools.js';
import { FORMAT_VERSION } from '../result.js';
import { explainViolation } from '../violation/explain.js';
import { choicesOf, repairsOf } from './sites/describe.js';
import { RepairLoop, type Job, type UnrepairableFailure, type Verified } from './loop.js';
import { withPlainSites } from './sites/plain.js';
import { probe, type Reparse } from './sites/probe.js';
import type { FixResult, Repaired, Unrepairable } from './result.js';
import { instructionsFor } from './synthesis/prices.js';
import { isWritten } from './sites/template.js';
import { changesOf, repairedText, unifiedDiff } from './text/changes.js';
import { dialectOf } from './text/dialects.js';
import { write, type Dialect } from './text/edit-site.js';

export interface RepairTools extends Tools {
  readonly reparse: Reparse;
  /** A source file as it was saved, with its own line ends, if that can be had. */
  readonly verbatim: (file: string) => string | undefined;
}

/** A litmus test can be written only with its own architecture's barriers. */
function hasFences(model: Model, { file }: Input, { fences }: Dialect): boolean {
  try {
    const position = { file, line: 1, column: 1 };
    instructionsFor([{ kind: 'fence', barrier: fences[0], position }], model, {});
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function requireFences({ input, dialect, models, options }: Job): void {
  for (const model of models) {
    model.lower(input.program, options);
    if (!hasFences(model, input, dialect))
      throw new InputError(
        `${input.file} cannot be repaired for ${model.name}: its barriers are another architecture's`,
      );
  }
}

/** Here `all` stands for the models that fit the input, and would still fit it with repairs. */
export async function modelsToRepairFor(input: Input, names: readonly string[]): Promise<Model[]> {
  const named = modelsNamed(names.filter((name) => !meansAll(name)));
  if (!names.some(meansAll)) return named;
  const dialect = await dialectOf(input);
  return modelsNamed(names, input.program).filter(
    (model) => named.includes(model) || hasFences(model, input, dialect),
  );
}

function repaired(
  { input, dialect }: Job,
  { plan, isCheapest, checks, mapping }: Verified,
  tools: RepairTools,
): Repaired {
  const verbatim = (file: string): string => tools.verbatim(file) ?? input.sources.get(file) ?? '';
  const files = write(choicesOf(plan)).map((edited) => ({
    file: edited.original.file,
    changes: changesOf(edited),
  }));
  const changes = files.flatMap((each) => each.changes);
  const isOneFile = files.every(({ file }) => file === input.file);
  return {
    verdict: plan.size ? 'mended' : 'nothing-to-mend',
    repairs: repairsOf(plan, dialect),
    cheapest: isCheapest,
    checks,
    ...(mapping && { mapping }),
    changes,
    ...(isWritten(plan) && {
      diff: files.map((each) => unifiedDiff(each.file, verbatim(each.file), each.changes)).join(''),
    }),
    ...(isWritten(plan) && isOneFile && { text: repairedText(verbatim(input.file), changes) }),
  };
}

function unrepairable(
  { input }: Job,
  { found, program }: UnrepairableFailure,
  seconds: number,
): Unrepairable {
  const { model, witness, engine, bounds } = found;
  const lowered = model.lower(program, found.compilation.mapping);
  const violation = explainViolation({ lowered, witness, model, sources: input.sources });
  const head = {
    formatVersion: FORMAT_VERSION,
    file: input.file,
    model: model.name,
    verdict: 'violation',
  } as const;
  return {
    verdict: 'unmendable',
    violation: { ...head, bounds, engine, seconds, warnings: [], ...violation },
  };
}

/** Finds one set of repairs for all of `models`. The timeout is for the whole of the work. */
export function fixInput(
  input: Input,
  models: readonly Model[],
  options: CheckOptions,
  tools: RepairTools,
): Promise<FixResult> {
  return quotingSource(input.sources, async () => {
    validateOptions(options);
    const started = Date.now();
    const seconds = (): number => (Date.now() - started) / 1000;
    const budget = new Budget({
      seconds: options.timeout,
      onCheckpoint: () => tools.onProgress?.('choosing repairs'),
    });
    const reparse: Reparse = (texts) => {
      budget.checkpoint();
      return tools.reparse(texts);
    };
    const head = {
      formatVersion: FORMAT_VERSION,
      file: input.file,
      models: models.map(({ name }) => name),
    } as const;
    try {
      const job = { input, dialect: await dialectOf(input), models, options, tools, reparse, budget };
      requireFences(job);
      const probed = await probe(input, job.dialect, reparse);
      const template = models.some(({ hasRaces }) => hasRaces) ? withPlainSites(probed, job.dialect) : probed;
      const outcome = await new RepairLoop(job, template).run();
      if ('reason' in outcome) return { ...head, ...outcome, seconds: seconds() };
      const body = 'plan' in outcome ? repaired(job, outcome, tools) : unrepairable(job, outcome, seconds());
      return { ...head, ...body, seconds: seconds() };
    } catch (thrown) {
      const error = recogniseExhaustion(thrown);
      if (!(error instanceof OutOfResources)) throw error;
      return { ...head, verdict: 'unknown', reason: error.message, seconds: seconds() };
    }
  });
}
