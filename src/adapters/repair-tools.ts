// What repairing needs of the operating system: to compile edited text, and to read files as they were saved.
import type { Input } from '../check/input.js';
import type { CheckOptions } from '../check/search/options.js';
import type { Tools } from '../check/tools.js';
import type { RepairTools } from '../check/repair/fix.js';
import { decode } from '../frontends/decode.js';
import { InputError } from '../ir/diagnostic.js';
import { parseInput, type ParseOptions } from './load.js';
import { readBytes } from './read.js';
import { toolsFor } from './tools.js';

/** How an input was read. */
export interface Origin {
  readonly content: Uint8Array | string;
  readonly options: ParseOptions;
}

/** Nothing for a file that is gone, has changed since it was parsed, or is not UTF-8. */
function verbatim({ file: own, sources }: Input, { content }: Origin, file: string): string | undefined {
  try {
    const saved = file === own ? content : readBytes(file);
    const text =
      typeof saved === 'string'
        ? saved
        : new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(saved);
    return decode(text, file) === sources.get(file) ? text : undefined;
  } catch (error) {
    if (error instanceof InputError || error instanceof TypeError) return undefined;
    throw error;
  }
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
