// A compiler may turn `c ? a : b`, a minimum, or a comparison that is used as a number, into a branch or
// into a conditional select. POWER's select orders the loads whose address depends on it, and a branch
// orders every later store. A program can rely on neither, so where it matters a run may take either form.
import { binary, constant, isConstant, select } from '../../../ir/expressions.js';
import { bitsOf } from '../../../ir/integers.js';
import type { Access, Expr, Position, Select, Statement } from '../../../ir/program.js';
import {
  childrenOf,
  forEachStatement,
  isAccess,
  mapBlocks,
  mapChildren,
  mapOperands,
  operandsOf,
  selectorOf,
  targetsOf,
} from '../../../ir/walk.js';
import type { World } from '../state/world.js';

/** `(x & 1) != 0` is how a `bool` is loaded, and compilers keep it a mask. */
const isLowBit = (test: Expr): boolean =>
  test.kind === 'binary' &&
  test.left.kind === 'binary' &&
  test.left.operator === '&' &&
  isConstant(test.left.right, 1n);

function asSelect(expr: Expr): Select | undefined {
  let found = expr;
  if (expr.kind === 'cast' && expr.operand.type === 'bool' && !isLowBit(expr.operand))
    found = select(expr.operand, constant(expr.type, 1), 0);
  if (expr.kind === 'binary' && (expr.operator === 'min' || expr.operator === 'max'))
    found = select(binary(expr.operator === 'min' ? '<' : '>', expr.left, expr.right), expr.left, expr.right);
  return found.kind === 'select' ? found : undefined;
}

/** The registers in `expr`, apart from those in the parts of a select that `parts` leaves out. */
function registersIn(expr: Expr, parts: (choice: Select) => readonly Expr[] = childrenOf): string[] {
  const choice = asSelect(expr);
  const inner = (choice ? parts(choice) : childrenOf(expr)).flatMap((child) => registersIn(child, parts));
  return expr.kind === 'register' ? [expr.name, ...inner] : inner;
}

const armsOf = ({ ifTrue, ifFalse }: Select): Expr[] => [ifTrue, ifFalse];

const mayAlias = ({ place: a }: Access, { place: b }: Access): boolean =>
  a.kind === 'variable' && b.kind === 'variable' ? a.name === b.name : bitsOf(a.type) === bitsOf(b.type);

/** Where values go in one thread, whatever the order of its statements. */
class Flows {
  /** Registers that may depend on a load. */
  readonly loaded = new Set<string>();
  /** Operands that the address of a load may depend on, through registers or the thread's own stores. */
  readonly addressing = new Set<Expr>();

  constructor(statements: readonly Statement[]) {
    const [definitions, readers] = [new Map<string, Statement[]>(), new Map<string, string[]>()];
    const stores = new Set<Access>();
    forEachStatement(statements, (statement) => {
      for (const { name } of targetsOf(statement)) {
        if (!definitions.get(name)?.push(statement)) definitions.set(name, [statement]);
        if (isAccess(statement)) this.loaded.add(name);
        for (const source of operandsOf(statement).flatMap((operand) => registersIn(operand)))
          if (!readers.get(source)?.push(name)) readers.set(source, [name]);
      }
      if (!isAccess(statement)) return;
      const selector = selectorOf(statement.place);
      if (statement.kind !== 'load') stores.add(statement);
      if (statement.kind !== 'store' && selector) this.addressing.add(selector);
    });
    for (const name of this.loaded) for (const reader of readers.get(name) ?? []) this.loaded.add(reader);

    const use = (statement: Statement): void =>
      operandsOf(statement).forEach((each) => this.addressing.add(each));
    for (const operand of this.addressing) {
      for (const name of registersIn(operand, armsOf)) {
        for (const definition of definitions.get(name) ?? []) {
          if (!isAccess(definition)) use(definition);
          else
            for (const store of stores) if (mayAlias(store, definition) && stores.delete(store)) use(store);
        }
        definitions.delete(name);
      }
    }
  }
}

/** The registers that a branch on `condition` is sure to depend on. */
const testedBy = (condition: Expr): string[] => registersIn(condition, ({ condition: own }) => [own]);

class Splitter {
  constructor(
    private readonly world: World,
    private readonly flows: Flows,
  ) {}

  /** `outer` has the registers that the thread has branched on as they are. */
  block(statements: readonly Statement[], outer: ReadonlySet<string>): Statement[] {
    const tested = new Set(outer);
    return statements.flatMap((statement, i) => {
      if (statement.kind === 'label') tested.clear();
      if (statement.kind === 'if') for (const name of testedBy(statement.condition)) tested.add(name);
      const isTested = (name: string): boolean => tested.has(name) || this.isTestedNext(name, statements, i);
      const before: Statement[] = [];
      const changed = mapOperands(statement, (operand) =>
        this.flows.addressing.has(operand)
          ? this.hoist(operand, isTested, before, statement.position)
          : operand,
      );
      const result = [...before, mapBlocks(changed, (inner) => this.block(inner, tested))];
      forEachStatement([statement], (each) => targetsOf(each).forEach(({ name }) => tested.delete(name)));
      return result;
    });
  }

  /** Whether a branch on the register comes before any access does. */
  private isTestedNext(name: string, statements: readonly Statement[], from: number): boolean {
    let next = from;
    const passes = (each?: Statement): boolean =>
      each?.kind === 'assert' || (each?.kind === 'assign' && each.target.name !== name);
    while (passes(statements.at(next))) next++;
    const branch = statements.at(next);
    return branch?.kind === 'if' && testedBy(branch.condition).includes(name);
  }

  /** Gives `expr` without its selects on loaded values, which it adds to `before`. */
  private hoist(
    expr: Expr,
    isTested: (name: string) => boolean,
    before: Statement[],
    position: Position,
  ): Expr {
    const inner = (child: Expr): Expr => this.hoist(child, isTested, before, position);
    const choice = asSelect(expr);
    const loaded = choice ? registersIn(choice.condition).filter((name) => this.flows.loaded.has(name)) : [];
    if (!choice || !loaded.length) return mapChildren(expr, inner);
    const [{ condition }, [ifTrue, ifFalse]] = [choice, armsOf(choice).map(inner)];
    const target = this.world.register(expr.type, 'selected');
    const assign = (value: Expr): Statement[] => [{ kind: 'assign', target, value, position }];
    const branch: Statement = {
      kind: 'if',
      condition,
      ifTrue: assign(ifTrue),
      ifFalse: assign(ifFalse),
      position,
    };
    // One more branch on what the thread branches on anyway orders nothing, so that form is the weaker.
    before.push(
      loaded.every(isTested)
        ? branch
        : { kind: 'either', branches: [[branch], assign(select(condition, ifTrue, ifFalse))], position },
    );
    return target;
  }
}

/** For a thread whose accesses have their final places. */
export function splitSelects(world: World, statements: readonly Statement[]): Statement[] {
  return new Splitter(world, new Flows(statements)).block(statements, new Set());
}
