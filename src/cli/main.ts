// The `fencepost` command. Each subcommand's code is loaded only when it runs.
import { Command, CommanderError, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { addressSpaceCap } from '../adapters/memory.js';
import { FORMATS } from '../check/formats.js';
import { alternatives } from '../ir/diagnostic.js';
import { DEFAULT_MODELS, MODELS } from '../models/registry.js';
import type { CheckFlags } from './commands/check.js';
import type { FixFlags } from './commands/fix.js';
import type { TranslateFlags } from './commands/translate.js';
import { nameOf } from './files.js';
import {
  addBoundOptions,
  addEngineOptions,
  addJobOptions,
  addSourceOptions,
  addWarningOptions,
  collect,
  jobCount,
  type Flags,
} from './options.js';
import { EXIT, recordStatus, reportError } from './outcome.js';

/** A cap below this is tighter than Node's own default heap. */
const ROOMY_ADDRESS_SPACE = 6 * 1024 ** 3;
const MODEL_NAMES = alternatives(
  MODELS.map(({ name, aliases }) => (aliases.length ? `${name} (${aliases.join(', ')})` : name)),
);
const ANY_MODELS = `${MODEL_NAMES}; several with commas; or all, for every model that fits`;
const SEVERAL_MODELS = `${ANY_MODELS} (default: those that fit of ${DEFAULT_MODELS.map(({ name }) => name).join(', ')})`;

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  fencepost ${line}`).join('\n')}`;

const program = new Command('fencepost')
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride()
  .addHelpText('after', examples('check lock.c', 'litmus SB.litmus', 'translate lock.fp -m tso -o lock.pml'));

type OptionGroup = (command: Command) => Command;

function withGroups(command: Command, groups: readonly OptionGroup[], ...lines: string[]): Command {
  for (const add of groups) add(command);
  return command.addHelpText('after', examples(...lines));
}

withGroups(
  program
    .command('check')
    .summary('look for a run that fails')
    .description('Look for a run that fails. Exit status: 0 none found, 1 violation, 2 bad input, 3 unknown.')
    .argument('<file...>', '.fp, .litmus, .c, .cpp, .ll or .ts files, or - for standard input')
    .option('-m, --model <models>', SEVERAL_MODELS, collect)
    .option('--json', 'print one JSON object for each file and model')
    .option('--dot <file>', 'write the failing executions as Graphviz graphs', collect)
    .option('--html <file>', 'write a self-contained page that steps through them', collect)
    .option('--sarif <file>', 'write findings for code review', collect),
  [addWarningOptions, addBoundOptions, addEngineOptions, addSourceOptions, addJobOptions],
  'check lock.c',
  'check lock.c -m all --strict',
  'check queue.c -m armv8 -DSIZE=4 --html report.html',
  'check lock.c -m armv8 --engine graph -j 4',
  'check lock.fp -m power -K 4 --unroll 3',
).action(async (paths: string[], flags: CheckFlags) =>
  (await import('./commands/check.js')).check(paths, flags),
);

withGroups(
  program
    .command('fix')
    .summary('find the cheapest fences and orders that repair a program')
    .description(
      'Find a cheapest set of fences or stronger orders that removes every violation, and check it again. ' +
        'Exit status: 0 repaired or nothing to repair, 1 no fence can help, 2 bad input, 3 unknown.',
    )
    .argument('<file>', 'the input, which is never changed, or - for standard input')
    .option('-m, --model <models>', `one set of repairs serves each of these: ${SEVERAL_MODELS}`, collect)
    .option(
      '-o, --output <file>',
      'write the repaired file, or a diff if the name ends in .diff or .patch',
      collect,
    )
    .option('--diff', 'give a unified diff, on standard output unless -o names a file')
    .option('--json', 'print one JSON object'),
  [addWarningOptions, addBoundOptions, addEngineOptions, addSourceOptions],
  'fix lock.fp -m armv8 -o repaired.fp',
  'fix queue.c --diff | git apply',
  'fix futex.c --strict',
  'fix MP.litmus',
).action(async (path: string, flags: FixFlags) =>
  (await import('./commands/fix.js'))
    .fix(path, flags)
    .catch((error: unknown) => reportError(error, nameOf(path))),
);

withGroups(
  program
    .command('translate')
    .description('write the sequentially consistent program that stands for a file under a model')
    .argument('<file>', 'the input, or - for standard input')
    .option('-m, --model <model>', MODEL_NAMES, collect)
    .addOption(new Option('--to <format>', "default: by the output's extension, else fp").choices(FORMATS))
    .option('-o, --output <file>', 'default: standard output', collect)
    .addOption(
      new Option(
        '--graph [file]',
        'write the store-buffer graph as DOT: to this file as well, or else as the output',
      )
        .preset(true)
        .argParser(collect),
    )
    .option('--harness <file>', 'with C: also write a harness that replays a failing run', collect)
    .option('--witness', 'with TypeScript: build in a failing run to replay')
    .option('--strict', 'make a hang fail an assertion of the translation'),
  [addBoundOptions, addSourceOptions],
  'translate lock.fp -m tso -o lock.pml',
  'translate lock.c -m power -K 3 -o sc.c --harness replay.c',
).action(async (path: string, flags: TranslateFlags) =>
  (await import('./commands/translate.js'))
    .translate(path, flags)
    .catch((error: unknown) => reportError(error, nameOf(path))),
);

withGroups(
  program
    .command('litmus')
    .description("list every final state of litmus tests, in herd7's log format")
    .argument('<path...>', '.litmus files, folders of them, @lists, or - for standard input')
    .option('-m, --model <models>', `${ANY_MODELS} (default: the test's own architecture)`, collect),
  [addWarningOptions, addBoundOptions, addEngineOptions, addJobOptions],
  'litmus SB.litmus',
  'litmus tests/ > fencepost.log',
  'litmus @all --complete',
).action(async (paths: string[], flags: Flags) =>
  (await import('./commands/litmus.js')).litmus(paths, flags),
);

withGroups(
  program
    .command('worker')
    .description('run the jobs that check and litmus put on a Redis queue')
    .requiredOption('--queue <url>', 'such as redis://host:6379')
    .option('-j, --jobs <n>', 'worker threads (default: one for each core)', jobCount),
  [],
  'worker --queue redis://queue-host:6379',
).action(async (flags: { queue: string; jobs?: number }) =>
  (await import('./commands/worker.js')).worker(flags),
);

function watchProcess(): void {
  // A reader that has seen enough, such as `head`, is no error.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) =>
      process.exit(error.code === 'EPIPE' ? undefined : EXIT.error),
    );
  }
  process.on('uncaughtException', (error) => {
    reportError(error);
    process.exit();
  });
}

const cap = addressSpaceCap();
const isConfined = cap < ROOMY_ADDRESS_SPACE;
// Each worker thread would reserve hundreds of megabytes, and failing to is fatal.
program.hook('preAction', (_, command) => {
  if (isConfined && command.getOptionValue('queue') === undefined) command.setOptionValue('jobs', 1);
});

export async function main(args: readonly string[]): Promise<void> {
  watchProcess();
  try {
    if (isConfined && process.env.MALLOC_ARENA_MAX !== '1')
      await (await import('./confined.js')).runConfined(cap);
    else await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) recordStatus(error.exitCode === 0 ? EXIT.ok : EXIT.error);
    else reportError(error);
  }
}
