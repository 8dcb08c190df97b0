// Moves each `choose` of a scalar, or of an element at a constant index, to where its value is first
// used, and drops it if there is no such place. A state-by-state search then branches late, and only
// on what matters. Notes count as uses.
import type {
  Body,
  Choose,
  Either,
  If,
  Position,
  Program,
  RegisterRef,
  Statement,
  While,
} from '../program.js';
import { replay, type Run } from '../run.js';
import {
  blocksOf,
  bodiesOf,
  exportedRegisters,
  forEachRegister,
  mapBlocks,
  mapBodies,
  operandsOf,
  someStatement,
  targetsOf,
} from '../walk.js';

/** A jump may need a copy of each waiting choice, so past this many the rest stay where they are. */
const MOST_WAITING = 256;

/** The choices that have been passed and not made, by target. Missing where no run gets to. */
type Waiting = Map<string, Choose> | undefined;
/** A label, or a loop. The same choices wait at a loop's head and after it, since no statement lies between. */
type Join = string | While;
/** By their positions, the notes that stand where choices were, and the choices that have moved. */
type Marks = Map<Position, Choose>;
type Target = Pick<RegisterRef, 'name' | 'index'>;

function keyOf({ name, index }: Target): string | undefined {
  if (index && index.kind !== 'constant') return undefined;
  return `${index?.value ?? 0} ${name}`;
}

function common(a: Waiting, b: Waiting): Waiting {
  if (a && b) return new Map([...a].filter(([key, choice]) => b.get(key) === choice));
  return (a ?? b) && new Map(a ?? b);
}

class Delayer {
  /** What waits on every way there. */
  private readonly joins = new Map<Join, Waiting>();
  private isSettled = false;
  private waiting: Waiting;
  private readonly loops: While[] = [];

  constructor(private readonly marks: Marks | undefined) {}

  /** Repeats until what waits at each join has stopped shrinking. */
  body({ statements }: Body, usedAfterwards: readonly string[]): Statement[] {
    for (;;) {
      this.isSettled = true;
      this.waiting = new Map();
      const delayed = this.block(statements);
      for (const name of usedAfterwards) this.use({ name }, delayed);
      if (this.isSettled) return delayed;
    }
  }

  private block(statements: readonly Statement[]): Statement[] {
    const out: Statement[] = [];
    for (const statement of statements) {
      this.useOperands(statement, out);
      this.statement(statement, out);
    }
    return out;
  }

  private statement(statement: Statement, out: Statement[]): void {
    switch (statement.kind) {
      case 'if':
      case 'either':
        return this.fork(statement, out);
      case 'while':
        return this.loop(statement, out);
      case 'atomic':
        out.push({ ...statement, body: this.block(statement.body) });
        return;
      case 'label':
        this.waiting ??= new Map(this.joins.get(statement.name));
        this.arrive(statement.name, out);
        break;
      case 'goto':
      case 'break':
        this.arrive(statement.kind === 'goto' ? statement.label : this.loops[this.loops.length - 1], out);
        this.waiting = undefined;
        break;
      default:
        for (const target of targetsOf(statement)) this.overwrite(target, out);
        if (statement.kind === 'choose' && this.delay(statement, out)) return;
    }
    out.push(statement);
  }

  private fork(fork: If | Either, out: Statement[]): void {
    const before = this.waiting;
    const branches = blocksOf(fork).map((block) => {
      this.waiting = common(before, undefined);
      return { statements: this.block(block), waiting: this.waiting };
    });
    const after = branches.map(({ waiting }) => waiting).reduce(common);
    for (const { statements, waiting } of branches) this.makeAllBut(after, waiting, statements);
    this.waiting = after;
    let next = 0;
    out.push(mapBlocks(fork, () => branches[next++].statements));
  }

  private loop(loop: While, out: Statement[]): void {
    this.waiting ??= new Map(this.joins.get(loop));
    this.arrive(loop, out);
    this.loops.push(loop);
    const body = this.block(loop.body);
    this.loops.pop();
    this.arrive(loop, body);
    this.waiting = new Map(this.joins.get(loop));
    out.push({ ...loop, body });
  }

  /** Makes the choices that do not wait on the other ways to `join`. */
  private arrive(join: Join, out: Statement[]): void {
    if (!this.waiting) return;
    const earlier = this.joins.get(join);
    const kept = common(this.waiting, earlier);
    if (earlier && kept?.size !== earlier.size) this.isSettled = false;
    this.joins.set(join, kept);
    this.makeAllBut(kept, this.waiting, out);
  }

  private delay(choice: Choose, out: Statement[]): boolean {
    const key = keyOf(choice.target);
    if (key === undefined || !this.waiting || this.waiting.size >= MOST_WAITING) return false;
    this.waiting.set(key, choice);
    if (this.marks) out.push({ kind: 'note', tag: '', values: [], position: this.mark(choice) });
    return true;
  }

  private useOperands(statement: Statement, out: Statement[]): void {
    for (const operand of operandsOf(statement))
      forEachRegister(operand, (register) => this.use(register, out));
  }

  private use(register: Target, out: Statement[]): void {
    const { waiting } = this;
    if (!waiting) return;
    const key = keyOf(register);
    for (const each of key === undefined ? waiting.keys() : [key]) {
      const choice = waiting.get(each);
      if (choice?.target.name !== register.name) continue;
      waiting.delete(each);
      this.make(choice, out);
    }
  }

  private overwrite(target: Target, out: Statement[]): void {
    const key = keyOf(target);
    if (key === undefined) this.use(target, out);
    else this.waiting?.delete(key);
  }

  private makeAllBut(kept: Waiting, waiting: Waiting, out: Statement[]): void {
    for (const [key, choice] of waiting ?? []) {
      if (kept?.has(key)) continue;
      waiting?.delete(key);
      this.make(choice, out);
    }
  }

  private make(choice: Choose, out: Statement[]): void {
    out.push(this.marks ? { ...choice, position: this.mark(choice) } : choice);
  }

  private mark(choice: Choose): Position {
    const position = { ...choice.position };
    this.marks?.set(position, choice);
    return position;
  }
}

function delay(program: Program, marks?: Marks): Program {
  return mapBodies(program, (body, index) => {
    if (!someStatement(body.statements, ({ kind }) => kind === 'choose')) return body;
    // Any scalar of the final block may be asked for its last value.
    const scalars = body.registers.flatMap(({ name, length }) => (length === undefined ? name : []));
    const usedAfterwards = body === program.final ? scalars : exportedRegisters(program, index);
    return { ...body, statements: new Delayer(marks).body(body, usedAfterwards) };
  });
}

/** The result has the same failures, cuts and final states. */
export const delayChoices = (program: Program): Program => delay(program);

/** From a run of `delayChoices(core)`, the run of `core` that does the same. */
export function undelayRun(core: Program, run: Run): Run {
  const marks: Marks = new Map();
  const choices = bodiesOf(core).map((): bigint[] => []);
  const places = bodiesOf(core).map(() => new Map<Choose | undefined, number>());
  for (const event of replay(delay(core, marks), run).events) {
    const [moved, made] = [marks.get(event.position), choices[event.body]];
    if (event.kind === 'choice') made[places[event.body].get(moved) ?? made.length] = event.value;
    else if (moved) places[event.body].set(moved, made.push(moved.ranges[0].low) - 1);
  }
  return { ...run, choices };
}
