// What repairing needs of the operating system: to compile edited text, and to read files as they were saved.
import { isUtf8 } from 'node:buffer';
import type { Input } from '../check/input.js';
import type { CheckOptions } from '../check/search/options.js';
import type { RepairTools } from '../check/repair/fix.js';
import type { Tools } from '../check/tools.js';
import { decode, encodingOf } from '../frontends/decode.js';
import { InputError } from '../ir/diagnostic.js';
import { parseInput, type ParseOptions } from './load.js';
import { readBytes } from './read.js';
import { toolsFor } from './tools.js';

/** How an input was read. */
export interface Origin {
  readonly content: Uint8Array | string;
  readonly options: ParseOptions;
}

/** A source file's bytes. Nothing for one that is gone, or has changed since it was parsed. */
export function savedBytes(
  { file: own, sources }: Input,
  { content }: Origin,
  file: string,
): Buffer | undefined {
  try {
    const saved = file === own ? content : readBytes(file);
    return decode(saved, file) === sources.get(file) ? Buffer.from(saved) : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function verbatim(input: Input, origin: Origin, file: string): string | undefined {
  const saved = savedBytes(input, origin, file);
  return saved && isUtf8(saved) && encodingOf(saved) === 'utf-8' ? saved.toString() : undefined;
}

export async function repairToolsFor(
  input: Input,
  origin: Origin,
  options: CheckOptions,
  onProgress?: Tools['onProgress'],
): Promise<RepairTools> {
  const { file, kind, sources } = input;
  return {
    ...(await toolsFor(options, onProgress)),
    verbatim: (name) => verbatim(input, origin, name),
    reparse(texts) {
      const overlay = new Map([...texts].filter(([name]) => name !== file));
      return parseInput(
        texts.get(file) ?? sources.get(file) ?? '',
        file,
        { ...origin.options, kind },
        overlay,
      );
    },
  };
}
