// `npm run bench`: prints each section's tables as Markdown. docs/performance.md has the method.
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Argument, Command } from 'commander';
import { explicitTables } from './explicit.js';
import { fixTables } from './fix.js';
import { growthTables } from './growth.js';
import { litmusTables, workerTables } from './litmus.js';
import { Bench, type Folders } from './measure.js';
import { plot } from './plot.js';
import { programTables } from './programs.js';
import { hangTables, proofTables, splitTables } from './proofs.js';
import { powerPaperTables, spinRaceTables, startUpTables } from './samples.js';
import { solverTables } from './solvers.js';
import { spinStateTables } from './spin-table.js';
import { markdown, type Ratio, type Table } from './table.js';

const SECTIONS: Readonly<Record<string, (bench: Bench) => Table[] | Promise<Table[]>>> = {
  'start-up': startUpTables,
  explicit: explicitTables,
  litmus: litmusTables,
  programs: programTables,
  proofs: proofTables,
  hangs: hangTables,
  split: splitTables,
  samples: powerPaperTables,
  spin: spinRaceTables,
  'spin-states': spinStateTables,
  fix: fixTables,
  workers: workerTables,
  growth: growthTables,
  solvers: solverTables,
};

const absolute = (path: string): string => resolve(path);
const command = new Command('npm run bench --')
  .addArgument(new Argument('[sections...]', 'default: all').choices(Object.keys(SECTIONS)))
  .option('--corpus <folder>', 'litmus suites and C programs to run beside the peers', absolute)
  .option('--dat3m <folder>', 'a checkout of Dat3M, for its locks and data structures', absolute)
  .option('--genmc <folder>', 'a checkout of GenMC, likewise', absolute)
  .option(
    '--only <pattern>',
    'in litmus, programs, proofs, hangs and fix: the rows whose names match',
    (text) => new RegExp(text),
  )
  .option('--core <number>', 'the core that timed processes are held to', '0')
  .option('--plot <file.svg>', 'draw the headline ratios')
  .parse();
const options = command.opts<Folders & { only?: RegExp; core: string; plot?: string }>();

const bench = new Bench(Number(options.core), options, options.only);
const ratios: Ratio[] = [];
for (const name of command.args.length > 0 ? command.args : Object.keys(SECTIONS)) {
  const tables = await SECTIONS[name](bench);
  if (tables.length === 0)
    console.error(
      `Skipped ${name}: no row matches, or it needs a folder of programs, a second core, clang, or spin and gcc.\n`,
    );
  for (const table of tables) {
    console.log(markdown(table));
    ratios.push(...(table.ratios ?? []));
  }
}
if (options.plot !== undefined) writeFileSync(options.plot, plot(ratios));
