// C and C++ to a program, by way of the LLVM IR that clang writes for them without optimising.
import { existsSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { translateLlvm } from '../frontends/llvm/parse.js';
import type { Budget } from '../ir/budget.js';
import { InputError } from '../ir/diagnostic.js';
import type { Parsed } from '../ir/source.js';
import { Sources } from './clang-sources.js';
import { runProcess, type Finished } from './process.js';
import { ScratchFolder } from './scratch-folder.js';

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
  /** Text that stands for a header, by the header's name in `sources`. */
  readonly overlay?: ReadonlyMap<string, string>;
  readonly budget: Budget;
  readonly unroll?: number;
  readonly shortcuts?: boolean;
}

export const CLANG_FLAGS = [
  '-S -emit-llvm -O0 -Xclang -disable-llvm-passes -g -fdebug-compilation-dir=. -pthread',
  // Marks where each local's block starts and ends, and does no more.
  '-Xclang -fsanitize-address-use-after-scope',
  '-fno-stack-protector -U_FORTIFY_SOURCE -fno-crash-diagnostics',
  '-Wno-everything -Watomic-memory-ordering -ferror-limit=1 -fno-color-diagnostics -fno-caret-diagnostics',
].flatMap((line) => line.split(' '));
/** Old C that newer versions of clang reject by default. */
const TOLERATED = [
  'implicit-function-declaration',
  'implicit-int',
  'int-conversion',
  'incompatible-function-pointer-types',
  'incompatible-pointer-types',
];
/** Without it, libstdc++'s shared_ptr reads its two counts in one access, which is mixed-size. */
const SAME_SIZE_COUNTS = '-D_GLIBCXX_TSAN=1';
/** Before C++20, libstdc++ keeps the code of std::string out of its headers. */
const EXTERNAL_STRING = /^declare .*@_ZNK?St7__cxx1112basic_string/m;

