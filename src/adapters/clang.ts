// C and C++ to a program, by way of the LLVM IR that clang writes for them without optimising.
// The source goes in on a pipe and the IR comes out on one, so there is no temporary file. It uses
// node:child_process, since importing execa takes about as long as compiling a small program.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isSystemHeader } from '../frontends/llvm/debug-info.js';
import { translateLlvm } from '../frontends/llvm/parse.js';
import { OutOfResources, type Budget } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import type { Position } from '../ir/program.js';
import type { Parsed } from '../ir/source.js';

export interface CInput {
  readonly file: string;
  readonly text: string;
  readonly language: 'c' | 'c++';
}

export interface COptions {
  readonly clang?: string;
  /** Each as `NAME` or `NAME=VALUE`. */
  readonly defines: readonly string[];
  readonly includes: readonly string[];
  readonly budget: Budget;
  readonly unroll?: number;
}

const STDIN = '<stdin>';
const MAX_OUTPUT = 256 * 1024 * 1024;
const CHECKPOINT_MS = 100;
const FLAGS = [
  ...[
    '-S',
    '-emit-llvm',
    '-O0',
    '-g',
    '-fdebug-compilation-dir=.',
    '-Xclang',
    '-disable-llvm-passes',
    '-pthread',
  ],
  ...['-fno-stack-protector', '-U_FORTIFY_SOURCE', '-fno-crash-diagnostics'],
  ...['-w', '-ferror-limit=1', '-fno-color-diagnostics', '-fno-caret-diagnostics'],
];
/** Old C that newer versions of clang reject by default. */
const TOLERATED = [
  'implicit-function-declaration',
  'implicit-int',
  'int-conversion',
  'incompatible-function-pointer-types',
  'incompatible-pointer-types',
];

function argumentsFor(
  { text, language }: CInput,
  { defines, includes }: COptions,
  standard: string,
): string[] {
  // Without optimisation, C99 emits no body for a function that is just `inline`, and GNU C89 none for `extern inline`.
  const inlines = /\bextern\s+inline\b/.test(text) ? [] : ['-fgnu89-inline'];
  const own =
    language === 'c'
      ? [...inlines, ...TOLERATED.map((warning) => `-Wno-error=${warning}`)]
      : [`-std=${standard}`];
  return [
    ...FLAGS,
    ...own,
    ...defines.map((define) => `-D${define || '='}`),
    ...includes.map((folder) => `-I${resolve(folder)}`),
    '-o',
    '-',
    '-x',
    language,
    '-',
  ];
}

interface Output {
  readonly succeeded: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

function cannotRun(clang: string, { code, message }: NodeJS.ErrnoException): InputError {
  const cause = code === 'ENOENT' ? 'it was not found' : code === 'EACCES' ? 'it is not executable' : message;
  return new InputError(
    `C and C++ need clang, but "${clang}" cannot be run: ${cause}. Install clang 14 or later, or give its path with --clang`,
  );
}

/** Clang starts in the file's folder, which is where it looks for what standard input includes. */
function compile(input: CInput, options: COptions, standard = 'gnu++17'): Promise<Output> {
  const { clang = 'clang', budget } = options;
  const folder = dirname(input.file);
  return new Promise((succeed, fail) => {
    const child = spawn(
      basename(clang) === clang ? clang : resolve(clang),
      argumentsFor(input, options, standard),
      {
        cwd: existsSync(folder) ? folder : undefined,
      },
    );
    const kill = (): void => void child.kill('SIGKILL');
    const finish = (): void => {
      clearInterval(watch);
      process.off('exit', kill);
    };
    const abort = (error: unknown): void => {
      kill();
      finish();
      fail(error instanceof Error ? error : new Error(String(error)));
    };
    const watch = setInterval(() => {
      try {
        budget.checkpoint();
      } catch (error) {
        abort(error);
      }
    }, CHECKPOINT_MS);
    let size = 0;
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) =>
        (size += chunk.length) > MAX_OUTPUT ? abort(new OutOfResources('memory')) : chunks.push(chunk),
      );
      return () => Buffer.concat(chunks).toString();
    });
    process.on('exit', kill);
    child.on('error', (error) => abort(cannotRun(clang, error)));
    child.on('close', (status) => {
      finish();
      succeed({ succeeded: status === 0, stdout: stdout(), stderr: stderr() });
    });
    // If clang stops reading, its status says why.
    child.stdin.on('error', () => undefined).end(input.text);
  });
}

