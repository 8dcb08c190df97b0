// A Boolean circuit in which equal gates are shared and constants are folded away. A gate's operands
// are always older than it is.
import { IntList } from './int-list.js';
import { FALSE, not, TRUE, type Literal } from './literal.js';

/** Free, except that it implies its one operand. A chain of these is an order-encoded integer. */
export const INPUT = 0;
/** The conjunction of its operands. */
export const AND = 1;
/**
 * A function given twice, so that it has short clauses in either polarity: as two-literal clauses that
 * together say it is true, and as others that together say it is false. Its operands are the number
 * of literals in the first, then those literals, then those of the second.
 */
export const DUAL = 2;

const FALSIFIED = -1;
const GATES_BETWEEN_CHECKPOINTS = 4096;

export class Circuit {
  /** Gate 0 is the constant. */
  readonly kinds = new IntList(1024);
  /** The operands of gate g lie from `starts[g]` up to `starts[g + 1]`. */
  readonly starts = new IntList(1024);
  readonly operands = new IntList(4096);
  /** Open addressing, with a hash and a gate in each slot. */
  private table: Int32Array = new Int32Array(4096);

  /** `checkpoint` is called now and then during long work on the circuit, and may throw. */
  constructor(readonly checkpoint: () => void = () => {}) {
    this.starts.push(0);
    this.input();
  }

  get size(): number {
    return this.kinds.length;
  }

  get bytes(): number {
    return 4 * (2 * this.kinds.items.length + this.operands.items.length + this.table.length);
  }

  /** A new input, which can be true only if `implied` is. */
  input(implied: Literal = TRUE): Literal {
    if (implied === FALSE) return FALSE;
    this.operands.push(implied);
    return this.append(INPUT);
  }

  and(a: Literal, b: Literal): Literal {
    if (a > b) return this.and(b, a);
    if (a === TRUE || a === b) return b;
    if (a === FALSE || a === not(b)) return FALSE;
    const isInput = (b & 1) === 0 && this.kinds.items[b >> 1] === INPUT;
    if (isInput && this.operands.items[this.starts.items[b >> 1]] === a) return b;
    this.operands.push(a);
    this.operands.push(b);
    return this.share(AND);
  }

  or(a: Literal, b: Literal): Literal {
    return not(this.and(not(a), not(b)));
  }

  all(literals: readonly Literal[]): Literal {
    if (literals.length <= 2) return this.and(literals[0] ?? TRUE, literals[1] ?? TRUE);
    const distinct: Literal[] = [];
    let previous = TRUE;
    for (const literal of Int32Array.from(literals).sort()) {
      if (literal === not(previous)) return FALSE;
      if (literal !== previous) distinct.push(literal);
      previous = literal;
    }
    if (distinct.length <= 2) return this.all(distinct);
    for (const literal of distinct) this.operands.push(literal);
    return this.share(AND);
  }

  any(literals: readonly Literal[]): Literal {
    return not(this.all(literals.map(not)));
  }

  xor(a: Literal, b: Literal): Literal {
    const low = Math.min(a, b) & ~1;
    const high = Math.max(a, b) & ~1;
    return this.ite(low, not(high), high) ^ ((a ^ b) & 1);
  }

  ite(condition: Literal, ifTrue: Literal, ifFalse: Literal): Literal {
    if (condition === TRUE || ifTrue === ifFalse) return ifTrue;
    if (condition === FALSE) return ifFalse;
    if (condition & 1) return this.ite(not(condition), ifFalse, ifTrue);
    if (ifTrue === TRUE || ifTrue === condition) return this.or(condition, ifFalse);
    if (ifTrue === FALSE || ifTrue === not(condition)) return this.and(not(condition), ifFalse);
    if (ifFalse === FALSE || ifFalse === condition) return this.and(condition, ifTrue);
    if (ifFalse === TRUE || ifFalse === not(condition)) return this.or(not(condition), ifTrue);
    return this.dual(
      [not(condition), ifTrue, condition, ifFalse],
      [not(condition), not(ifTrue), condition, not(ifFalse)],
    );
  }

  /** The arm whose selector holds. Whatever the inputs, exactly one must. */
  cases(selectors: readonly Literal[], arms: readonly Literal[]): Literal {
    if (arms.every((arm) => arm === arms[0])) return arms[0];
    const whenTrue: Literal[] = [];
    const whenFalse: Literal[] = [];
    for (let i = 0; i < arms.length; i++) {
      whenTrue.push(not(selectors[i]), arms[i]);
      whenFalse.push(not(selectors[i]), not(arms[i]));
    }
    return this.dual(whenTrue, whenFalse);
  }

