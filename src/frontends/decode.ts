// Text from bytes as people save them: any Unicode encoding or Latin-1, any line ends.
import { InputError } from '../ir/diagnostic.js';
import { enforceLimit } from '../ir/limits.js';

const SNIFFED_BYTES = 4096;
// eslint-disable-next-line no-control-regex
const CONTROL = /[\0-\x08\x0e-\x19\x1c-\x1f]/;

/** Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters. */
export function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const [start, zeros] = [bytes.subarray(0, SNIFFED_BYTES), [0, 0]];
  start.forEach((byte, i) => (zeros[i & 1] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (odd > start.length / 8 && even < odd / 8) return 'utf-16le';
  return even > start.length / 8 && odd < even / 8 ? 'utf-16be' : 'utf-8';
}

function decodeBytes(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8')
      throw new InputError(`${file} is binary, or damaged ${encoding.toUpperCase()} text`);
    // Only comments and strings hold such bytes, so the exact code page does not matter.
    return new TextDecoder('latin1').decode(bytes);
  }
}

/** Gives LF line ends, ordinary spaces and no byte-order mark. */
export function decode(input: Uint8Array | string, file: string): string {
  enforceLimit('bytes in a file', input.length, { file, line: 1, column: 1 });
  const text = (typeof input === 'string' ? input : decodeBytes(input, file))
    // eslint-disable-next-line no-control-regex
    .replace(/^\ufeff+|\x1a$/g, '')
    .replace(/\r\r?\n|\r/g, '\n')
    .replace(/[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/g, ' ');
  if (CONTROL.test(text)) throw new InputError(`${file} is binary, not source text`);
  return text;
}
