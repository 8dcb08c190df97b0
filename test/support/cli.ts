import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');

/** Reading these certificates would double the time that Node takes to start. */
const node = execa({ env: { NODE_EXTRA_CA_CERTS: undefined } });

/** Runs the built command, by default in the project's root. It never rejects. */
export const fencepost = (args: string[], options = {}) =>
  node(process.execPath, [CLI, ...args], { cwd: ROOT, reject: false, ...options });

export const jsonLines = (stdout: unknown) =>
  String(stdout)
    .split('\n')
    .map((line) => JSON.parse(line));

/** A folder with these files, which lasts until the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fencepost-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Waits for something that another process brings about. */
export async function eventually(condition: () => unknown) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 20));
}