/** Clang only warns of this, and leaves the access out. */
const INVALID_ORDER = /^(.+?):(\d+):(\d+): warning: memory order argument to atomic operation is invalid/m;
/** Stands in for GenMC's header, where that is not installed, with what is modelled of it. */
const GENMC_HEADER = {
  name: '<genmc.h>',
  text: `#ifdef __cplusplus
extern "C" {
#endif
void __VERIFIER_assume(int), __VERIFIER_loop_begin(void), __VERIFIER_spin_start(void), __VERIFIER_spin_end(int);
int __VERIFIER_nondet_int(void);
#ifdef __cplusplus
}
#endif
`,
};
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:[^"\\\n]|\\.)*"/g;
const OWN_HEADER = /^\s*#\s*include\s*[^<\s]/m;
const LINE_MARKER = /^# 1 "(.*)"/gm;
const ASSERTION = /(?<!static_)assert\s*\(/i;

/** The flags to try, in order. */
function dialectsOf({ text, language }: CInput): string[][] {
  // The headers of C++20 take twice as long to compile.
  if (language === 'c++') return ['17', '20'].map((year) => [`-std=gnu++${year}`, SAME_SIZE_COUNTS]);
  // Unless it optimises, C99 emits no body for a function that is just `inline`, and GNU C89 none for `extern inline`.
  const inlines = /\bextern\s+inline\b/.test(text) ? [] : ['-fgnu89-inline'];
  return [[...inlines, ...TOLERATED.map((warning) => `-Wno-error=${warning}`)]];
}

function cannotRun(clang: string, { code, message }: NodeJS.ErrnoException): InputError {
  const cause = code === 'ENOENT' ? 'it was not found' : code === 'EACCES' ? 'it is not executable' : message;
  return new InputError(
    `C and C++ need clang, but "${clang}" cannot be run: ${cause}. Install clang 14 or later, or give its path with --clang`,
  );
}

/** Clang starts in the file's folder, which is where it looks for what standard input includes. */
async function compile(
  input: CInput,
  options: COptions,
  dialect: readonly string[],
  overlay: ReadonlyMap<string, string>,
): Promise<Finished> {
  const { clang = 'clang', defines, includes, budget } = options;
  const scratch = overlay.size ? new ScratchFolder(budget) : undefined;
  try {
    const remaps = [...overlay].flatMap(([name, text], i) => {
      const isStandIn = name === GENMC_HEADER.name;
      const copy = join(scratch?.path ?? '', isStandIn ? 'genmc.h' : `${i}.h`);
      writeFileSync(copy, text);
      return isStandIn
        ? ['-idirafter', dirname(copy)]
        : ['-Xclang', '-remap-file', '-Xclang', `${resolve(name)};${copy}`];
    });
    const own = [
      ...defines.map((define) => `-D${define.replaceAll('\0', '') || '='}`),
      ...includes.map((folder) => `-I${resolve(folder)}`),
    ];
    const args = [...CLANG_FLAGS, ...dialect, ...own, ...remaps, '-o', '-', '-x', input.language, '-'];
    const folder = dirname(input.file);
    const finished = await runProcess({
      command: basename(clang) === clang ? clang : resolve(clang),
      args,
      folder: existsSync(folder) ? folder : undefined,
      input: input.text,
      checkpoint: () => budget.checkpoint(),
    });
    if (finished.startError) throw cannotRun(clang, finished.startError);
    return finished;
  } finally {
    scratch?.close();
  }
}

/** `overlay` gains the headers that had to be decoded or supplied. */
async function toLlvm(
  input: CInput,
  options: COptions,
  sources: Sources,
  overlay: Map<string, string>,
): Promise<string> {
  const dialects = dialectsOf(input);
  for (;;) {
    const { exitCode, stdout, stderr } = await compile(input, options, dialects[0], overlay);
    const succeeded = exitCode === 0;
    const [, file, line, column] = INVALID_ORDER.exec(stderr) ?? [];
    const invalid = file && sources.locate({ file, line: Number(line), column: Number(column) });
    if (invalid)
      throw sources.error('this memory order is invalid here, and clang would leave the access out', invalid);
    if (succeeded && dialects.length > 1 && EXTERNAL_STRING.test(stdout)) {
      const later = await compile(input, options, dialects[1], overlay);
      if (later.exitCode === 0) return later.stdout;
    }
    if (succeeded) return stdout;
    // Clang reads only UTF-8, so it is given any other header decoded.
    const header = stderr.includes("'genmc.h' file not found") ? GENMC_HEADER : sources.misreadHeader(stderr);
    if (header && !overlay.has(header.name)) overlay.set(header.name, header.text);
    else if (dialects.length > 1) dialects.shift();
    else throw sources.compileError(stderr);
  }
}

/** The compiled code has no trace of them, so the preprocessor is asked, unless the text settles it. */
async function hasDisabledAssertions(
  input: CInput,
  options: COptions,
  { sources, assertions }: Parsed,
  overlay: ReadonlyMap<string, string>,
): Promise<boolean> {
  const codeOf = (text = ''): string => text.replace(COMMENT_OR_STRING, '');
  const namesMacro = /\bNDEBUG\b/.test([...[...sources.values()].map(codeOf), ...options.defines].join(' '));
  const hasOwnHeaders = options.includes.length > 0 || OWN_HEADER.test(input.text);
  if (!namesMacro && (assertions?.length || !hasOwnHeaders)) return false;
  const { stdout } = await compile(input, options, [...dialectsOf(input)[0], '-E', '-dD'], overlay);
  // A header of macros leaves no trace in the compiled code, so it is not among the sources yet.
  const files = new Sources(input.file, new Map(sources), options.includes);
  const names = new Set([...stdout.matchAll(LINE_MARKER)].flatMap(([, name]) => files.nameOf(name) ?? []));
  if (![...names].some((name) => ASSERTION.test(codeOf(files.textOf(name))))) return false;
  const bodies = [...stdout.matchAll(/^#define assert\((.*)/gm)].map(([, body]) => body);
  // An `assert` that works quotes its condition. Without any, the program has its own.
  return /^#define NDEBUG\b/m.test(stdout) && (!bodies.length || bodies.some((body) => !body.includes('#')));
}

export async function parseC(input: CInput, options: COptions): Promise<Parsed> {
  const { file, text } = input;
  const sources = new Sources(file, new Map([...(options.overlay ?? []), [file, text]]), options.includes);
  const overlay = new Map([...(options.overlay ?? [])].filter(([name]) => name !== file));
  const llvm = await toLlvm(input, options, sources, overlay);
  const compiled = `${file} as LLVM IR`;
  try {
    const parsed = {
      ...translateLlvm(llvm, compiled, (position) => sources.locate(position), {
        ...options,
        textOf: (name) => sources.textOf(name),
      }),
      sources: sources.texts,
    };
    return { ...parsed, hasDisabledAssertions: await hasDisabledAssertions(input, options, parsed, overlay) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw sources.error(
      error.message,
      error.position?.file === compiled ? { file, line: 1, column: 1 } : error.position,
    );
  }
}
