// The functions that the loader runs before and after `main`: those of LLVM's own lists, and those whose
// addresses the program puts in a section.
import type { Caller } from '../state/caller.js';
import type { GlobalVariable, Operand } from '../syntax/module.js';

const DEFAULT_PRIORITY = 65_535;
const MODELLED_SECTION = /^\.(preinit|init|fini)_array(?:\.(\d+))?$/;
/** Of ELF, Mach-O and COFF. */
const LOADER_SECTION =
  /(?<![\w.])(?:\.(?:(?:pre)?init_array|fini_array|[cd]tors)\b|\.(?:init|fini)(?![\w.])|__mod_(?:init|term)_func|\.CRT\$X)/;

interface Entry {
  readonly priority: number;
  readonly routine: Operand;
}

const leavesOf = (operand: Operand): Operand[] =>
  operand.kind === 'aggregate' ? operand.elements.flatMap(leavesOf) : [operand];

function entriesIn({ name, section, initialiser }: GlobalVariable, phase: 'init' | 'fini'): Entry[] {
  if (!initialiser) return [];
  if (name === (phase === 'init' ? 'llvm.global_ctors' : 'llvm.global_dtors')) {
    return (initialiser.kind === 'aggregate' ? initialiser.elements : [])
      .map(leavesOf)
      .filter((fields) => fields.length > 1)
      .map(([priority, routine]) => ({
        priority: priority.kind === 'int' ? Number(priority.value) : 0,
        routine,
      }));
  }
  const [, array = '', number = DEFAULT_PRIORITY] = MODELLED_SECTION.exec(section ?? '') ?? [];
  if (!array.endsWith(phase)) return [];
  const priority = array === 'preinit' ? -1 : Number(number);
  return leavesOf(initialiser).map((routine) => ({ priority, routine }));
}

/** As the linker sorts them: by priority, and then in the order of the file. */
const listed = ({ module }: Caller, phase: 'init' | 'fini'): Operand[] =>
  [...module.globals.values()]
    .flatMap((global) => (global.kind === 'variable' ? entriesIn(global, phase) : []))
    .sort((a, b) => a.priority - b.priority)
    .map(({ routine }) => routine);

function refuseOtherSections({ code, module }: Caller): void {
  const named = LOADER_SECTION.exec(module.assembly);
  if (named) code.refuse(`assembly at file scope that names the section ${named[0]}`);
  for (const global of module.globals.values()) {
    if (global.kind === 'alias' || !global.section || !LOADER_SECTION.test(global.section)) continue;
    if (global.kind === 'function' || !MODELLED_SECTION.test(global.section))
      code.refuse(`${global.name} in the section ${global.section}`);
  }
}

export function constructorsOf(caller: Caller): Operand[] {
  refuseOtherSections(caller);
  return listed(caller, 'init');
}

export const destructorsOf = (caller: Caller): Operand[] => listed(caller, 'fini').reverse();
