// Reads the log that herd7 and `fencepost litmus` both write.

/** By default herd7 7.57 lets XCHG lose its atomicity. */
export const X86_HERD_FLAGS = ['-optace', 'true'];
export const C11_HERD_FLAGS = ['-model', 'rc11.cat'];

export interface Answer {
  readonly ok: boolean;
  /** herd7 then says neither `Ok` nor `No`. */
  readonly hasRace?: true;
  /** Registers and locations, with spaces between. */
  readonly observed: string;
  /** Sorted, with spaces between. Each is the values of `observed`, with commas between. */
  readonly states: string;
}

/** The answer to each test, in the log's order. */
export function answersIn(log: string): Answer[] {
  return [...log.matchAll(/^States \d+\n([^]*?)^(?:Loop )?(Ok|No|Undef)$/gm)].map(([, lines, ok]) => {
    const states = lines
      .replace(/[[\] ]/g, '')
      .split('\n')
      .slice(0, -1)
      .map((line) => [...line.matchAll(/([^=;]+)=([^;]+)/g)]);
    return {
      ok: ok === 'Ok',
      ...(ok === 'Undef' && { hasRace: true }),
      observed: (states[0] ?? []).map(([, name]) => name).join(' '),
      states: states
        .map((state) => state.map(([, , value]) => value).join())
        .sort()
        .join(' '),
    };
  });
}
