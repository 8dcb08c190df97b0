// Finds threads that differ only in their names, so that one order of them stands for all.
import { buildCfg } from '../../ir/cfg.js';
import type { Program, Thread } from '../../ir/program.js';
import { exportedRegisters, forEachStatement } from '../../ir/walk.js';

/** Its code with no positions, and its registers numbered as they turn up. */
function shapeOf({ registers, statements }: Thread): string {
  const lengths = new Map(registers.map(({ name, length }) => [name, length]));
  const numbers = new Map<string, number>();
  return JSON.stringify(buildCfg(statements), function (this: { kind?: string }, key, value: unknown) {
    if (key === 'position') return undefined;
    if (key !== 'name' || this.kind !== 'register' || typeof value !== 'string')
      return typeof value === 'bigint' ? String(value) : value;
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return `${numbers.get(value)} ${lengths.get(value)}`;
  });
}

/** Cheap, and different for most threads that are not twins. */
function outlineOf({ statements }: Thread): string {
  let outline = '';
  forEachStatement(statements, (statement) => {
    outline +=
      'place' in statement && statement.place.kind === 'variable' ? statement.place.name : statement.kind[0];
    if ('value' in statement && statement.value.kind === 'constant') outline += statement.value.value;
  });
  return outline;
}

export const NO_TWIN = -1;

/** For each thread, the last one before it with the same code. The final block must not tell them apart. */
export function twinsIn(program: Program): number[] {
  const outlines = program.threads.map((thread, t) =>
    exportedRegisters(program, t + 1).length ? undefined : outlineOf(thread),
  );
  const last = new Map<string, number>();
  return program.threads.map((thread, t) => {
    const outline = outlines[t];
    if (outline === undefined || outlines.indexOf(outline) === outlines.lastIndexOf(outline)) return NO_TWIN;
    const shape = `${thread.isDaemon} ${shapeOf(thread)}`;
    const twin = last.get(shape) ?? NO_TWIN;
    last.set(shape, t);
    return twin;
  });
}
