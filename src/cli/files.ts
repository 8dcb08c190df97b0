// Reading the inputs that a command names.
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { decodeSource, parseInput, STANDARD_INPUT, type ParseOptions } from '../adapters/load.js';
import { readBytes, readStandardInput } from '../adapters/read.js';
import type { Input } from '../check/input.js';
import { decode } from '../frontends/decode.js';
import { InputError } from '../ir/diagnostic.js';

export const nameOf = (path: string): string => (path === '-' ? STANDARD_INPUT : path);

export const contentOf = (path: string, timeout?: number): Uint8Array =>
  path === '-' ? readStandardInput(STANDARD_INPUT, timeout) : readBytes(path, timeout);

export const readSource = (path: string, timeout?: number): string =>
  decodeSource(contentOf(path, timeout), nameOf(path));

export const loadInput = (path: string, options: ParseOptions): Promise<Input> =>
  parseInput(contentOf(path, options.timeout), nameOf(path), options);

/** A folder stands for the tests under it, and, as in herd7, a file named `@...` lists further paths. */
export function expandLitmusPath(path: string, enclosing: readonly string[] = []): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /\.litmus$/i.test(name),
    );
    if (!names.length) throw new InputError(`${path} holds no .litmus files`);
    return names.sort().map((name) => join(path, name));
  }
  const isPrefixed =
    !stats && path.startsWith('@') && statSync(path.slice(1), { throwIfNoEntry: false })?.isFile();
  if (!isPrefixed && !basename(path).startsWith('@')) return [path];
  const list = isPrefixed ? path.slice(1) : path;
  if (enclosing.includes(resolve(list))) throw new InputError(`${list} lists itself`);
  const lines = decode(readBytes(list), list)
    .split('\n')
    .map((line) => line.trim());
  return lines
    .filter((line) => line !== '' && !/^[#%]/.test(line))
    .flatMap((line) =>
      expandLitmusPath(isAbsolute(line) ? line : join(dirname(list), line), [...enclosing, resolve(list)]),
    );
}
