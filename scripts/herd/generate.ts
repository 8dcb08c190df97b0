// `npm run generate:herd [ARCHITECTURE...]`: writes random litmus tests to test/herd, with the answers of the herd7 on PATH.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { randomCycle, type Pick } from './cycle.js';
import { DIALECTS } from './dialects.js';
import { answersIn, C11_HERD_FLAGS, X86_HERD_FLAGS } from './log.js';

type Architecture = keyof typeof DIALECTS;

const SEED = 1;
const COUNTS: Readonly<Record<Architecture, number>> = {
  X86: 50,
  X86_64: 50,
  AArch64: 140,
  PPC: 120,
  RISCV: 140,
  C: 100,
};
/** A larger test takes more room, and much more of herd7's time, than it is worth. */
const MOST_OBSERVED = 6;
/** Of threads and LSE or C11 read-modify-writes together. With more, herd7 can take minutes. */
const MOST_THREADS_AND_ATOMICS = 4;

/** A test without its first line. Its condition is that the cycle happens. */
function randomTest(architecture: Architecture, pick: Pick): string {
  const cycle = randomCycle(pick);
  const threads = cycle.map((accesses, t) => DIALECTS[architecture](accesses, pick, `L${t}`));
  const terms = cycle.flatMap((accesses, t) =>
    accesses.flatMap(({ kind, value }, i) => {
      const register = threads[t].results[i];
      // An update reads what comes just before it in coherence order.
      return register ? [`${t}:${register}=${kind === 'read' ? value : value - 1}`] : [];
    }),
  );
  const lastValues = new Map<string, number>();
  for (const { location, value } of cycle.flat())
    lastValues.set(location, Math.max(value, lastValues.get(location) ?? 0));
  for (const [location, value] of lastValues) if (value > 1) terms.push(`${location}=${value}`);
  const atomics = threads
    .flatMap(({ code }) => code)
    .filter((line) => /^(CAS|SWP|LDADD)|exchange|fetch_add/.test(line));
  if (terms.length > MOST_OBSERVED || threads.length + atomics.length > MOST_THREADS_AND_ATOMICS)
    return randomTest(architecture, pick);

  const initial = threads.flatMap((thread, t) => thread.initial.map((entry) => `${t}:${entry};`));
  const height = Math.max(...threads.map(({ code }) => code.length));
  const rows = Array.from({ length: height }, (_, i) => threads.map(({ code }) => code[i] ?? ''));
  const table = [threads.map((_, t) => `P${t}`), ...rows].map((row) => `${row.join('|')};`);
  const body = architecture === 'C' ? threads.map(({ code }, t) => `P${t} ${code.join('\n')}`) : table;
  return [`{${initial.join('')}}`, ...body, `exists (${terms.join(' /\\ ')})`, ''].join('\n');
}

function distinctTests(architecture: Architecture, count: number): string[] {
  const tests = fc
    .gen()
    .map((draw) => randomTest(architecture, (items) => items[draw(fc.nat, items.length - 1)]));
  return [...new Set(fc.sample(tests, { seed: SEED, numRuns: 2 * count, unbiased: true }))]
    .slice(0, count)
    .map((test, i) => `${architecture} cycle-${i}\n${test}`);
}

const cwd = mkdtempSync(join(tmpdir(), 'fencepost-herd-'));
process.on('exit', () => rmSync(cwd, { recursive: true, force: true }));
const wanted = process.argv.slice(2);
for (const [architecture, count] of Object.entries(COUNTS)) {
  if (wanted.length && !wanted.includes(architecture)) continue;
  const sources = distinctTests(architecture as Architecture, count);
  const files = sources.map((_, i) => `${i}.litmus`);
  files.forEach((file, i) => writeFileSync(join(cwd, file), sources[i]));
  const flags = architecture.startsWith('X86') ? X86_HERD_FLAGS : architecture === 'C' ? C11_HERD_FLAGS : [];
  const { stdout, stderr } = await execa('herd7', [...flags, ...files], { cwd });
  const answers = answersIn(stdout);
  if (answers.length !== sources.length)
    throw new Error(`herd7 left out some ${architecture} tests:\n${stderr}`);
  const lines = sources.map((source, i) => `${JSON.stringify({ source, ...answers[i] })}\n`);
  writeFileSync(
    new URL(`../../test/herd/${architecture.toLowerCase()}.jsonl`, import.meta.url),
    lines.join(''),
  );
}
