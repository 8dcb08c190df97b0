// The tests of this folder hold the product to what version 0.1.0 promised. They allow additions and new wording,
// and fail on a removal or a change of meaning. `stored` has that version's inputs and outputs: never regenerate
// or edit them. A later release adds files beside them.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { transform } from 'esbuild';
import { fencepost, folderWith, jsonLines, ROOT } from '../support/cli.js';

export const STORED = join(ROOT, 'test/release/stored');
export const stored = (name: string) => readFileSync(join(STORED, name), 'utf8');

/** A copy of `stored` with more files, for commands that write. */
export function workspace(files: Record<string, string> = {}) {
  const folder = folderWith(files);
  cpSync(STORED, folder, { recursive: true });
  return folder;
}

export const run = (line: string, options = {}) => fencepost(line.split(' '), { cwd: STORED, ...options });

export const resultsOf = async (line: string, options = {}) =>
  jsonLines((await run(`${line} --json`, options)).stdout);

/** A pass may become a proof. */
export const outcomeOf = ({ verdict }: { verdict: string }) =>
  verdict.replace(/^safe(-within-bounds)?$/, 'pass');

/** Runs TypeScript that imports the built package by its name. */
export async function runTypeScript(text: string) {
  const { code } = await transform(text, { loader: 'ts' });
  return execa(process.execPath, ['--input-type=module'], { cwd: STORED, input: code, reject: false });
}
