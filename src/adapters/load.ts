// From a file or its text to a parsed program. Each front end is loaded only when it is needed.
import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { INPUT_KINDS, quotingSource, type Input, type InputKind } from '../check/input.js';
import { decode } from '../frontends/decode.js';
import { Budget, demandMemory } from '../ir/budget.js';
import { InputError, suggestion } from '../ir/diagnostic.js';
import type { Parsed } from '../ir/source.js';
import type { ModelName } from '../models/model.js';
import { watchResources } from './host.js';
import { readBytes } from './read.js';

export interface ParseOptions {
  /** Default: by the file's extension, or failing that by how the text begins. */
  readonly kind?: InputKind;
  /** For C and C++: macros as `NAME` or `NAME=VALUE`, folders to search for headers, and the compiler. */
  readonly defines?: readonly string[];
  readonly includes?: readonly string[];
  readonly clang?: string;
  /** For C and C++: how many allocations or threads a loop with no known count may make. */
  readonly unroll?: number;
  /** For C, C++ and LLVM IR: false turns off the front end's short cuts, to cross-check a verdict. */
  readonly shortcuts?: boolean;
  /** Seconds. */
  readonly timeout?: number;
}

export const STANDARD_INPUT = '<stdin>';

const EXTENSIONS: Readonly<Record<InputKind, readonly string[]>> = {
  fp: ['.fp'],
  litmus: ['.litmus'],
  c: ['.c', '.i'],
  'c++': ['.cc', '.cpp', '.cxx', '.c++', '.ii'],
  ll: ['.ll'],
  ts: ['.ts', '.mts', '.cts'],
};

const SIGNATURES: readonly (readonly [InputKind, RegExp])[] = [
  ['litmus', /^(?:\s|\(\*[^*]*\*\))*(?:X86|X86_64|AArch64|PPC|RISCV|C)[ \t]/i],
  ['ll', /^(?:; ModuleID|source_filename|target (?:triple|datalayout)|define .*@)/m],
  ['c++', /^[ \t]*#[ \t]*include[ \t]*<(?:atomic|thread|mutex|cassert)>/m],
  ['c', /^[ \t]*#[ \t]*(?:include|define)\b|^(?:int|void) main[ \t]*\(/m],
  ['ts', /^import\b/m],
  ['fp', /^[ \t]*(?:shared|thread)\s+\w/m],
];

/** The TypeScript compiler has no checkpoints, so the heap that it will take is asked for beforehand. */
const TYPESCRIPT_BYTES = { compiler: 40 * 1024 ** 2, character: 100 };

export const kindOfExtension = (file: string): InputKind | undefined =>
  INPUT_KINDS.find((kind) => EXTENSIONS[kind].includes(extname(file).toLowerCase()));

export const kindOfText = (text: string): InputKind | undefined =>
  SIGNATURES.find(([, signature]) => signature.test(text))?.[0];

function kindOf(file: string, text: string): InputKind {
  const extension = extname(file).toLowerCase();
  const named = kindOfExtension(file);
  if (named) return named;
  if (extension === '') return kindOfText(text) ?? 'fp';
  const hint = suggestion(extension, Object.values(EXTENSIONS).flat());
  throw new InputError(
    `${file}: unknown extension "${extension}": give --kind, one of ${INPUT_KINDS.join(', ')}${hint}`,
  );
}

export function decodeSource(content: Uint8Array | string, file: string): string {
  const text = decode(content, file);
  if (!/\S/.test(text)) throw new InputError(`${file} is empty`);
  return text;
}

function readImport(path: string): string | undefined {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ? decode(readBytes(path), path) : undefined;
}

async function parseAs(
  kind: InputKind,
  text: string,
  file: string,
  options: ParseOptions,
  overlay: Parsed['sources'],
): Promise<Parsed & { model?: ModelName }> {
  const { defines = [], includes = [], clang, unroll, shortcuts, timeout } = options;
  const budget = new Budget({ seconds: timeout });
  switch (kind) {
    case 'fp': {
      const { parseFp } = await import('../ir/text/parse.js');
      return budget.within(() => parseFp(text, file));
    }
    case 'litmus': {
      const { parseLitmus } = await import('../frontends/litmus/parse.js');
      return budget.within(() => parseLitmus(text, file));
    }
    case 'll': {
      const { parseLlvm } = await import('../frontends/llvm/parse.js');
      return budget.within(() => parseLlvm(text, file, { budget, unroll, shortcuts }));
    }
    case 'c':
    case 'c++': {
      const { parseC } = await import('./clang.js');
      return parseC(
        { file, text, language: kind },
        { clang, defines: [...defines], includes: [...includes], budget, unroll, shortcuts, overlay },
      );
    }
    case 'ts': {
      demandMemory(TYPESCRIPT_BYTES.compiler + TYPESCRIPT_BYTES.character * text.length);
      const { parseTypeScript } = await import('../frontends/typescript/parse.js');
      const readFile = (path: string): string | undefined => overlay.get(path) ?? readImport(path);
      return budget.within(() => parseTypeScript(text, file, { readFile, budget, shortcuts }));
    }
  }
}

/** `overlay` has texts that stand for other files, by their names in `sources`. */
export async function parseInput(
  content: Uint8Array | string,
  file: string,
  options: ParseOptions = {},
  overlay: Parsed['sources'] = new Map(),
): Promise<Input> {
  watchResources();
  const text = decodeSource(content, file);
  const kind = options.kind ?? kindOf(file, text);
  if (!INPUT_KINDS.includes(kind)) throw new InputError(`kind must be one of ${INPUT_KINDS.join(', ')}`);
  const parsed = await quotingSource(new Map([[file, text]]), () =>
    parseAs(kind, text, file, options, overlay),
  );
  return { ...parsed, file, kind };
}
