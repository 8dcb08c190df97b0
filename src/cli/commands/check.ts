import { unreadResult } from '../../check/check.js';
import { defaultModels } from '../../check/input.js';
import type { Splitter } from '../../check/search/parts.js';
import type { CheckResult } from '../../check/result.js';
import { modelNamed, MODELS } from '../../models/registry.js';
import { renderJson } from '../../report/json.js';
import { renderResults } from '../../report/terminal.js';
import { loadInput, nameOf, refuseToOverwrite, writeOutputs } from '../files.js';
import { perform, replyOf, unwrap, type Job, type Reply } from '../jobs/job.js';
import { inOrder, lookahead, openRunner, usesChildProcesses, type Runner } from '../jobs/runner.js';
import { checkOptionsOf, modelsOf, parseOptionsOf, type Flags } from '../options.js';
import { EXIT, recordStatus, reportError } from '../outcome.js';
import { withProgress, type Progress } from '../progress.js';

export interface CheckFlags extends Flags {
  readonly json?: boolean;
  readonly dot?: string;
  readonly html?: string;
  readonly sarif?: string;
}

type CheckJob = Job & { readonly kind: 'check' };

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

/** Conflicts that a search gets in this thread before it is split among others. */
const SOLO_EFFORT = 3000;

function splitterFor(runner: Runner, { input, model, options }: CheckJob, soloEffort: number): Splitter {
  return {
    parts: 2 * runner.width,
    soloEffort,
    search(part, seconds, signal) {
      const timeout = seconds === Infinity ? undefined : Math.max(seconds, 0.001);
      return runner.run(
        { kind: 'part', model, program: input.program, part, options: { ...options, timeout } },
        signal,
      );
    },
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
  const splits =
    modelNamed(job.model).search.kind === 'contexts' &&
    (isRemote || runner.width > 1) &&
    !usesChildProcesses(flags);
  progress.moveTo(`${job.input.file}, ${job.model}`);
  if (isRemote && !splits) return runner.run(job);
  return perform(job, 1, {
    onProgress,
    splitter: splits ? splitterFor(runner, job, isRemote ? 0 : SOLO_EFFORT) : undefined,
  });
}

/** Prints each result as soon as those before it are out, and keeps them all for the pictures. */
class Printer {
  readonly results: CheckResult[] = [];
  private shown = 0;

  constructor(private readonly flags: CheckFlags) {}

  private get isQuiet(): boolean {
    return [this.flags.dot, this.flags.html, this.flags.sarif].includes('-');
  }

  add(result: CheckResult): void {
    this.results.push(result);
    recordStatus(STATUS[result.verdict]);
    if (this.flags.json && !this.isQuiet) process.stdout.write(renderJson([result]));
  }

  endFile(): void {
    const fresh = this.results.slice(this.shown);
    if (fresh.length && !this.flags.json && !this.isQuiet)
      process.stdout.write((this.shown ? '\n' : '') + renderResults(fresh, terminalStyle()));
    this.shown = this.results.length;
  }
}

export async function check(paths: readonly string[], flags: CheckFlags): Promise<void> {
  const [options, models] = [checkOptionsOf(flags), modelsOf(flags)];
  refuseToOverwrite([flags.dot, flags.html, flags.sarif], paths);
  const [printer, sources] = [new Printer(flags), new Map<string, string>()];
  const isBatch = paths.length > 1;

  await withProgress(nameOf(paths[0]), async (progress) => {
    const runner = await openRunner(flags, {
      isBatch,
      isLarge: !isBatch,
      onProgress: progress.onProgress,
    });
    /** Gives, for each model, a way to wait for its result. */
    const start = async (path: string): Promise<(() => Promise<Reply<CheckResult>>)[]> => {
      const began = Date.now();
      const loaded = await replyOf(() => loadInput(path, parseOptionsOf(flags)));
      if (loaded.kind === 'resources') {
        const unread = { file: nameOf(path), reason: `${loaded.message} while reading`, began };
        return (models ?? MODELS).map((model) => () => replyOf(() => unreadResult(unread, model, options)));
      }
      const input = unwrap(loaded);
      for (const [file, text] of input.sources) sources.set(file, text);
      return (models ?? defaultModels(input)).map(({ name }) => {
        const job: CheckJob = { kind: 'check', input, model: name, options };
        const run = (): Promise<Reply<CheckResult>> =>
          replyOf(() => (isBatch ? runner.run(job) : checkAlone(job, runner, flags, progress)));
        const started = isBatch && runner.width > 1 ? run() : undefined;
        return () => started ?? run();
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
      for (const wait of checks.kind === 'value' ? checks.value : [() => Promise.resolve(checks)]) {
        const reply = await wait();
        progress.clear();
        try {
          printer.add(unwrap(reply));
        } catch (error) {
          reportError(error, file);
        }
      }
      printer.endFile();
    }
    await runner.close();
  });
  // A run that failed leaves earlier reports as they were.
  if (process.exitCode !== EXIT.error && process.exitCode !== EXIT.fault)
    writeOutputs(await pictures(flags, printer.results, sources));
}
