// Which files an output may replace. The usual slip is to leave an option's file name out: the shell then
// makes `check --html *.fp` into `check --html a.fp b.fp`, and a source file is taken for the output.
import {
  closeSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  statSync,
  type BigIntStats,
} from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { kindOfExtension, kindOfText } from '../adapters/load.js';
import { describeSystemError } from '../adapters/read.js';
import { decode } from '../frontends/decode.js';
import { InputError } from '../ir/diagnostic.js';

/** How each kind of output begins, by which one from an earlier run is told from a user's own file. */
const OPENINGS = {
  dot: /^digraph /,
  html: /^<!doctype html/i,
  sarif: /^\{\s*"\$schema": "[^"]*sarif/,
  diff: /^--- /,
  harness: /^\/\*[^/]*pthread_create=replay_create/,
  promela: /^\/\*\s+\* spin /,
  dimacs: /^c Check with/,
  /** It is the job of `-o` to write programs. */
  program: /^/,
} as const;

export interface Output {
  readonly option: string;
  readonly path: string;
  readonly holds: keyof typeof OPENINGS;
}

/** Sources that are read only through others, if at all. */
const OTHER_SOURCES = /^\.(?:h|hh|hpp|hxx|h\+\+|def|inc|inl|ipp|tcc|s|[mc]?js|[jt]sx)$/i;
/** A translation names its maker, or the source line of each statement. */
const TRANSLATION = /(?:Written by|program from) Fencepost|; \/\/ .+:\d+$/m;
const READ_BYTES = 1024 ** 2;

export const outputsOf = (option: string, holds: Output['holds'], paths: readonly string[] = []): Output[] =>
  paths.map((path) => ({ option, path, holds }));

/** Missing for standard output, a device or a pipe, none of which can be replaced. */
function regularFile(path: string): BigIntStats | undefined {
  try {
    const stats = path === '-' ? undefined : statSync(path, { bigint: true });
    return stats?.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

/** The same for all the names of one file. */
function identityOf(path: string): string | undefined {
  const stats = regularFile(path);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** The text with which a file begins, or nothing if it is no text. */
function startOf(path: string): string | undefined {
  try {
    const [descriptor, bytes] = [openSync(path, 'r'), Buffer.alloc(READ_BYTES)];
    const size = readSync(descriptor, bytes);
    closeSync(descriptor);
    return decode(bytes.subarray(0, size), path);
  } catch {
    return undefined;
  }
}

function isSource(path: string, inputs: readonly string[]): boolean {
  return [path, realpathSync(path)].some((name) => {
    const extension = extname(name);
    if (kindOfExtension(name) || OTHER_SOURCES.test(extension)) return true;
    // With `--kind`, inputs can have any name.
    if (extension && inputs.some((input) => extname(input) === extension)) return true;
    return !extension && kindOfText(startOf(path) ?? '') !== undefined;
  });
}

/** Two outputs have the same if they are one file, whether or not it exists yet. */
function destinationOf(path: string): string | undefined {
  try {
    if (path === '-') return undefined;
    if (statSync(path, { throwIfNoEntry: false })) return identityOf(path);
    return join(realpathSync(dirname(path)), basename(path));
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${describeSystemError(error)}`);
  }
}

/** Call it again when more inputs are found, such as headers. */
export function protectInputs(outputs: readonly Output[], inputs: readonly string[]): void {
  for (const { path } of outputs) {
    const identity = identityOf(path);
    if (identity && inputs.some((input) => identityOf(input) === identity))
      throw new InputError(`${path} is an input, and inputs are never changed`);
  }
}

/** Call it before the work, which would be lost if its outputs could not be written. */
export function vetOutputs(outputs: readonly Output[], inputs: readonly string[]): void {
  protectInputs(outputs, inputs);
  const taken = new Map<string | undefined, Output>();
  for (const output of outputs) {
    const { option, path, holds } = output;
    const destination = destinationOf(path);
    const other = destination && taken.get(destination);
    if (other && (other.option !== option || other.holds !== holds))
      throw new InputError(`${other.option} and ${option} would both write ${path}`);
    taken.set(destination, output);
    if (regularFile(path)?.size && !OPENINGS[holds].test(startOf(path) ?? '') && isSource(path, inputs))
      throw new InputError(
        `${option} would replace the source file ${path}: put the name of a file to write after ${option}`,
      );
  }
}

/** Whether a pattern such as `lock*.fp` stands for these two files, in this order, and for no other. */
function areAllMatches(first: string, second: string): boolean {
  const [a, b, extension] = [basename(first), basename(second), extname(second)];
  if (dirname(first) !== dirname(second) || extname(a) !== extension || (a > b && a.localeCompare(b) > 0))
    return false;
  const prefix = a.slice(
    0,
    a.split('').findIndex((character, i) => character !== b[i]),
  );
  return (
    readdirSync(dirname(first)).filter((name) => name.startsWith(prefix) && extname(name) === extension)
      .length === 2
  );
}

/** Whether `old` may be what an earlier run wrote: a translation, or mostly lines that `text` has too. */
function resembles(old: string, text: string): boolean {
  if (TRANSLATION.test(old)) return true;
  const linesOf = (whole: string): string[] => whole.match(/\w.*/g) ?? [];
  const [lines, fresh] = [linesOf(old), new Set(linesOf(text))];
  return lines.filter((line) => fresh.has(line)).length >= 0.75 * lines.length;
}

/** `-o` may replace a program, unless the command reads as `-o *.fp` would and the program is an unrelated one. */
export function refuseExpandedPattern(output: string, input: string, text: string): void {
  const followsDirectly = process.argv.some((word, i) => word === output && process.argv[i + 1] === input);
  if (!followsDirectly || !regularFile(output) || !regularFile(input) || !areAllMatches(output, input))
    return;
  const old = startOf(output) ?? '';
  if (kindOfText(old) && !resembles(old, text))
    throw new InputError(
      `-o would replace the source file ${output} with another program: if that is meant, put -o after ${input}`,
    );
}
