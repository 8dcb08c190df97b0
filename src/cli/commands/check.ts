import { unreadResult } from '../../check/check.js';
import { defaultModels } from '../../check/input.js';
import type { Splitter } from '../../check/search/splitter.js';
import type { CheckResult } from '../../check/result.js';
import type { ModelName } from '../../models/model.js';
import { DEFAULT_MODELS, modelNamed } from '../../models/registry.js';
import { loadInput, nameOf } from '../files.js';
import { perform, replyOf, unwrap, type Job, type Reply } from '../jobs/job.js';
import { inOrder, lookahead, openRunner, usesChildProcesses, type Runner } from '../jobs/runner.js';
import { checkOptionsOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { EXIT } from '../outcome.js';
import { writeOutputs } from '../outputs.js';
import { outputsOf, protectInputs, vetOutputs, type Output } from '../overwriting.js';
import { Printer } from '../printer.js';
import { withProgress, type Progress } from '../progress.js';
import { tuneForExploring } from '../tuning.js';

export interface CheckFlags extends Flags {
  readonly json?: boolean;
  readonly dot?: readonly string[];
  readonly html?: readonly string[];
  readonly sarif?: readonly string[];
}

type CheckJob = Job & { readonly kind: 'check' };

interface PendingCheck {
  readonly model: ModelName;
  readonly wait: () => Promise<Reply<CheckResult>>;
}

async function report(
  { holds }: Output,
  results: CheckResult[],
  sources: Map<string, string>,
): Promise<string> {
  if (holds === 'dot') return (await import('../../report/dot.js')).renderDot(results);
  if (holds === 'html') return (await import('../../report/html.js')).renderHtml(results, sources);
  return (await import('../../report/sarif.js')).renderSarif(results);
}

function splitterFor(runner: Runner, { input, model, options }: CheckJob, isRemote: boolean): Splitter {
  const check = `${Date.now()} ${Math.random()}`;
  const common = (seconds: number): Pick<Job & { kind: 'part' }, 'model' | 'program' | 'options'> => ({
    model,
    program: input.program,
    options: { ...options, timeout: seconds === Infinity ? undefined : Math.max(seconds, 0.001) },
  });
  return {
    workers: runner.width,
    isRemote,
    search: (part, seconds, signal) => runner.run({ kind: 'part', ...common(seconds), part }, signal),
    explore: (stint, seconds, signal) =>
      runner.run({ kind: 'stint', ...common(seconds), check, stint }, signal),
  };
}

/** With one file, its checks run in turn, and each is split among the workers where the model allows. */
async function checkAlone(
  job: CheckJob,
  runner: Runner,
  flags: CheckFlags,
  progress: Progress,
): Promise<CheckResult> {
  const { onProgress } = progress;
  const isRemote = flags.queue !== undefined;
  // The explicit engine is never split, and it goes first where a model interleaves.
  const isWhole = modelNamed(job.model).search.kind === 'interleavings' && flags.engine !== 'graph';
  const splits = (isRemote ? !isWhole : runner.width > 1) && !usesChildProcesses(flags);
  progress.moveTo(`${job.input.file}, ${job.model}`);
  if (isRemote && !splits) return runner.run(job);
  return perform(job, 1, {
    onProgress,
    onExploring: tuneForExploring,
    splitter: splits ? splitterFor(runner, job, isRemote) : undefined,
  });
}

export async function check(paths: readonly string[], flags: CheckFlags): Promise<void> {
  const [options, models] = [checkOptionsOf(flags), modelsOf(flags)];
  const outputs = (['dot', 'html', 'sarif'] as const).flatMap((kind) =>
    outputsOf(`--${kind}`, kind, flags[kind]),
  );
  vetOutputs(outputs, paths);
  const form = outputs.some(({ path }) => path === '-') ? 'nothing' : flags.json ? 'json' : 'text';
  const [printer, sources] = [new Printer(form), new Map<string, string>()];
  const isBatch = paths.length > 1;

  await withProgress(nameOf(paths[0]), async (progress) => {
    const runner = await openRunner(flags, {
      isBatch,
      isLarge: !isBatch,
      onProgress: progress.onProgress,
    });
    const start = async (path: string): Promise<PendingCheck[]> => {
      const began = Date.now();
      const loaded = await replyOf(() => loadInput(path, parseOptionsOf(flags)));
      if (loaded.kind === 'resources') {
        const unread = { file: nameOf(path), reason: `${loaded.message} while reading`, began };
        return (models ?? DEFAULT_MODELS).map((model) => ({
          model: model.name,
          wait: () => replyOf(() => unreadResult(unread, model, options)),
        }));
      }
      const input = unwrap(loaded);
      protectInputs(outputs, [...input.sources.keys()]);
      for (const [file, text] of input.sources) sources.set(file, text);
      return (modelsOf(flags, input.program) ?? defaultModels(input)).map(({ name }) => {
        const job: CheckJob = { kind: 'check', input, model: name, options };
        const run = (): Promise<Reply<CheckResult>> =>
          replyOf(() => (isBatch ? runner.run(job) : checkAlone(job, runner, flags, progress)));
        const started = isBatch && runner.width > 1 ? run() : undefined;
        return { model: name, wait: () => started ?? run() };
      });
    };
    // Parsing may run a compiler, so files are parsed one at a time however many checks are under way.
    let parsed: Promise<unknown> = Promise.resolve();
    const files = inOrder(paths, lookahead(runner, flags), async (path) => {
      const checks = parsed.then(() => replyOf(() => start(path)));
      parsed = checks;
      return { file: nameOf(path), checks: await checks };
    });
    for await (const { file, checks } of files) {
      progress.moveTo(file);
      progress.clear();
      printer.startFile(file);
      const pending = printer.unwrapped(checks) ?? [];
      printer.expect(pending.map(({ model }) => model));
      for (const { wait } of pending) {
        const reply = await wait();
        progress.clear();
        const result = printer.unwrapped(reply);
        if (result) printer.add(result);
      }
      printer.endFile();
    }
    await runner.close();
  });
  // A run that failed leaves earlier reports as they were.
  if (process.exitCode === EXIT.error || process.exitCode === EXIT.fault) return;
  const texts = outputs.map(
    async (output) => [output.path, await report(output, printer.results, sources)] as const,
  );
  writeOutputs(await Promise.all(texts));
}
