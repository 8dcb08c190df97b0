// Proofs beside GenMC, the cost of a quick answer and of looking for hangs, and one exploration on two workers.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { runGenmc } from './genmc.js';
import { isInstalled, ROOT, type Bench, type Run } from './measure.js';
import { readCases } from './programs.js';
import { HARD, LONG, QUICK, type Configuration } from './proof-programs.js';
import { figure, geometricMean, megabytesOf, secondsOf, type Ratio, type Table } from './table.js';

/** Some of our models, and GenMC's quickest mode that is sound for them. */
interface Contest {
  readonly models: readonly string[];
  readonly genmcModel: string;
  readonly flags: readonly string[];
}

const CONTESTS: readonly Contest[] = [
  // IMM is its one model that allows all that Arm and POWER do. Hardware has no data races to search for.
  { models: ['armv8', 'power'], genmcModel: 'IMM', flags: ['-imm', '-disable-race-detection'] },
  { models: ['c11'], genmcModel: 'RC11', flags: ['-rc11'] },
];
const GENMC_LIMIT = 120;
/** We get this many seconds, or three times GenMC's if that is more. */
const LEAST_LIMIT = 20;
/** The explicit engine goes first under one, and the explorer under the other. */
const HANG_MODELS = ['tso', 'armv8'];
const LONG_LIMIT = 300;
/** Enough to show a bug, and to end the retry loops of a broken lock. */
const BUG_UNROLL = '-unroll=6';

interface Program {
  readonly name: string;
  /** Macros and then the file. */
  readonly compiled: readonly string[];
}

/** Those that were asked for, and whose folder was given. */
function programsOf(bench: Bench, configurations: readonly Configuration[]): Program[] {
  const programs = configurations.flatMap(([suite, file, macros = '']) => {
    const folder = bench.folders[suite];
    if (folder === undefined) return [];
    const defines = macros.split(' ').filter(Boolean);
    const within = { corpus: 'programs', dat3m: 'benchmarks', genmc: 'tests/correct' }[suite];
    const name = [suite, file.replace(/^data-structures\/|\/variants\/.*|\.c$/g, ''), ...defines].join(' ');
    const headers = suite === 'dat3m' ? [`-I${join(folder, 'include')}`] : [];
    return [
      { name, compiled: [...defines.map((macro) => `-D${macro}`), ...headers, join(folder, within, file)] },
    ];
  });
  return programs.filter(({ name }) => bench.wants(name));
}

const brokenIn = ({ folders: { corpus } }: Bench): Configuration[] =>
  (corpus === undefined ? [] : readCases(corpus))
    .filter(({ violates }) => violates.length > 0)
    .map(({ file }) => ['corpus', file]);

const withOurHeaders = ({ compiled }: Program): string[] => [
  `-I${join(ROOT, 'scripts/bench/include')}`,
  ...compiled,
];

async function checkUnderEach(
  bench: Bench,
  { models }: Contest,
  program: Program,
  limit: number,
): Promise<Run[]> {
  const runs: Run[] = [];
  for (const model of models)
    runs.push(await bench.check([...withOurHeaders(program), '-m', model], { limit }));
  return runs;
}

const answerOf = (run: Run | undefined): string =>
  run
    ? run.verdict + (run.executions === undefined ? '' : ` (${run.executions.toLocaleString('en')})`)
    : 'n/a';

const largest = (runs: readonly Run[]): Run => runs.reduce((a, b) => (b.megabytes > a.megabytes ? b : a));

async function hardTables(bench: Bench, contest: Contest): Promise<Table[]> {
  const results: { name: string; genmc?: Run; ours: Run[] }[] = [];
  for (const program of programsOf(bench, HARD)) {
    const genmc = await runGenmc(bench, program.compiled, { flags: contest.flags, limit: GENMC_LIMIT });
    const limit = Math.max(LEAST_LIMIT, Math.ceil(3 * (genmc?.seconds ?? 0)));
    results.push({ name: program.name, genmc, ours: await checkUnderEach(bench, contest, program, limit) });
  }
  if (results.length === 0) return [];

  /** A time is worth comparing only if both tools gave a proof, and GenMC's is not mostly start-up. */
  const ratioOf = (ours: Run, genmc?: Run): number[] =>
    ours.verdict === 'safe' && genmc?.verdict === 'pass' && genmc.seconds >= 1
      ? [genmc.seconds / ours.seconds]
      : [];
  const ratios: Ratio[] = [];
  const genmcRuns = results.flatMap(({ genmc }) => genmc ?? []);
  const summary = contest.models.map((model, m) => {
    const each = results.flatMap(({ ours, genmc }) => ratioOf(ours[m], genmc));
    const mean = geometricMean(each);
    if (each.length > 0) ratios.push({ label: `proofs on ${model}, against GenMC`, ratio: mean });
    return [
      model,
      results.length,
      each.length,
      ...(each.length > 0 ? [figure(mean), figure(Math.min(...each))] : ['', '']),
      megabytesOf(largest(results.map(({ ours }) => ours[m]))),
      genmcRuns.length > 0 ? megabytesOf(largest(genmcRuns)) : '',
    ];
  });
  return [
    {
      title: `Proofs beside GenMC's ${contest.genmcModel}`,
      columns: [
        'model',
        'programs',
        'compared',
        'times as quick, geometric mean',
        'at worst',
        'peak MB',
        "GenMC's peak MB",
      ],
      rows: summary,
      ratios,
    },
    {
      title: 'Proofs, with verdicts (and executions)',
      columns: [
        'program',
        'GenMC',
        's',
        ...contest.models.flatMap((model) => [model, 's', 'times as quick']),
        'MB',
      ],
      rows: results.map(({ name, genmc, ours }) => [
        name,
        answerOf(genmc),
        genmc ? secondsOf(genmc) : '',
        ...ours.flatMap((run) => [answerOf(run), secondsOf(run), ratioOf(run, genmc).map(figure).join()]),
        megabytesOf(largest(ours)),
      ]),
    },
  ];
}

