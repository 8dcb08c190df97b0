// Lays buffers out as shared variables: one for each set of views whose reachable elements overlap.
import { InputError } from '../../../ir/diagnostic.js';
import { binary, cast, constant } from '../../../ir/expressions.js';
import { bytesOf } from '../../../ir/integers.js';
import { addressAfter } from '../../../ir/layout.js';
import { enforceLimit } from '../../../ir/limits.js';
import { Names } from '../../../ir/names.js';
import type { Access, Expr, Shared, Statement } from '../../../ir/program.js';
import { forEachStatement, isAccess, rewrite } from '../../../ir/walk.js';
import type { EvaluationState } from '../values/state.js';
import type { Buffer, Region } from '../values/values.js';

export class Memory {
  readonly shared: Shared[] = [];
  readonly names = new Names();

  add(variable: Omit<Shared, 'address' | 'initial'>): Shared {
    const { length = 1, position } = variable;
    enforceLimit('elements in an array', length, position);
    const name = this.names.fresh(variable.name);
    const added = {
      ...variable,
      name,
      address: addressAfter(this.shared.at(-1)),
      initial: new Array<bigint>(length).fill(0n),
    };
    this.shared.push(added);
    return added;
  }
}

const endOf = ({ byteOffset, reach, type }: Region): number => byteOffset + reach * bytesOf(type);
const nameOf = ({ name }: Region): string => name ?? 'memory';

function overlappingSets(regions: readonly Region[]): Region[][] {
  const byBuffer = new Map<Buffer, Region[][]>();
  for (const region of regions.toSorted(
    (a, b) => a.buffer.born - b.buffer.born || a.byteOffset - b.byteOffset,
  )) {
    const sets = byBuffer.get(region.buffer) ?? [];
    byBuffer.set(region.buffer, sets);
    const other = sets.at(-1)?.find((each) => endOf(each) > region.byteOffset);
    if (other && bytesOf(other.type) !== bytesOf(region.type)) {
      const message = `mixed-size access is not supported: "${nameOf(other)}" and "${nameOf(region)}" overlap, with elements of different widths`;
      throw new InputError(message, region.position);
    }
    if (other) sets[sets.length - 1].push(region);
    else sets.push([region]);
  }
  return [...byBuffer.values()].flat();
}

function offsetBy(index: Expr | undefined, offset: number): Expr | undefined {
  if (!index || offset === 0) return index;
  return index.kind === 'constant'
    ? constant(index.type, index.value + BigInt(offset))
    : binary('+', index, offset);
}

/** The access made on `variable`, whose signedness may differ from that of the view. */
function relocate(
  state: EvaluationState,
  access: Access,
  { name, type }: Shared,
  index: Expr | undefined,
): Statement[] {
  let moved: Access = { ...access, place: { kind: 'variable', type, name, index } };
  if (type === access.place.type) return [moved];
  if (moved.kind === 'store') moved = { ...moved, value: cast(moved.value, type) };
  if (moved.kind === 'rmw') moved = { ...moved, operand: cast(moved.operand, type) };
  if (moved.kind === 'cas')
    moved = { ...moved, expected: cast(moved.expected, type), desired: cast(moved.desired, type) };
  if (!('target' in moved) || !moved.target) return [moved];
  const [{ position }, raw] = [moved, state.register('raw', type)];
  return [
    { ...moved, target: raw },
    { kind: 'assign', target: moved.target, value: cast(raw, moved.target.type), position },
  ];
}

export function layOut(
  state: EvaluationState,
  memory: Memory,
  bodies: readonly Statement[][],
): Statement[][] {
  const keys = new Set<string>();
  forEachStatement(bodies.flat(), (statement) => {
    if (isAccess(statement) && statement.place.kind === 'variable') keys.add(statement.place.name);
  });
  const homes = new Map<string, [variable: Shared, offset: number]>();
  for (const regions of overlappingSets([...state.regions.values()].filter(({ key }) => keys.has(key)))) {
    const [first] = regions;
    const elements = (bytes: number): number => (bytes - first.byteOffset) / bytesOf(first.type);
    const length = elements(regions.reduce((end, region) => Math.max(end, endOf(region)), 0));
    const variable = memory.add({ name: nameOf(first), type: first.type, length, position: first.position });
    for (const { key, byteOffset } of regions) homes.set(key, [variable, elements(byteOffset)]);
  }
  return bodies.map((body) =>
    rewrite(body, (statement) => {
      if (!isAccess(statement) || statement.place.kind !== 'variable') return statement;
      const home = homes.get(statement.place.name);
      return home ? relocate(state, statement, home[0], offsetBy(statement.place.index, home[1])) : statement;
    }),
  );
}
