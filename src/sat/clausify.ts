// Turns the part of a circuit that matters into clauses. A gate gets clauses only for the polarities
// in which it is used (Plaisted and Greenbaum), and one that is used once gets no variable at all:
// its clauses are written into the clause that uses it.
import { AND, DUAL, INPUT, type Circuit } from './circuit.js';
import { IntList } from './int-list.js';
import { FALSE, not, TRUE, type Literal } from './literal.js';
import type { Formula } from './solver.js';

export interface Encoding {
  readonly formula: Formula;
  /**
   * The formula's literal for an input or an exposed literal of the circuit. If the former holds in
   * a model, so does the latter. An input that nothing depends on is false.
   */
  translate(literal: Literal): Literal;
}

/** A conjunction is multiplied out only into a clause with at most this many other literals. */
const MOST_REPEATED = 4;
const DEEPEST_INLINING = 24;
const CLAUSES_BETWEEN_CHECKPOINTS = 65_536;
/** A count of uses that keeps a gate from being inlined. */
const SHARED = 2;

class Clausifier {
  readonly clauses: IntList;
  /** By gate; 0 for none yet. */
  readonly variables: Int32Array;
  variableCount = 0;
  private readonly kinds: Int32Array;
  private readonly starts: Int32Array;
  private readonly operands: Int32Array;
  /** By literal, up to SHARED. */
  private readonly uses: Uint8Array;
  private readonly isNamed: Uint8Array;
  /** Literals that have a variable, but not yet the clauses that it implies them. */
  private readonly undefinedYet: Literal[] = [];
  /** The clause being written. */
  private readonly clause = new IntList(16);
  /** By literal, the stamp of the last clause that held it. */
  private readonly lastSeen: Int32Array;
  private stamp = 0;

  constructor(
    private readonly circuit: Circuit,
    required: readonly Literal[],
    exposed: readonly Literal[],
  ) {
    [this.kinds, this.starts, this.operands] = [
      circuit.kinds.items,
      circuit.starts.items,
      circuit.operands.items,
    ];
    this.clauses = new IntList(2 * circuit.operands.length + 16);
    this.variables = new Int32Array(circuit.size);
    this.uses = new Uint8Array(2 * circuit.size);
    this.isNamed = new Uint8Array(2 * circuit.size);
    this.lastSeen = new Int32Array(2 * circuit.size);
    for (const literal of required) this.use(literal);
    for (const literal of exposed) this.uses[literal] = SHARED;
    this.countUses();
    for (const literal of required) {
      this.write(literal, FALSE, 0);
      this.defineNamed();
    }
    for (const literal of exposed) if (literal > TRUE) this.name(literal);
    this.defineNamed();
  }

  private use(literal: Literal): void {
    if (this.uses[literal] < SHARED) this.uses[literal]++;
  }

  private countUses(): void {
    const { kinds, starts, operands, uses } = this;
    for (let literal = uses.length - 1; literal > TRUE; literal--) {
      if (uses[literal] === 0) continue;
      const gate = literal >> 1;
      if (kinds[gate] === DUAL) {
        const end = this.clausesEnd(literal);
        for (let i = this.clausesStart(literal); i < end; i++) this.use(operands[i]);
      } else if (kinds[gate] === AND || (literal & 1) === 0) {
        for (let i = starts[gate]; i < starts[gate + 1]; i++) this.use(operands[i] ^ (literal & 1));
      }
    }
  }

  private clausesStart(dual: Literal): number {
    const start = this.starts[dual >> 1];
    return start + 1 + (dual & 1 ? this.operands[start] : 0);
  }

  private clausesEnd(dual: Literal): number {
    return dual & 1 ? this.starts[(dual >> 1) + 1] : this.clausesStart(not(dual));
  }

  private isInlined(literal: Literal): boolean {
    return this.uses[literal] === 1 && this.uses[not(literal)] === 0 && this.kinds[literal >> 1] !== INPUT;
  }

