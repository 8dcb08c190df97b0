// A unit of work as plain data, so that it can run here, on another thread or on another machine.
import { toolsFor } from '../../adapters/tools.js';
import { quotingSource, type Input } from '../../check/input.js';
import type { LitmusWarning } from '../../check/litmus-warnings.js';
import type { CheckOptions } from '../../check/search/options.js';
import type { Task } from '../../check/search/task.js';
import type { Tools } from '../../check/tools.js';
import type { Part, PartResult } from '../../check/search/parts.js';
import type { CheckResult } from '../../check/result.js';
import type { StintJob } from '../../check/search/sweep.js';
import type { Explorer, Stint } from '../../explorer/explorer.js';
import type { LitmusTest } from '../../frontends/litmus/parse.js';
import { OutOfResources, recogniseExhaustion } from '../../ir/budget.js';
import { InputError } from '../../ir/diagnostic.js';
import type { Position, Program } from '../../ir/program.js';
import type { ModelName } from '../../models/model.js';
import { meansAll, modelNamed, modelsNamed } from '../../models/registry.js';
import { herdLog } from '../../report/herd-log.js';

/** Threads of this process take a test's text, and parse it themselves. */
export type LitmusSource = LitmusTest | { readonly file: string; readonly text: string };

export type Job = { readonly options: CheckOptions } & (
  | { readonly kind: 'check'; readonly model: ModelName; readonly input: Input }
  | { readonly kind: 'part'; readonly model: ModelName; readonly program: Program; readonly part: Part }
  | {
      readonly kind: 'stint';
      readonly model: ModelName;
      readonly program: Program;
      /** The same for all the jobs of one check, and for no others. */
      readonly check: string;
      readonly stint: StintJob;
    }
  | {
      readonly kind: 'litmus';
      /** As they were given, perhaps with `all`. With none, each test has its own. */
      readonly models: readonly string[];
      readonly tests: readonly Reply<LitmusSource>[];
    }
);

interface Listing {
  readonly log: string;
  readonly warnings: readonly LitmusWarning[];
}

interface Results {
  check: CheckResult;
  part: PartResult;
  stint: Stint;
  /** Each test's part of the log, which is cheaper to send than its states. */
  litmus: Reply<Listing>[];
}

export type ResultOf<J extends Job> = Results[J['kind']];

/** Errors lose their class on the way between threads, so they travel as data. */
export type Reply<T> =
  | { readonly kind: 'value'; readonly value: T }
  | {
      readonly kind: 'input';
      readonly message: string;
      readonly position?: Position;
      readonly sourceLine?: string;
    }
  | { readonly kind: 'resources'; readonly message: string; readonly resource: OutOfResources['resource'] }
  | { readonly kind: 'fault'; readonly message: string };

export async function replyOf<T>(work: () => T | Promise<T>): Promise<Reply<T>> {
  try {
    return { kind: 'value', value: await work() };
  } catch (thrown) {
    const error = recogniseExhaustion(thrown);
    const message = error instanceof Error ? error.message : String(error);
    if (error instanceof InputError)
      return { kind: 'input', message, position: error.position, sourceLine: error.sourceLine };
    if (error instanceof OutOfResources) return { kind: 'resources', message, resource: error.resource };
    return {
      kind: 'fault',
      message: process.env.FENCEPOST_DEBUG && error instanceof Error ? (error.stack ?? message) : message,
    };
  }
}

export function unwrap<T>(reply: Reply<T>): T {
  if (reply.kind === 'value') return reply.value;
  if (reply.kind === 'input') throw new InputError(reply.message, reply.position, reply.sourceLine);
  throw reply.kind === 'resources'
    ? new OutOfResources(reply.resource, reply.message)
    : new Error(reply.message);
}

export async function parsedLitmus(source: LitmusSource): Promise<LitmusTest> {
  if (!('text' in source)) return source;
  const { parseLitmus } = await import('../../frontends/litmus/parse.js');
  return quotingSource(new Map([[source.file, source.text]]), () => parseLitmus(source.text, source.file));
}

async function listAll(
  { tests, models, options }: Job & { kind: 'litmus' },
  tools: Tools,
): Promise<Results['litmus']> {
  const { listOutcomes } = await import('../../check/litmus.js');
  const { litmusWarnings } = await import('../../check/litmus-warnings.js');
  const replies: Results['litmus'] = [];
  for (const source of tests) {
    const list = async (): Promise<Listing> => {
      const test = await parsedLitmus(unwrap(source));
      const chosen = modelsNamed(models.length ? models : [test.model], test.program);
      const namesModel = chosen.length > 1 || models.some(meansAll);
      let log = '';
      const warnings: LitmusWarning[] = [];
      for (const model of chosen) {
        const result = await quotingSource(test.sources, () => listOutcomes(test, model, options, tools));
        log += herdLog(result, namesModel ? model.name : undefined);
        for (const each of await litmusWarnings(test, model, result, options, tools))
          warnings.push(namesModel ? { ...each, message: `under ${model.name}: ${each.message}` } : each);
      }
      return { log, warnings };
    };
    replies.push(await replyOf(list));
  }
  return replies;
}

/** The last that this thread has used. It knows what the program's threads do, which the next stint needs too. */
let kept: { readonly key: string; readonly explorer: Explorer } | undefined;

async function explore({ check, stint }: Job & { kind: 'stint' }, task: Task): Promise<Stint> {
  const key = JSON.stringify([check, stint.unroll, stint.setting]);
  const { explorerFor } = await import('../../check/search/sweep.js');
  const explorer = kept?.key === key ? kept.explorer : explorerFor(task, stint);
  // One that is stopped half-way is of no more use.
  kept = undefined;
  explorer.budget = task.budget;
  const done = task.budget.within(() => explorer.explore(stint.paths, stint.limits));
  kept = { key, explorer };
  return done;
}

async function performWith(job: Job, tools: Tools): Promise<ResultOf<Job>> {
  if (job.kind === 'litmus') return listAll(job, tools);
  const model = modelNamed(job.model);
  if (job.kind === 'check')
    return (await import('../../check/check.js')).checkModel(job.input, model, job.options, tools);
  const [{ Task }, { searchPart }] = await Promise.all([
    import('../../check/search/task.js'),
    import('../../check/search/parts.js'),
  ]);
  const task = new Task(job.program, model, job.options, tools);
  return job.kind === 'stint'
    ? explore(job, task)
    : searchPart(task, task.unrolled(task.unroll, job.part), job.part);
}

/** `sharers` is how many jobs share this machine's memory. */
export async function perform<J extends Job>(
  job: J,
  sharers: number,
  extra: Tools = {},
): Promise<ResultOf<J>> {
  const tools = await toolsFor(job.options, extra.onProgress);
  const bytes = tools.bytes && tools.bytes / sharers;
  return (await performWith(job, {
    ...tools,
    bytes,
    splitter: extra.splitter,
    onExploring: extra.onExploring,
  })) as ResultOf<J>;
}
