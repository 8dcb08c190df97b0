// Where a program's accesses go, for translations that compare addresses or delay an access.
import { reachOf, type Reach } from '../../ir/analyses/reach.js';
import { only } from '../../ir/analyses/value-sets.js';
import { analyseValues, type ValueAnalysis } from '../../ir/analyses/values.js';
import type { Budget } from '../../ir/budget.js';
import { expandStatements } from '../../ir/builder.js';
import { addressOf, anyOf, binary, cast, constant, not, variablePlace } from '../../ir/expressions.js';
import { cellAddress, Layout, lengthOf } from '../../ir/layout.js';
import { explicitFaults } from '../../ir/passes/faults.js';
import { hits, missedAccess } from '../../ir/passes/pointers.js';
import type { Expr, Place, Program, Shared } from '../../ir/program.js';
import { isAccess, selectorOf } from '../../ir/walk.js';

/** A set of cells, which may hold more than was added to it. */
export class Footprint {
  private readonly cells = new Map<Shared, Uint8Array>();

  add({ targets }: Reach): void {
    for (const { variable, indices } of targets) {
      const cells = this.cells.get(variable) ?? new Uint8Array(lengthOf(variable));
      this.cells.set(variable, cells.fill(1, indices[0], indices[indices.length - 1] + 1));
    }
  }

  meets({ targets }: Reach): boolean {
    return targets.some(({ variable, indices }) =>
      this.cells
        .get(variable)
        ?.subarray(indices[0], indices[indices.length - 1] + 1)
        .includes(1),
    );
  }
}

export class Addresses {
  /**
   * The given program with each fault asserted before its statement, so that the access itself can
   * be delayed or skipped, and with a constant place wherever only one cell can be meant.
   */
  readonly program: Program;
  private readonly layout: Layout;
  private readonly computed = new Map<Place, Reach>();

  constructor(source: Program, budget: Budget) {
    this.layout = new Layout(source.shared);
    const checked = explicitFaults(source);
    let values: ValueAnalysis | undefined;
    this.program = expandStatements(checked, (statement, code) => {
      if (!isAccess(statement)) return code.append([statement]);
      const { place } = statement;
      if (!isFixed(place))
        this.computed.set(place, (values ??= analyseValues(checked, { budget })).reach(place));
      const reach = this.reach(place);
      if (place.kind === 'pointer' && reach.mayMiss) {
        const misses = not(anyOf(reach.targets.map((target) => hits(place.address, target))));
        code.if(misses, () => missedAccess(code, place.address, place.type, reach));
      }
      code.append([{ ...statement, place: onlyPlace(place, reach) ?? place }]);
    });
  }

  /** `place` is one of `program`. */
  reach(place: Place): Reach {
    const known = this.computed.get(place);
    if (known) return known;
    const selector = selectorOf(place);
    if (selector && selector.kind !== 'constant')
      throw new Error('this place is not of the analysed program');
    const reach = reachOf(place, only(selector?.value ?? 0n), this.layout);
    this.computed.set(place, reach);
    return reach;
  }

  of(place: Place): Expr {
    return addressOf(place, (name) => this.layout.variable(name));
  }

  /** Whether two places of `program` can be one cell. */
  mayAlias(a: Place, b: Place): boolean {
    const others = this.reach(b).targets;
    return this.reach(a).targets.some(({ variable, indices }) => {
      const theirs = others.find((other) => other.variable === variable)?.indices;
      return theirs && indices[0] <= theirs[theirs.length - 1] && theirs[0] <= indices[indices.length - 1];
    });
  }

  /** For valid places that may alias: the condition that they do, unless they always do. */
  aliasCondition(a: Place, b: Place): Expr | undefined {
    if (isFixed(a) && isFixed(b)) return undefined;
    if (a.kind === 'variable' && b.kind === 'variable' && a.index && b.index)
      return binary('==', cast(a.index, 'i32'), cast(b.index, 'i32'));
    return binary('==', this.of(a), this.of(b));
  }
}

const isFixed = (place: Place): boolean => (selectorOf(place)?.kind ?? 'constant') === 'constant';

function onlyPlace({ type }: Place, { targets }: Reach): Place | undefined {
  if (targets.length !== 1 || targets[0].indices.length !== 1) return undefined;
  const [{ variable, indices }] = targets;
  if (variable.type !== type)
    return { kind: 'pointer', type, address: constant('u64', cellAddress(variable, indices[0])) };
  return variablePlace(variable, variable.length === undefined ? undefined : indices[0]);
}
