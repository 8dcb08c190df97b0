// What is known before a search about the values that are held and the cells that are reached.
import { analyseValues } from '../../../ir/analyses/values.js';
import type { Budget } from '../../../ir/budget.js';
import type { Node } from '../../../ir/cfg.js';
import { rangeOf, type Range } from '../../../ir/integers.js';
import type { Load, Place, Register, Shared, Store } from '../../../ir/program.js';
import type { Compiled, CompiledBody } from './compile.js';
import { fixedIndex, variableOf, type Numbering } from './slots.js';

export interface Estimates {
  register(body: number, register: Register): Range;
  cell(variable: Shared, index: number): Range;
  /** The elements that an access can reach. Missing if that may be any. */
  indices(place: Place): readonly number[] | undefined;
}

export function accessAt(node: Node): Load | Store | undefined {
  if (node.kind !== 'action') return undefined;
  return node.action.kind === 'load' || node.action.kind === 'store' ? node.action : undefined;
}

/** Costs nothing to work out. */
export const estimateByTypes = (cells: Numbering<Shared>): Estimates => ({
  register: (_, { type }) => rangeOf(type),
  cell: ({ type }) => rangeOf(type),
  indices(place) {
    const { name, index } = variableOf(place);
    const fixed = fixedIndex(index, cells.named(name).length);
    return fixed === undefined ? undefined : [fixed];
  },
});

/** The value analysis copies a body's registers at each branch. Past this many copies it is left out. */
const MOST_ANALYSED_VALUES = 10_000_000;

function valuesToAnalyse({ points, registers }: CompiledBody): number {
  const forks = points.cfg.nodes.reduce((sum, { next }) => sum + Math.max(0, next.length - 1), 0);
  return forks * registers.all.length;
}

export function estimateByAnalysis({ program, bodies, cells }: Compiled, budget: Budget): Estimates {
  if (bodies.some((body) => valuesToAnalyse(body) > MOST_ANALYSED_VALUES)) return estimateByTypes(cells);
  const values = analyseValues(program, { budget });
  return {
    register: (body, { name }) => values.register(body, name),
    cell: (variable, index) => values.cell(variable, index),
    indices: (place) => values.reach(place).targets.at(0)?.indices ?? [],
  };
}
