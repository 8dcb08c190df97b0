// Inline assembly that consists of barriers and hints.
import { ARM_BARRIERS, type Barrier } from '../../../ir/program.js';
import { riscvBarriers } from '../../isa/riscv/fences.js';
import type { Caller } from '../state/caller.js';
import type { Value } from '../state/values.js';
import type { Operand } from '../syntax/module.js';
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
const HINT =
  /^(?:|pause|yield|nop|rep nop|\.byte 0xf3, ?0x90|\.4byte 0x0?100000f|wfe|sevl?|or (\d+), ?\1, ?\1)$/;
/** A locked instruction that changes nothing, on the stack or an operand. */
const LOCKED_NO_OP = /^lock (?:add|or)[bwlq]? \$\$(?:0x)?0+, ?(?:(?:-?\w+)?\(%+[er]sp\)|\$\d)$/;

/** The one output is also the one input, as `"+r"(x)` has it. */
const PASSES_THROUGH = /^=\w+,0(?:,~|$)/;

/** The non-shareable forms order nothing between cores, so they have no entry. */
export function armBarrier(instruction: string, option: string): Barrier | undefined {
  const kind = /^(?:ish|osh)?(ld|st)$/.exec(option)?.[1] ?? (/^(?:sy|ish|osh)$/.test(option) ? 'sy' : '');
  return ARM_BARRIERS.find((barrier) => barrier === `${instruction}_${kind}`);
}

export function runInlineAsm(
  { code, operands }: Caller,
  { text, constraints }: Operand & { kind: 'assembly' },
  args: readonly Operand[],
  result: Type,
): Value | undefined {
  const lines = text
    .toLowerCase()
    .replace(/\/\*[^]*?\*\//g, ' ')
    .replace(/(?:\/\/|#\s|^\s*#).*/gm, '')
    .replace(/\b(lock|rep)[\s;]+/g, '$1 ')
    .split(/[\n;]/)
    .map((line) => line.trim().replace(/\s+/g, ' '));
  for (const line of lines.filter((each) => !HINT.test(each))) {
    const [instruction, option = 'sy'] = line.split(/ (.*)/);
    const barrier = PLAIN.get(line) ?? (LOCKED_NO_OP.test(line) ? 'mfence' : armBarrier(instruction, option));
    const barriers = barrier ? [barrier] : riscvBarriers(line);
    for (const each of barriers ?? code.refuse(`the inline assembly "${line}"`))
      code.add({ kind: 'fence', barrier: each });
  }
  if (result.kind === 'void') return undefined;
  return PASSES_THROUGH.test(constraints) && args.length === 1
    ? operands.value(args[0])
    : code.refuse('inline assembly with an output');
}
