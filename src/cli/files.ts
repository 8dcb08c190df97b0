// Reading the inputs that a command names, and writing its outputs whole or not at all.
import { chmodSync, readdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { decodeSource, parseInput, STANDARD_INPUT, type ParseOptions } from '../adapters/load.js';
import { describeSystemError, readBytes, readStandardInput } from '../adapters/read.js';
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

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false, bigint: true }));
  return first !== undefined && first.isFile() && first.ino === second?.ino && first.dev === second.dev;
}

export function refuseToOverwrite(outputs: readonly (string | undefined)[], inputs: readonly string[]): void {
  const clash = outputs.find(
    (output) => output !== undefined && inputs.some((input) => isSameFile(output, input)),
  );
  if (clash !== undefined) throw new InputError(`${clash} is an input, and inputs are never changed`);
}

/** No file is replaced until every one has been written. A path of `-` is standard output. */
export function writeOutputs(outputs: readonly (readonly [path: string, text: string])[]): void {
  const drafts: [draft: string, path: string][] = [];
  let current = '';
  try {
    for (const [path, text] of outputs.filter(([each]) => each !== '-')) {
      current = path;
      const existing = statSync(path, { throwIfNoEntry: false });
      // A device or a pipe cannot be replaced, and a folder gives its own error.
      if (existing && !existing.isFile()) writeFileSync(path, text);
      else {
        const target = existing ? realpathSync(path) : path;
        const draft = join(dirname(target), `.fencepost-${process.pid}-${drafts.length}`);
        drafts.push([draft, target]);
        writeFileSync(draft, text, { flag: 'wx' });
        if (existing) chmodSync(draft, existing.mode);
      }
    }
    for (const [draft, path] of drafts) renameSync(draft, (current = path));
  } catch (error) {
    for (const [draft] of drafts)
      if (statSync(dirname(draft), { throwIfNoEntry: false })?.isDirectory()) rmSync(draft, { force: true });
    throw new InputError(`cannot write ${current}: ${describeSystemError(error)}`);
  }
  for (const [path, text] of outputs) if (path === '-') process.stdout.write(text);
}
