// Writing a command's outputs whole or not at all.
import { chmodSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeSystemError } from '../adapters/read.js';
import { InputError } from '../ir/diagnostic.js';

/** No file is replaced until every one has been written. A path of `-` is standard output. */
export function writeOutputs(outputs: readonly (readonly [path: string, text: string | Uint8Array])[]): void {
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
