// Repairs as a patch that `git apply`, `patch -p1` and `patch -p0` all take, from the current folder.
import { isUtf8 } from 'node:buffer';
import { isAbsolute, relative, sep } from 'node:path';
import { STANDARD_INPUT } from '../adapters/load.js';
import type { Change } from '../check/repair/result.js';
import { diffHeader, diffHunks } from '../check/repair/text/changes.js';
import { encodingOf } from '../frontends/decode.js';
import { warn } from './outcome.js';

/** `-p1` strips the `./`, and `-p0` does not mind it. Neither tool changes a file outside the folder. */
function nameInPatch(file: string): string {
  const path = relative('.', file);
  const isOutside = file === STANDARD_INPUT || isAbsolute(path) || path.startsWith(`..${sep}`);
  return isOutside ? file : `./${path.replaceAll(sep, '/')}`;
}

/** Lines that stay must match byte for byte. Missing if the tools cannot split the file into its lines. */
function hunksFor(saved: Uint8Array, changes: readonly Change[]): Buffer | undefined {
  const encoding = isUtf8(saved) ? 'utf8' : 'latin1';
  const text = Buffer.from(saved).toString(encoding);
  if (encodingOf(saved) !== 'utf-8' || /\r(?![\r\n])/.test(text)) return undefined;
  return Buffer.from(diffHunks(text, changes), encoding);
}

/** `savedAs` gives a file's bytes, and `sources` its text as it was read. */
export function patchOf(
  changes: readonly Change[],
  sources: ReadonlyMap<string, string>,
  savedAs: (file: string) => Uint8Array | undefined,
): Buffer {
  const parts = [...new Set(changes.map(({ file }) => file))].flatMap((file) => {
    const [own, saved] = [changes.filter((change) => change.file === file), savedAs(file)];
    const hunks = saved && hunksFor(saved, own);
    if (!hunks)
      warn(
        file,
        'the diff has to be applied by hand, as the file is UTF-16, has CR line ends, or has changed',
      );
    return [
      Buffer.from(diffHeader(nameInPatch(file))),
      hunks ?? Buffer.from(diffHunks(sources.get(file) ?? '', own)),
    ];
  });
  return Buffer.concat(parts);
}
