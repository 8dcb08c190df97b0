// Fields of up to 32 bits at any bit offset in an array of words.

/** The bits that hold 0..highest. */
export const bitsFor = (highest: number): number => 32 - Math.clz32(highest);

const maskOf = (bits: number): number => (bits === 32 ? -1 : ~(-1 << bits));

export function readBits(words: Int32Array, offset: number, bits: number): number {
  if (bits === 0) return 0;
  const word = offset >>> 5;
  const shift = offset & 31;
  const low = words[word] >>> shift;
  return (shift + bits > 32 ? low | (words[word + 1] << (32 - shift)) : low) & maskOf(bits);
}

export function writeBits(words: Int32Array, offset: number, bits: number, value: number): void {
  const mask = maskOf(bits);
  // Cutting it to size would merge different states, and could hide a failure.
  if ((value & ~mask) !== 0) throw new Error('a value lies outside the range that was worked out for it');
  if (bits === 0) return;
  const word = offset >>> 5;
  const shift = offset & 31;
  words[word] = (words[word] & ~(mask << shift)) | (value << shift);
  if (shift + bits > 32)
    words[word + 1] = (words[word + 1] & ~(mask >>> (32 - shift))) | (value >>> (32 - shift));
}

/** Sets the bits from `start` up to `end` to `bit`. */
export function fillBits(words: Int32Array, start: number, end: number, bit: 0 | 1): void {
  for (let offset = start; offset < end; offset += 32) {
    const bits = Math.min(32, end - offset);
    writeBits(words, offset, bits, -bit & maskOf(bits));
  }
}

/** For a few words, a loop is several times as quick as `set` on a `subarray`. */
export function copyWords(from: Int32Array, start: number, to: Int32Array, at: number, count: number): void {
  for (let i = 0; i < count; i++) to[at + i] = from[start + i];
}

export function sameWords(
  a: Int32Array,
  aStart: number,
  b: Int32Array,
  bStart: number,
  count: number,
): boolean {
  for (let i = 0; i < count; i++) if (a[aStart + i] !== b[bStart + i]) return false;
  return true;
}
