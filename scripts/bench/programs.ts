// The C programs beside Nidhugg and GenMC.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runGenmc } from './genmc.js';
import { isInstalled, type Bench, type Run } from './measure.js';
import { figure, geometricMean, megabytesOf, secondsOf, type Ratio, type Table } from './table.js';

const PEER_UNROLL = 6;
/** A peer gets this many seconds, or more where that is too few to show whether we are 10 times as quick. */
const PEER_LIMIT = 20;

/** Nidhugg's POWER mode takes only plain accesses and inline barriers. What needs more does not compile. */
const VOLATILE_ATOMICS = `
typedef volatile int atomic_int;
typedef volatile unsigned atomic_uint;
enum { memory_order_relaxed, memory_order_seq_cst };
#define atomic_load_explicit(p, order) ((void)(order), *(p))
#define atomic_store_explicit(p, v, order) ((void)(order), (void)(*(p) = (v)))
#define atomic_thread_fence(order) do { if ((order) != memory_order_relaxed) __asm__ volatile("sync" ::: "memory"); } while (0)
`;

export interface Case {
  readonly file: string;
  readonly args: readonly string[];
  readonly violates: readonly string[];
}

type Peer = 'nidhugg sc' | 'nidhugg tso' | 'nidhugg power' | 'genmc';

export const readCases = (corpus: string): Case[] =>
  JSON.parse(readFileSync(join(corpus, 'programs/expected.json'), 'utf8')) as Case[];

async function runPeer(
  bench: Bench,
  peer: Peer,
  path: string,
  defines: readonly string[],
  ourSeconds: number,
): Promise<Run | undefined> {
  const limit = Math.max(PEER_LIMIT, Math.ceil(10 * ourSeconds));
  if (peer === 'genmc')
    return runGenmc(bench, [...defines, path], { flags: ['-imm', `-unroll=${PEER_UNROLL}`], limit });
  if (!isInstalled('nidhugg')) return undefined;
  const [, model] = peer.split(' ');
  const shim = model === 'power' ? ['-Werror=implicit-function-declaration', '-Ishim'] : [];
  const command = ['nidhuggc', ...shim, ...defines, '--', `--${model}`, `--unroll=${PEER_UNROLL}`, path];
  const run = await bench.best(command, { limit });
  if (run.timedOut) return { ...run, verdict: 'timeout' };
  if (/No errors were detected/.test(run.output)) return { ...run, verdict: 'pass' };
  // Nidhugg reports a fault of its own as it would one of the program.
  if (run.output.includes('Nondeterminism detected')) return undefined;
  return run.output.includes('Error detected') ? { ...run, verdict: 'violation' } : undefined;
}

/** A peer's time, marked where it finished with another verdict than ours. */
function beside(ours: Run, peer: Run | undefined): string {
  if (!peer) return 'n/a';
  const agrees = peer.timedOut || (peer.verdict === 'violation') === (ours.verdict === 'violation');
  return secondsOf(peer) + (agrees ? '' : ` (${peer.verdict})`);
}

/** Gathers speed ratios and peak memory for each comparison. A peer that timed out counts as its limit. */
class Comparisons {
  private readonly pairs = new Map<string, [Run, Run][]>();

  add(label: string, ours: Run, peer: Run | undefined): string {
    if (peer) this.pairs.set(label, [...(this.pairs.get(label) ?? []), [ours, peer]]);
    return beside(ours, peer);
  }

  table(): Table {
    const ratios: Ratio[] = [];
    const rows = [...this.pairs].map(([label, runs]) => {
      const ratio = geometricMean(runs.map(([ours, peer]) => peer.seconds / ours.seconds));
      const peak = (side: 0 | 1): string =>
        megabytesOf(runs.map((pair) => pair[side]).reduce((a, b) => (b.megabytes > a.megabytes ? b : a)));
      ratios.push({ label, ratio });
      return [label, runs.length, figure(ratio), peak(0), peak(1)];
    });
    const columns = ['comparison', 'runs', 'times as quick', 'peak MB', "peer's peak MB"];
    return { title: 'C programs, geometric means', columns, rows, ratios };
  }
}

export async function programTables(bench: Bench): Promise<Table[]> {
  if (bench.folders.corpus === undefined) return [];
  mkdirSync(join(bench.folder, 'shim'));
  bench.write('shim/stdatomic.h', VOLATILE_ATOMICS);
  const comparisons = new Comparisons();
  const [broken, fixed]: [string[][], string[][]] = [[], []];
  for (const { file, args, violates } of readCases(bench.folders.corpus).filter(({ file }) =>
    bench.wants(file),
  )) {
    const path = join(bench.folders.corpus, 'programs', file);
    const defines = args.filter((arg) => arg.startsWith('-D'));
    const peer = (name: Peer, ...rivals: Run[]): Promise<Run | undefined> =>
      runPeer(bench, name, path, defines, Math.max(...rivals.map(({ seconds }) => seconds)));
    const ours = async (model: string): ReturnType<Bench['check']> => {
      const run = await bench.check([path, ...args, '-m', model]);
      if ((run.verdict === 'violation') !== violates.includes(model))
        throw new Error(`${file} under ${model}: ${run.verdict}`);
      return run;
    };
    const [armv8, power] = [await ours('armv8'), await ours('power')];
    const [genmc, onPower] = [await peer('genmc', armv8, power), await peer('nidhugg power', power)];
    if (violates.length > 0) {
      const tso = violates.includes('tso') ? await ours('tso') : undefined;
      const label = (name: string): string => `broken C, against ${name}`;
      comparisons.add(label('GenMC'), armv8, genmc);
      const onTso = tso
        ? [secondsOf(tso), comparisons.add(label('Nidhugg'), tso, await peer('nidhugg tso', tso))]
        : ['', ''];
      const peers = [
        comparisons.add(label('Nidhugg'), power, onPower),
        comparisons.add(label('GenMC'), power, genmc),
      ];
      broken.push([file, ...onTso, secondsOf(armv8), secondsOf(power), ...peers]);
      continue;
    }
    const tso = await ours('tso');
    const onTso = comparisons.add('fixed C on tso, against Nidhugg', tso, await peer('nidhugg tso', tso));
    const slow = (run: Run | undefined): Run | undefined => (run && run.seconds > 10 ? run : undefined);
    comparisons.add('fixed C, where Nidhugg POWER takes over 10 s', power, slow(onPower));
    for (const run of [armv8, power])
      comparisons.add('fixed C, where GenMC takes over 10 s', run, slow(genmc));
    const withBounds = (run: typeof tso): string => `${secondsOf(run)} (${run.bounds})`;
    fixed.push([
      file,
      withBounds(tso),
      onTso,
      withBounds(armv8),
      withBounds(power),
      beside(power, onPower),
      beside(armv8, genmc),
    ]);
  }
  const columns = ['program', 'tso', 'Nidhugg TSO', 'armv8', 'power', 'Nidhugg POWER', 'GenMC IMM'];
  return [
    comparisons.table(),
    { title: 'Broken C programs, seconds to the bug', columns, rows: broken },
    { title: 'Fixed C programs, seconds (and bounds)', columns, rows: fixed },
  ];
}
