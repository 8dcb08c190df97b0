// Exclusives under SC. Each body has a shared cell that holds its reserved address, or 0. Another
// body's store to that address clears it, and a store-exclusive can succeed only while it stands.
import type { Budget } from '../../ir/budget.js';
import { expandStatements, type BodyBuilder } from '../../ir/builder.js';
import { binary, constant, FALSE, TRUE, variablePlace } from '../../ir/expressions.js';
import { addressAfter, Layout } from '../../ir/layout.js';
import { Names } from '../../ir/names.js';
import type { Cas, Expr, Place, Program, Shared, Statement, StoreExclusive } from '../../ir/program.js';
import { bodiesOf, forEachStatement, isAccess, someStatement } from '../../ir/walk.js';
import { Addresses, Footprint } from './addresses.js';

const isExclusive = (statement: Statement): boolean =>
  statement.kind === 'store-exclusive' || (statement.kind === 'load' && statement.exclusive);

class Reservations {
  readonly variable: Shared;
  /** For each body, the cells that it may reserve. */
  private readonly reservable: readonly Footprint[];

  constructor(private readonly addresses: Addresses) {
    const { shared } = addresses.program;
    const bodies = bodiesOf(addresses.program);
    this.variable = {
      name: new Names(shared.map(({ name }) => name)).fresh('reserved'),
      type: 'u64',
      length: bodies.length,
      address: addressAfter(new Layout(shared).byAddress.at(-1)),
      initial: bodies.map(() => 0n),
      position: { file: '', line: 0, column: 0 },
    };
    this.reservable = bodies.map(({ statements }) => {
      const cells = new Footprint();
      forEachStatement(statements, (statement) => {
        if (statement.kind === 'load' && statement.exclusive) cells.add(addresses.reach(statement.place));
      });
      return cells;
    });
  }

  translate(statement: Statement, code: BodyBuilder, body: number): void {
    if (!isAccess(statement)) return code.append([statement]);
    const address = this.addresses.of(statement.place);
    if (statement.kind === 'load') {
      if (!statement.exclusive) return code.append([statement]);
      return code.atomic(() => {
        code.store(this.cellOf(body), address);
        code.append([{ ...statement, exclusive: false }]);
      });
    }
    const reach = this.addresses.reach(statement.place);
    const conflicting = this.reservable.flatMap((cells, other) =>
      other !== body && cells.meets(reach) ? other : [],
    );
    if (statement.kind === 'store-exclusive') return this.storeExclusive(statement, code, body, conflicting);
    if (!conflicting.length) return code.append([statement]);
    code.atomic(() => {
      if (statement.kind === 'cas') return this.cas(statement, code, conflicting);
      this.clear(conflicting, address, code);
      code.append([statement]);
    });
  }

  private cellOf(body: number): Place {
    return variablePlace(this.variable, body);
  }

  private holds(body: number, address: Expr, code: BodyBuilder): Expr {
    const reserved = code.declare('reservation', 'u64');
    code.load(reserved, this.cellOf(body));
    return binary('==', reserved, address);
  }

  private clear(bodies: readonly number[], address: Expr, code: BodyBuilder): void {
    for (const body of bodies)
      code.if(this.holds(body, address, code), () => code.store(this.cellOf(body), 0));
  }

  private cas(cas: Cas, code: BodyBuilder, conflicting: readonly number[]): void {
    const address = code.hold('address', this.addresses.of(cas.place));
    const succeeded = cas.succeeded ?? code.declare('swapped', 'bool');
    code.append([{ ...cas, succeeded }]);
    code.if(succeeded, () => this.clear(conflicting, address, code));
  }

  /** The number of the branch taken says whether it succeeded, as a witness wants it. */
  private storeExclusive(
    store: StoreExclusive,
    code: BodyBuilder,
    body: number,
    conflicting: readonly number[],
  ): void {
    const address = this.addresses.of(store.place);
    const finish = (outcome: Expr): void => {
      code.store(this.cellOf(body), constant('u64', 0));
      code.assign(store.succeeded, outcome);
    };
    code.either(
      () => finish(FALSE),
      () =>
        code.atomic(() => {
          code.assume(this.holds(body, address, code));
          this.clear(conflicting, address, code);
          code.store(store.place, store.value);
          finish(TRUE);
        }),
    );
  }
}

export function expandExclusives(program: Program, budget: Budget): Program {
  if (!bodiesOf(program).some(({ statements }) => someStatement(statements, isExclusive))) return program;
  // Bad pointers fail first, so that none can reach the reservations.
  const addresses = new Addresses(program, budget);
  const reservations = new Reservations(addresses);
  const shared = [...program.shared, reservations.variable];
  return expandStatements({ ...addresses.program, shared }, (statement, code, _, body) =>
    reservations.translate(statement, code, body),
  );
}
