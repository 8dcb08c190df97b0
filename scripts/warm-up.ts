// Runs the bundled command on some samples, and keeps the bytecode of every function that they reach.
import { writeFileSync } from 'node:fs';
import { BYTECODE_FILE, loadCommand } from '../src/cli/precompiled.js';

/** Without clang the C samples are refused, and the C front end is then compiled when it is first used. */
const RUNS = [
  'check -j 1 samples/dekker.fp samples/litmus/mp-fenced.fp -m tso,armv8,power',
  'check -j 1 samples/c/publish.c samples/c/sleeper.c -m tso,power --json',
  'check -j 1 samples/c/futex-mutex.c samples/c/event-count-fenced.c samples/c/publish.c -m armv8,c11',
  'litmus -j 1 samples/litmus/x86 samples/litmus/aarch64 samples/litmus/ppc samples/litmus/c11',
];

const bytecode = new URL(`../dist/${BYTECODE_FILE}`, import.meta.url);
const { main, script } = loadCommand(bytecode.href);
for (const run of RUNS) await main(run.split(' '));
writeFileSync(bytecode, script.createCachedData());
process.exitCode = 0;
