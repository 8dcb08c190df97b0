// Our own samples: start-up, the POWER paper's table, and the TSO samples beside SPIN.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fencepost, isInstalled, ROOT, samplePath, type Bench } from './measure.js';
import { figure, geometricMean, megabytesOf, secondsOf, type Table } from './table.js';

/** From Table 1b of "Context-Bounded Analysis for POWER": the context bound, and seconds on its 2017 hardware. */
const POWER_PAPER: readonly (readonly [sample: string, contexts: number, seconds: string])[] = [
  ['bakery', 3, '70'],
  ['burns', 3, '1,018'],
  ['dekker', 2, '1,158'],
  ['simple-dekker', 2, '14'],
  ['dijkstra', 3, '>1,800'],
  ['szymanski', 4, '89'],
  ['fib', 6, '5'],
  ['lamport', 3, '>1,800'],
  ['peterson', 3, '7'],
  ['peterson3', 4, '348'],
  ['pgsql', 2, '38'],
  ['pgsql-bounded', 2, '10'],
  ['tree-barrier2', 3, '29'],
  ['tree-barrier3', 3, '138'],
];
const PAPER_UNROLL = '8';

/** Samples with a constant raised, for larger state spaces. */
const ENLARGED: readonly (readonly [sample: string, constant: string, value: number])[] = [
  ['bakery-fenced', 'ENTRIES', 25],
  ['treiber-stack-fenced', 'EACH', 4],
  ['treiber-stack-fenced', 'EACH', 5],
];

const sampleNames = (): string[] =>
  readdirSync(join(ROOT, 'samples')).flatMap((name) =>
    name.endsWith('.fp') ? [name.slice(0, -'.fp'.length)] : [],
  );

export async function startUpTables(bench: Bench): Promise<Table[]> {
  const node = await bench.best([process.execPath, '-e', '']);
  const rows = [['node alone', secondsOf(node), megabytesOf(node)]];
  for (const [sample, model] of [
    ['peterson', 'tso'],
    ['peterson-fenced', 'tso'],
    ['litmus/mp', 'armv8'],
  ]) {
    const run = await bench.check([samplePath(sample), '-m', model]);
    rows.push([`check ${sample}.fp -m ${model}`, secondsOf(run), megabytesOf(run)]);
  }
  return [{ title: 'Start-up', columns: ['command', 's', 'MB'], rows }];
}

export async function powerPaperTables(bench: Bench): Promise<Table[]> {
  const rows: (string | number)[][] = [];
  const timed = async (sample: string, expected: string, ...flags: string[]): Promise<string[]> => {
    const cells: string[] = [];
    for (const model of ['armv8', 'power']) {
      const run = await bench.check([samplePath(sample), '-m', model, ...flags]);
      cells.push(secondsOf(run) + (run.verdict === expected || run.timedOut ? '' : ` (${run.verdict})`));
    }
    return cells;
  };
  for (const sample of sampleNames().filter((name) => !name.endsWith('-fenced'))) {
    const paper = POWER_PAPER.find(([name]) => name === sample);
    const repaired =
      paper &&
      (await timed(
        `${sample}-fenced`,
        'safe-within-bounds',
        '-K',
        String(paper[1]),
        '--unroll',
        PAPER_UNROLL,
      ));
    rows.push([
      sample,
      ...(await timed(sample, 'violation')),
      ...(paper && repaired ? [paper[1], ...repaired, paper[2]] : ['', '', '', '']),
    ]);
  }
  const columns = [
    'sample',
    'bug, armv8',
    'bug, power',
    'K',
    'repaired, armv8',
    'repaired, power',
    'repaired, in the paper',
  ];
  return [{ title: 'Samples on ARMv8 and POWER, seconds', columns, rows }];
}

export async function spinRaceTables(bench: Bench): Promise<Table[]> {
  if (!isInstalled('spin') || !isInstalled('gcc')) return [];
  const enlarged = ENLARGED.map(([sample, constant, value]): [string, string] => {
    const text = readFileSync(samplePath(sample), 'utf8').replace(
      new RegExp(`const ${constant} = \\d+`),
      `const ${constant} = ${value}`,
    );
    return [`${sample}, ${constant} = ${value}`, bench.write(`${sample}-${value}.fp`, text)];
  });
  const results: { name: string; states: number; ratio: number; cells: string[] }[] = [];
  for (const [name, path] of [...sampleNames().map((each) => [each, samplePath(each)]), ...enlarged]) {
    // A sample that tso does not support is not translated.
    if ((await bench.measure(fencepost('translate', path, '-m', 'tso', '-o', 'model.pml'))).exitCode !== 0)
      continue;
    const command = /spin -a .*/.exec(readFileSync(join(bench.folder, 'model.pml'), 'utf8'))?.[0] ?? 'false';
    const [ours, spin] = [
      await bench.check([path, '-m', 'tso']),
      await bench.measure(['sh', '-c', command], { limit: 120 }),
    ];
    if (!spin.timedOut && /errors: [1-9]/.test(spin.output) !== (ours.verdict === 'violation'))
      throw new Error(`SPIN disagrees on ${name}`);
    const states = Number(/(\S+) states, stored/.exec(spin.output)?.[1]);
    results.push({
      name,
      states,
      ratio: spin.seconds / ours.seconds,
      cells: [secondsOf(ours), megabytesOf(ours), secondsOf(spin), megabytesOf(spin)],
    });
  }
  const [ratios, worst] = [
    results.map(({ ratio }) => ratio),
    results.reduce((a, b) => (b.ratio < a.ratio ? b : a)),
  ];
  const shown = new Set([...results.slice(-ENLARGED.length), worst]);
  return [
    {
      title: 'TSO samples beside SPIN',
      columns: ['sample', "SPIN's states", 's', 'MB', 'SPIN s', 'SPIN MB', 'times as quick'],
      rows: [
        ...[...shown].map((each) => [
          each.name + (each === worst ? ' (the worst)' : ''),
          each.states,
          ...each.cells,
          figure(each.ratio),
        ]),
        [`all ${results.length}, geometric mean`, '', '', '', '', '', figure(geometricMean(ratios))],
      ],
      ratios: [{ label: 'TSO samples, at worst, against SPIN', ratio: worst.ratio }],
    },
  ];
}
