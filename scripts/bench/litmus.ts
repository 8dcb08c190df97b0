// The litmus suites beside herd7, and on one worker beside two.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { answersIn, C11_HERD_FLAGS, X86_HERD_FLAGS } from '../herd/log.js';
import { fencepost, isInstalled, type Bench, type Measurement } from './measure.js';
import { figure, megabytesOf, secondsOf, type Ratio, type Table } from './table.js';

const ARCHITECTURES = [
  { prefix: 'x86', name: 'x86', herdFlags: X86_HERD_FLAGS },
  { prefix: 'ppc', name: 'POWER', herdFlags: [] },
  { prefix: 'aarch64', name: 'AArch64', herdFlags: [] },
  { prefix: 'riscv', name: 'RISC-V', herdFlags: [] },
  { prefix: 'c11', name: 'C11', herdFlags: C11_HERD_FLAGS },
];

const SUITE_FOLDERS = ['litmus', 'litmus-extra'];

const WORKER_ROUNDS = 3;

interface Test {
  readonly source: string;
  /** Missing where herd7 did not finish. */
  readonly states?: readonly string[];
  readonly mayRefuse?: boolean;
}

/** The tests of every suite whose name begins with `prefix`, except those that may be refused. */
export function readSuites(corpus: string, prefix: string): Test[] {
  return SUITE_FOLDERS.map((name) => join(corpus, name))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) =>
      readdirSync(folder).flatMap((name) => (name.startsWith(prefix) ? [join(folder, name)] : [])),
    )
    .flatMap((file) => gunzipSync(readFileSync(file)).toString().trim().split('\n'))
    .map((line) => JSON.parse(line) as Test)
    .filter(({ mayRefuse }) => !mayRefuse);
}

/** Writes the suites out, and gives the files that herd7 finishes and those that it does not. */
function unpack(bench: Bench, corpus: string, prefix: string): { finished: string[]; unfinished: string[] } {
  const files = { finished: new Array<string>(), unfinished: new Array<string>() };
  mkdirSync(join(bench.folder, prefix), { recursive: true });
  readSuites(corpus, prefix).forEach(({ source, states }, i) => {
    // herd7 skips a test whose name it has met before.
    bench.write(
      join(prefix, `${i}.litmus`),
      source.replace(/^\s*(?:X86|X86_64|AArch64|PPC|RISCV|C)\s+/im, `$&${i}-`),
    );
    files[states ? 'finished' : 'unfinished'].push(join(prefix, `${i}.litmus`));
  });
  return files;
}

export async function litmusTables(bench: Bench): Promise<Table[]> {
  if (bench.folders.corpus === undefined) return [];
  const [rows, ratios, hard]: [(string | number)[][], Ratio[], number[]] = [[], [], []];
  for (const { prefix, name, herdFlags } of ARCHITECTURES.filter(({ name }) => bench.wants(name))) {
    const { finished, unfinished } = unpack(bench, bench.folders.corpus, prefix);
    const ours = await bench.measure(fencepost('litmus', '-j', '1', ...finished));
    for (const file of unfinished) hard.push((await bench.measure(fencepost('litmus', file))).seconds);
    rows.push([name, finished.length, secondsOf(ours), megabytesOf(ours)]);
    if (!isInstalled('herd7')) continue;
    const herd = await bench.measure(['herd7', ...herdFlags, ...finished]);
    const [mine, theirs] = [answersIn(ours.output), answersIn(herd.output)];
    if (mine.length !== theirs.length)
      throw new Error(`herd7 listed ${theirs.length} ${name} tests, and we ${mine.length}`);
    const ratio = herd.seconds / ours.seconds;
    rows
      .at(-1)
      ?.push(
        secondsOf(herd),
        megabytesOf(herd),
        figure(ratio),
        mine.filter((each, i) => isDeepStrictEqual(each, theirs[i])).length,
      );
    ratios.push({ label: `${name} litmus suites, against herd7`, ratio });
  }
  const columns = ['suites', 'tests', 's', 'MB', 'herd7 s', 'herd7 MB', 'times as quick', 'same states'];
  return [
    { title: 'Litmus suites', columns, rows, ratios },
    ...(hard.length > 0
      ? [
          {
            title: 'Tests that herd7 does not finish in 4 s',
            columns: ['tests', 'slowest, s'],
            rows: [[hard.length, figure(Math.max(...hard))]],
          },
        ]
      : []),
  ];
}

export async function workerTables(bench: Bench): Promise<Table[]> {
  const { corpus } = bench.folders;
  if (corpus === undefined || availableParallelism() < 2) return [];
  const files = ARCHITECTURES.flatMap(({ prefix }) => Object.values(unpack(bench, corpus, prefix)).flat());
  const run = (jobs: number, allCores: boolean): Promise<Measurement> =>
    bench.measure(fencepost('litmus', '-j', String(jobs), ...files), { allCores });
  // They take turns, since a machine's speed drifts.
  const rounds: Measurement[][] = [];
  while (rounds.length < WORKER_ROUNDS)
    rounds.push([await run(1, false), await run(2, true), await run(1, true)]);
  const [pinned, two, free] = rounds[0].map(
    (_, i) => rounds.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[WORKER_ROUNDS >> 1],
  );
  const row = (label: string, each: typeof two): string[] => [
    label,
    secondsOf(each),
    megabytesOf(each),
    figure(each.seconds / two.seconds),
  ];
  return [
    {
      title: `Workers, on all ${files.length.toLocaleString('en')} litmus tests`,
      columns: ['workers', 's', 'MB', 'two are this many times as quick'],
      rows: [row('1, on one core', pinned), row('1, with the other core free for V8', free), row('2', two)],
      ratios: [{ label: 'two workers, against one on one core', ratio: pinned.seconds / two.seconds }],
    },
  ];
}
