// The options that several commands take.
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ParseOptions } from '../adapters/load.js';
import { INPUT_KINDS, type InputKind } from '../check/input.js';
import {
  CHOICES,
  DEFAULT_BUFFER,
  DEFAULT_UNROLL,
  SPARE_CONTEXTS,
  validateOptions,
  type CheckOptions,
} from '../check/search/options.js';
import { LIMITS } from '../ir/limits.js';
import type { Program } from '../ir/program.js';
import type { Model } from '../models/model.js';
import { modelsNamed } from '../models/registry.js';

export interface Flags extends CheckOptions {
  readonly model?: readonly string[];
  readonly kind?: InputKind;
  readonly define?: string[];
  readonly include?: string[];
  readonly clang?: string;
  readonly shortcuts?: boolean;
  readonly jobs?: number;
  readonly queue?: string;
}

function count(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1)
    throw new InvalidArgumentError('Expected a whole number, 1 or more.');
  return Number(text);
}

export function jobCount(text: string): number {
  if (count(text) > LIMITS.jobs) throw new InvalidArgumentError(`The limit is ${LIMITS.jobs}.`);
  return Number(text);
}

function seconds(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('Expected a positive number of seconds.');
  return Number(text);
}

/** For an option whose repeats add up. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addBoundOptions(command: Command): Command {
  return command
    .optionsGroup('Bounds:')
    .option(
      '-K, --contexts <n>',
      `use the translation, with at most n contexts (its default on armv8, power, riscv and c11: up to threads + ${SPARE_CONTEXTS})`,
      count,
    )
    .option(
      '--unroll <n>',
      `iterations of loops that cannot be closed or fully unrolled (default: ${DEFAULT_UNROLL}, or more when exploring)`,
      count,
    )
    .option(
      '--buffer <n>',
      `stores that an unfenced loop may buffer on tso and pso (default: ${DEFAULT_BUFFER} or more)`,
      count,
    )
    .option('--timeout <seconds>', 'for each file and model', seconds);
}

export function addEngineOptions(command: Command): Command {
  return command
    .optionsGroup('Engines:')
    .option('--complete', 'lift the limit on effort, and go on until the bounds cover every run')
    .addOption(
      new Option(
        '--engine <name>',
        'graph explores every execution; the others search the translation to SC (default: both in turn)',
      ).choices(CHOICES.engine),
    )
    .option(
      '--solver <name>',
      'search the translation with this SAT solver, such as cadical, or its path (default: embedded)',
    );
}

export function addWarningOptions(command: Command): Command {
  return command
    .optionsGroup('Warnings:')
    .option('--strict', 'count a hang as a violation, and a pass that reaches no assertion as unknown')
    .option('--no-hangs', 'do not look for deadlocks, lost wake-ups and endless waits');
}

export function addJobOptions(command: Command): Command {
  return command
    .optionsGroup('Parallel work:')
    .option(
      '-j, --jobs <n>',
      'worker threads (default: one for each core for several files, else 1)',
      jobCount,
    )
    .option('--queue <url>', 'send the work to `fencepost worker` processes through redis://...');
}

export function addSourceOptions(command: Command): Command {
  return command
    .optionsGroup('Input:')
    .addOption(
      new Option('--kind <kind>', 'the kind of input (default: by its extension)').choices(INPUT_KINDS),
    )
    .option('-D, --define <name[=value]>', 'define a macro for C', collect)
    .option('-I, --include <dir>', 'search a folder for C headers', collect)
    .option('--clang <path>', 'the clang to run (default: the one on PATH)')
    .option(
      '--no-shortcuts',
      'turn off the short cuts of the front ends and the explorer: far slower, to cross-check a verdict',
    )
    .optionsGroup('Mapping of portable atomics:')
    .addOption(
      new Option('--arm-rmw <form>', 'read-modify-writes (default: exclusives)').choices(CHOICES.armRmw),
    )
    .addOption(
      new Option('--arm-acquire <form>', 'acquire loads (default: ldar)').choices(CHOICES.armAcquire),
    )
    .addOption(
      new Option('--power-sync <side>', 'the sync of a seq_cst access (default: leading)').choices(
        CHOICES.powerSync,
      ),
    )
    .addOption(
      new Option(
        '--power-cas <when>',
        'the barrier of a CAS: before its load, or after its comparison (default: early)',
      ).choices(CHOICES.powerCas),
    )
    .addOption(
      new Option('--riscv-rmw <form>', 'read-modify-writes (default: amo)').choices(CHOICES.riscvRmw),
    )
    .addOption(
      new Option('--riscv-orders <form>', 'the orders of loads and stores (default: fences)').choices(
        CHOICES.riscvOrders,
      ),
    );
}

export function checkOptionsOf(flags: Flags): CheckOptions {
  const { contexts, unroll, buffer, timeout, complete, engine, solver } = flags;
  const { armRmw, armAcquire, powerSync, powerCas, riscvRmw, riscvOrders } = flags;
  const options = {
    contexts,
    unroll,
    buffer,
    timeout,
    complete,
    engine,
    solver,
    armRmw,
    armAcquire,
    powerSync,
    powerCas,
    riscvRmw,
    riscvOrders,
    shortcuts: flags.shortcuts,
    hangs: flags.hangs,
    strict: flags.strict,
  };
  validateOptions(options);
  return options;
}

export const parseOptionsOf = ({
  kind,
  define,
  include,
  clang,
  unroll,
  shortcuts,
  timeout,
}: Flags): ParseOptions => ({
  kind,
  defines: define,
  includes: include,
  clang,
  unroll,
  shortcuts,
  timeout,
});

export const modelNamesOf = ({ model = [] }: Flags): string[] =>
  model.flatMap((list) => list.split(',')).map((name) => name.trim());

/** `all` stands for the models that fit `program`. */
export const modelsOf = (flags: Flags, program?: Program): Model[] | undefined =>
  flags.model && modelsNamed(modelNamesOf(flags), program);