async function quickTables(
  bench: Bench,
  contest: Contest,
  title: string,
  programs: readonly Program[],
  flags: string[],
): Promise<Table[]> {
  const rows: string[][] = [];
  for (const program of programs) {
    const genmc = await runGenmc(bench, program.compiled, {
      flags: [...contest.flags, ...flags],
      limit: LEAST_LIMIT,
    });
    const node = await bench.best([process.execPath, '-e', '']);
    const clang = await bench.best([
      'clang',
      '-S',
      '-emit-llvm',
      '-g',
      '-w',
      '-o',
      '-',
      ...withOurHeaders(program),
    ]);
    const floor = node.seconds + clang.seconds;
    const ours = await checkUnderEach(bench, contest, program, LEAST_LIMIT);
    rows.push([
      program.name,
      answerOf(genmc),
      genmc ? secondsOf(genmc) : '',
      figure(floor),
      ...ours.flatMap((run) => [answerOf(run), secondsOf({ ...run, seconds: run.seconds - floor })]),
    ]);
  }
  const columns = [
    'program',
    'GenMC',
    's',
    'Node and clang, s',
    ...contest.models.flatMap((model) => [model, 's more']),
  ];
  return rows.length > 0 ? [{ title, columns, rows }] : [];
}

/** The default search on each program, with and without looking for hangs. */
export async function hangTables(bench: Bench): Promise<Table[]> {
  if (!isInstalled('clang')) return [];
  const rows: (string | number)[][] = [];
  for (const [kind, configurations] of [
    ['hard proofs', HARD],
    ['quick proofs', QUICK],
    ['bugs', brokenIn(bench)],
  ] as const)
    for (const model of HANG_MODELS) {
      const ratios: number[] = [];
      for (const program of programsOf(bench, configurations)) {
        const check = (...flags: string[]): Promise<Run> =>
          bench.check([...withOurHeaders(program), '-m', model, ...flags], { limit: LEAST_LIMIT });
        const [looking, blind] = [await check(), await check('--no-hangs')];
        ratios.push(looking.seconds / blind.seconds);
      }
      if (ratios.length > 0)
        rows.push([kind, model, ratios.length, figure(geometricMean(ratios)), figure(Math.max(...ratios))]);
    }
  const columns = ['programs', 'model', 'runs', 'times as long, geometric mean', 'at worst'];
  return rows.length > 0 ? [{ title: 'Looking for hangs, against --no-hangs', columns, rows }] : [];
}

export async function splitTables(bench: Bench): Promise<Table[]> {
  if (availableParallelism() < 2) return [];
  const rows: string[][] = [];
  for (const { name, compiled } of programsOf(bench, LONG)) {
    const check = (workers: number): Promise<Run> =>
      bench.check([...compiled, '-m', 'armv8', '--engine', 'graph', '-j', String(workers)], {
        limit: LONG_LIMIT,
        allCores: workers > 1,
      });
    const runs = [await check(1), await check(2)];
    const isProved = runs.every(({ verdict }) => verdict === 'safe');
    rows.push([
      name,
      answerOf(runs[0]),
      ...runs.flatMap((run) => [secondsOf(run), megabytesOf(run)]),
      isProved ? figure(runs[0].seconds / runs[1].seconds) : '',
    ]);
  }
  const columns = ['program', 'armv8', 'one worker, s', 'MB', 'two workers, s', 'MB', 'times as quick'];
  return rows.length > 0
    ? [{ title: 'One long exploration, with a core for each worker', columns, rows }]
    : [];
}

export async function proofTables(bench: Bench): Promise<Table[]> {
  if (!isInstalled('clang')) return [];
  const tables: Table[] = [];
  for (const contest of CONTESTS)
    tables.push(
      ...(await hardTables(bench, contest)),
      ...(await quickTables(
        bench,
        contest,
        'Proofs that take GenMC under a second',
        programsOf(bench, QUICK),
        [],
      )),
      ...(await quickTables(
        bench,
        contest,
        'Bugs in the broken programs',
        programsOf(bench, brokenIn(bench)),
        [BUG_UNROLL],
      )),
    );
  return tables;
}
