// Inline assembly that consists of barriers and hints.
import { ARM_BARRIERS, type Barrier } from '../../../ir/program.js';
import type { Machine } from '../evaluate/machine.js';
import type { Type } from '../syntax/types.js';

const PLAIN = new Map<string, Barrier>([
  ...(['mfence', 'sfence', 'lfence', 'isb', 'sync', 'lwsync', 'isync', 'eieio'] as const).map(
    (name) => [name, name] as const,
  ),
  ['isb sy', 'isb'],
  ['hwsync', 'sync'],
  ['sync 0', 'sync'],
  ['sync 1', 'lwsync'],
]);
/** The last is POWER's way to change a thread's priority. */
const HINT = /^(?:|pause|yield|nop|rep nop|wfe|sevl?|or (\d+), ?\1, ?\1)$/;
/** A locked instruction that changes nothing, on the stack. */
const LOCKED_NO_OP = /^lock (?:add|or)[lq]? \$*0, ?(?:-?\w+)?\(%+[er]sp\)$/;

/** The non-shareable forms order nothing between cores, so they have no entry. */
export function armBarrier(instruction: string, option: string): Barrier | undefined {
  const kind = /^(?:ish|osh)?(ld|st)$/.exec(option)?.[1] ?? (/^(?:sy|ish|osh)$/.test(option) ? 'sy' : '');
  return ARM_BARRIERS.find((barrier) => barrier === `${instruction}_${kind}`);
}

export function runAssembly({ code }: Machine, text: string, result: Type): void {
  const lines = text
    .toLowerCase()
    .replace(/\b(lock|rep)[\s;]+/g, '$1 ')
    .split(/[\n;]/)
    .map((line) =>
      line
        .replace(/(?:\/\/|#\s).*/, '')
        .trim()
        .replace(/\s+/g, ' '),
    );
  for (const line of lines.filter((each) => !HINT.test(each))) {
    const [instruction, option = 'sy'] = line.split(/ (.*)/);
    const barrier = PLAIN.get(line) ?? (LOCKED_NO_OP.test(line) ? 'mfence' : armBarrier(instruction, option));
    code.add({ kind: 'fence', barrier: barrier ?? code.refuse(`the inline assembly "${line}"`) });
  }
  if (result.kind !== 'void') code.refuse('inline assembly with an output');
}