  private name(literal: Literal): Literal {
    const gate = literal >> 1;
    if (this.isNamed[literal] === 0) {
      this.isNamed[literal] = 1;
      this.undefinedYet.push(literal);
      if (this.variables[gate] === 0) this.variables[gate] = ++this.variableCount;
    }
    return 2 * this.variables[gate] + (literal & 1);
  }

  private defineNamed(): void {
    for (let literal = this.undefinedYet.pop(); literal !== undefined; literal = this.undefinedYet.pop()) {
      const gate = literal >> 1;
      if (this.kinds[gate] === INPUT && literal & 1) continue;
      // The complement marks the head of a definition, which must not be given a definition itself.
      this.clause.push(~literal);
      if (this.kinds[gate] === AND && literal & 1) this.finish(this.addOperands(gate, FALSE, 0), 0);
      else this.multiplyOut(literal, 0);
      this.clause.length = 0;
    }
  }

  /** Writes the current clause with `a` and `b` added, and leaves it as it was. */
  private write(a: Literal, b: Literal, depth: number): void {
    const { length } = this.clause;
    this.finish(this.add(b, this.add(a, FALSE, depth), depth), depth);
    this.clause.length = length;
  }

  /** Adds a literal, but holds back the first conjunction that could be inlined, and gives that. */
  private add(literal: Literal, held: Literal, depth: number): Literal {
    if (literal === FALSE) return held;
    if (depth < DEEPEST_INLINING && this.isInlined(literal)) {
      if (this.kinds[literal >> 1] === AND && literal & 1)
        return this.addOperands(literal >> 1, held, depth + 1);
      if (held === FALSE) return literal;
    }
    this.clause.push(literal);
    return held;
  }

  private addOperands(gate: number, held: Literal, depth: number): Literal {
    const end = this.starts[gate + 1];
    for (let i = this.starts[gate]; i < end; i++) held = this.add(not(this.operands[i]), held, depth);
    return held;
  }

  private finish(held: Literal, depth: number): void {
    if (held !== FALSE) {
      if (this.clause.length <= MOST_REPEATED) return this.multiplyOut(held, depth + 1);
      this.clause.push(held);
    }
    this.emit();
  }

  private multiplyOut(conjunction: Literal, depth: number): void {
    const { operands, starts } = this;
    const gate = conjunction >> 1;
    if (this.kinds[gate] === DUAL) {
      const end = this.clausesEnd(conjunction);
      for (let i = this.clausesStart(conjunction); i < end; i += 2)
        this.write(operands[i], operands[i + 1], depth);
    } else {
      for (let i = starts[gate]; i < starts[gate + 1]; i++) this.write(operands[i], FALSE, depth);
    }
  }

  private emit(): void {
    const { clauses, clause, lastSeen } = this;
    const stamp = ++this.stamp;
    if (stamp % CLAUSES_BETWEEN_CHECKPOINTS === 0) this.circuit.checkpoint();
    clauses.reserve(clause.length + 1);
    const { items } = clauses;
    let end = clauses.length + 1;
    for (let i = 0; i < clause.length; i++) {
      const item = clause.items[i];
      const literal = item < 0 ? not(~item) : item;
      if (literal === TRUE || lastSeen[not(literal)] === stamp) return;
      if (lastSeen[literal] === stamp) continue;
      lastSeen[literal] = stamp;
      items[end++] = item < 0 ? not(this.name(~item)) : this.name(item);
    }
    items[clauses.length] = end - clauses.length - 1;
    clauses.length = end;
  }
}

/** A formula whose models give the inputs on which every `required` literal holds. */
export function clausify(
  circuit: Circuit,
  required: readonly Literal[],
  exposed: readonly Literal[],
): Encoding {
  const { clauses, variables, variableCount } = new Clausifier(circuit, required, exposed);
  return {
    formula: { variables: variableCount, clauses: clauses.view() },
    translate: (literal) => 2 * variables[literal >> 1] + (literal & 1),
  };
}
