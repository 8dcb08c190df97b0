// Everything before the initial state: the architecture, the name, a description and info lines.
import { InputError, suggestion } from '../../../ir/diagnostic.js';
import type { Scanner } from './scanner.js';

const FIRST_LINE = /(\w+)[^\S\n]+((?:(?!\(\*)[^\s"{;(])+)/y;
const INFO = /([A-Za-z][\w./-]*)[^\S\n]*=(.*)/y;
const OTHER_TEXT = /"[^"]*"|[^\s{]+/y;
const BRACE = /(?=\{)/y;
/** Architectures of herd7 that have no model here. */
const OTHERS = /^(arm|aarch32|mips|bpf|cpp|lisa|java|ptx|vulkan|opencl|asl)$/i;
/** Variants that mean nothing to a test that is accepted. */
const HARMLESS_VARIANTS = new Set(['', 'mixed', 'precise', 'imprecise', 'fatal', 'handled', 'telechat']);

function skipInfo(scanner: Scanner): void {
  while (scanner.skipBlanks(true)) {
    if (scanner.take(BRACE)) return;
    const position = scanner.position;
    const info = scanner.take(INFO);
    if (!info) scanner.take(OTHER_TEXT);
    else if (info[1].toLowerCase() === 'variant') {
      const variant = info[2].split(/[\s,]+/).find((name) => !HARMLESS_VARIANTS.has(name.toLowerCase()));
      if (variant !== undefined) throw new InputError(`the variant "${variant}" is not modelled`, position);
    }
  }
  throw new InputError('there is no initial state: expected "{" before the code', scanner.position);
}

export function readHeader<A extends { readonly name: string; readonly model: string }>(
  scanner: Scanner,
  architectures: readonly A[],
): { architecture: A; name: string } {
  if (!scanner.skipBlanks()) throw new InputError('the litmus test is empty', scanner.position);
  const position = scanner.position;
  const firstLine = scanner.take(FIRST_LINE);
  if (!firstLine)
    throw new InputError('a litmus test starts with its architecture and name, such as "X86 SB"', position);
  const [, wanted, name] = firstLine;
  const architecture = architectures.find((each) => each.name.toLowerCase() === wanted.toLowerCase());
  if (!architecture) {
    const names = architectures.map((each) => each.name);
    const help = (!OTHERS.test(wanted) && suggestion(wanted, names)) || `; use one of ${names.join(', ')}`;
    throw new InputError(`the architecture "${wanted}" is not supported${help}`, position);
  }
  skipInfo(scanner);
  // As in herd7, "--" stands for the name of the file.
  const given = name === '--' ? position.file.replace(/^.*[/\\]/s, '').replace(/\s/g, '_') : name;
  return { architecture, name: given.replace(/\.litmus$/, '') };
}