  /** Whether at least two of the three hold. */
  majority(a: Literal, b: Literal, c: Literal): Literal {
    if (a <= TRUE) return a === TRUE ? this.or(b, c) : this.and(b, c);
    if (b <= TRUE || c <= TRUE) return this.majority(b, c, a);
    if (a === b || b === not(c) || a === c) return a;
    if (b === c || a === not(c)) return b;
    if (a === not(b)) return c;
    const clauses = [a, b, a, c, b, c];
    return this.dual(clauses, clauses.map(not));
  }

  /**
   * Each list holds two-literal clauses, one after the other. Whatever the inputs, exactly one of the
   * lists must be satisfied.
   */
  dual(whenTrue: readonly Literal[], whenFalse: readonly Literal[]): Literal {
    const { operands } = this;
    const start = operands.length;
    operands.reserve(1 + whenTrue.length + whenFalse.length);
    operands.length++;
    const first = this.pushClauses(whenTrue);
    const second = first > 2 ? this.pushClauses(whenFalse) : 0;
    if (first > 2 && second > 2) {
      operands.items[start] = first;
      return this.share(DUAL);
    }
    const negated = first > 2;
    const count = negated ? second : first;
    const at = start + 1 + (negated ? first : 0);
    operands.length = start;
    const gate =
      count === 2 ? this.or(operands.items[at], operands.items[at + 1]) : count === 0 ? TRUE : FALSE;
    return negated ? not(gate) : gate;
  }

  /** The value of every literal, given those of the inputs. */
  evaluate(isSet: (input: Literal) => boolean): (literal: Literal) => boolean {
    const [kinds, starts, operands] = [this.kinds.items, this.starts.items, this.operands.items];
    const values = new Uint8Array(2 * this.size);
    values[TRUE] = 1;
    for (let gate = 1; gate < this.size; gate++) {
      const start = starts[gate];
      let value = 1;
      if (kinds[gate] === DUAL) {
        const end = start + 1 + operands[start];
        for (let i = start + 1; i < end; i += 2) value &= values[operands[i]] | values[operands[i + 1]];
      } else {
        for (let i = start; i < starts[gate + 1]; i++) value &= values[operands[i]];
        if (kinds[gate] === INPUT && !isSet(2 * gate)) value = 0;
      }
      values[2 * gate + 1 - value] = 1;
    }
    return (literal) => values[literal] === 1;
  }

  /** Gives the number of literals pushed for the clauses that may be false, or FALSIFIED if one is. */
  private pushClauses(clauses: readonly Literal[]): number {
    const { items, length } = this.operands;
    let end = length;
    for (let i = 0; i < clauses.length; i += 2) {
      const a = clauses[i];
      const b = clauses[i + 1];
      if (a === TRUE || b === TRUE || a === not(b)) continue;
      if (a === FALSE && b === FALSE) return FALSIFIED;
      items[end++] = a;
      items[end++] = b;
    }
    this.operands.length = end;
    return end - length;
  }

  private append(kind: number): Literal {
    this.kinds.push(kind);
    if (this.size % GATES_BETWEEN_CHECKPOINTS === 0) this.checkpoint();
    this.starts.push(this.operands.length);
    return 2 * (this.size - 1);
  }

  /** The gate whose operands have just been pushed. They are taken back if it exists already. */
  private share(kind: number): Literal {
    if (4 * this.size > this.table.length) this.growTable();
    const { table } = this;
    const { items, length: end } = this.operands;
    const start = this.starts.items[this.size];
    let hash = kind;
    for (let i = start; i < end; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ items[i], 0x9e3779b1);
    hash ^= hash >>> 15;
    const mask = table.length - 2;
    let slot = hash & mask;
    for (; table[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (table[slot] !== hash || !this.matches(table[slot + 1], kind, start, end)) continue;
      this.operands.length = start;
      return 2 * table[slot + 1];
    }
    table[slot] = hash;
    table[slot + 1] = this.size;
    return this.append(kind);
  }

  private matches(gate: number, kind: number, start: number, end: number): boolean {
    const { items } = this.operands;
    const offset = this.starts.items[gate] - start;
    if (this.kinds.items[gate] !== kind || this.starts.items[gate + 1] !== end + offset) return false;
    for (let i = start; i < end; i++) if (items[i] !== items[i + offset]) return false;
    return true;
  }

  private growTable(): void {
    const old = this.table;
    const table = (this.table = new Int32Array(2 ** Math.ceil(Math.log2(8 * this.size))));
    const mask = table.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from] & mask;
      while (table[slot + 1] !== 0) slot = (slot + 2) & mask;
      table[slot] = old[from];
      table[slot + 1] = old[from + 1];
    }
  }
}