/** The files that positions name, under the names that the user would give them. */
class Sources {
  readonly texts: Map<string, string>;
  private readonly lines = new Map<string, string[]>();

  constructor(
    private readonly input: CInput,
    private readonly includes: readonly string[],
  ) {
    this.texts = new Map([[input.file, input.text]]);
  }

  /** From clang's name for a file and its column in bytes. Nothing in a system header. */
  locate({ file: given, line, column }: Position): Position | undefined {
    const file = this.nameOf(given);
    if (file === undefined) return undefined;
    const text = this.linesOf(file).at(line - 1) ?? '';
    const isAscii = Buffer.byteLength(text) === text.length;
    return {
      file,
      line,
      column: isAscii ? column : Buffer.from(text).toString('utf8', 0, column - 1).length + 1,
    };
  }

  private nameOf(given: string): string | undefined {
    if (given === STDIN) return this.input.file;
    if (given.startsWith('<')) return undefined;
    if (!isAbsolute(given)) return join(dirname(this.input.file), given);
    const folder = this.includes.find((each) => given.startsWith(resolve(each) + sep));
    if (folder !== undefined) return join(folder, relative(resolve(folder), given));
    return isSystemHeader(given) ? undefined : given;
  }

  private linesOf(file: string): string[] {
    let lines = this.lines.get(file);
    if (lines) return lines;
    try {
      if (!this.texts.has(file))
        this.texts.set(file, new TextDecoder().decode(readFileSync(file)).replace(/\r\n?/g, '\n'));
    } catch {
      // A #line directive may name a file that is not there.
    }
    this.lines.set(file, (lines = this.texts.get(file)?.split('\n') ?? []));
    return lines;
  }

  error(message: string, position: Position | undefined): InputError {
    return new InputError(message, position, position && this.linesOf(position.file).at(position.line - 1));
  }
}

/** The first error, at the nearest place in the user's files that clang mentions. */
function compileError(stderr: string, sources: Sources, file: string): InputError {
  const lines = stderr.split('\n');
  const first = lines.findIndex((line) => line.includes('error: '));
  if (first < 0)
    return new InputError(`clang failed on ${file}: ${stderr.trim().slice(0, 500) || 'it gave no reason'}`);
  const positions = [...lines.slice(first), ...lines.slice(0, first).reverse()].map((line) => {
    const [, name, row, column = '1'] =
      /^(?:In file included from )?(.+?):(\d+):(?:(\d+):)?/.exec(line) ?? [];
    return name ? sources.locate({ file: name, line: Number(row), column: Number(column) }) : undefined;
  });
  return sources.error(
    lines[first].replace(/^.*?error: /, ''),
    positions.find((position) => position),
  );
}

export async function parseC(input: CInput, options: COptions): Promise<Parsed> {
  const sources = new Sources(input, options.includes);
  const first = await compile(input, options);
  // The headers of C++20 take twice as long to compile, so it is the second choice.
  const { succeeded, stdout, stderr } =
    first.succeeded || input.language === 'c' ? first : await compile(input, options, 'gnu++20');
  if (!succeeded) throw compileError(stderr, sources, input.file);
  const compiled = `${input.file} as LLVM IR`;
  try {
    return {
      program: translateLlvm(stdout, compiled, (position) => sources.locate(position), options),
      sources: sources.texts,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw sources.error(
      error.message,
      error.position?.file === compiled ? { file: input.file, line: 1, column: 1 } : error.position,
    );
  }
}
