// Abstract interpretation of one body against an abstract memory.
import { buildCfg, type Cfg } from '../cfg.js';
import { RMW_OPERATORS } from '../expressions.js';
import { fits } from '../integers.js';
import type { Layout } from '../layout.js';
import { isComparison, NEGATED } from '../operators.js';
import type { Access, Action, Body, ComparisonOperator, Expr, Place, RegisterRef } from '../program.js';
import { isAccess, selectorOf } from '../walk.js';
import type { AbstractMemory } from './abstract-memory.js';
import { reachOf } from './reach.js';
import * as sets from './value-sets.js';
import type { Values } from './value-sets.js';

/** By register number. The elements of an array share one entry. */
type State = Values[];

const VISITS_BEFORE_WIDENING = 40;
const ZERO = sets.only(0n);
const EITHER_TRUTH = sets.between(0n, 1n);
const MIRRORED = { '==': '==', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

export interface Surroundings {
  readonly layout: Layout;
  readonly memory: AbstractMemory;
  readonly speculative: boolean;
  /** The values of each place's index or address. */
  readonly selectors: Map<Place, Values>;
  /** If set, takes the values of every expression. */
  expressions?: Map<Expr, Values>;
}

export class BodyValues {
  readonly cfg: Cfg;
  /** Everything that each register ever holds. */
  private readonly ever: State;
  private readonly numbers: ReadonlyMap<string, number>;
  /** How many edges enter each node, the body's start included. */
  private readonly entries: Int32Array;
  private initial: State;

  constructor(
    private readonly body: Body,
    private readonly world: Surroundings,
  ) {
    this.cfg = buildCfg(body.statements);
    this.numbers = new Map(body.registers.map(({ name }, i) => [name, i]));
    this.initial = body.registers.map(() => ZERO);
    this.ever = this.initial.slice();
    this.entries = new Int32Array(this.cfg.nodes.length);
    this.entries[this.cfg.entry]++;
    for (const { next } of this.cfg.nodes) for (const id of next) this.entries[id]++;
  }

  register(name: string): Values {
    return this.ever[this.numberOf(name)];
  }

  startWith(name: string, values: Values): void {
    this.initial = this.initial.with(this.numberOf(name), values);
    this.ever[this.numberOf(name)] = sets.join(ZERO, values);
  }

  /** Goes round the body's loops until they settle, with memory as it stands. */
  run(checkpoint: () => void): void {
    const { nodes, entry } = this.cfg;
    const before = new Array<State | undefined>(nodes.length);
    const [isPending, visits] = [new Uint8Array(nodes.length), new Int32Array(nodes.length)];
    let lowestPending = entry;
    const send = (state: State | undefined, from: number, to: number): void => {
      if (!state) return;
      const earlier = before[to];
      if (!earlier || this.entries[to] === 1) before[to] = state;
      else if (!this.merge(earlier, state, to <= from && ++visits[to] > VISITS_BEFORE_WIDENING)) return;
      isPending[to] = 1;
      lowestPending = Math.min(lowestPending, to);
    };
    send(this.initial.slice(), -1, entry);
    for (let steps = 1; lowestPending < nodes.length; steps++) {
      const id = lowestPending++;
      if (steps % 8192 === 0) checkpoint();
      if (!isPending[id]) continue;
      isPending[id] = 0;
      // Only a join keeps its state: any other node passes it on.
      const [node, state] = [nodes[id], (this.entries[id] > 1 ? before[id]?.slice() : before[id]) ?? []];
      if (node.kind === 'action') {
        if (this.act(node.action, state) && node.next.length) send(state, id, node.next[0]);
      } else if (node.kind === 'branch') {
        this.values(node.condition, state);
        send(this.refine(node.condition, true, state.slice()), id, node.next[0]);
        send(this.refine(node.condition, false, state), id, node.next[1]);
      } else node.next.forEach((next, i) => send(i + 1 < node.next.length ? state.slice() : state, id, next));
    }
  }

  private numberOf(name: string): number {
    return this.numbers.get(name) ?? -1;
  }

  private merge(into: State, other: State, widening: boolean): boolean {
    let changed = false;
    for (let i = 0; i < into.length; i++) {
      const grown = into[i] === other[i] ? into[i] : sets.join(into[i], other[i]);
      if (grown === into[i]) continue;
      into[i] = widening ? sets.widen(into[i], grown, this.body.registers[i].type) : grown;
      changed = true;
    }
    return changed;
  }

  private set({ name, index }: RegisterRef, values: Values, state: State): void {
    const number = this.numberOf(name);
    if (index) this.values(index, state);
    state[number] = index ? sets.join(state[number], values) : values;
    this.ever[number] = sets.join(this.ever[number], values);
  }

  /** Says whether the thread can go on. */
  private act(action: Action, state: State): boolean {
    if (isAccess(action)) return this.access(action, state);
    if (action.kind === 'assign') this.set(action.target, this.values(action.value, state), state);
    if (action.kind === 'choose') {
      this.set(
        action.target,
        action.ranges.map(({ low, high }) => sets.between(low, high)).reduce(sets.join),
        state,
      );
    }
    if (action.kind !== 'assume' && action.kind !== 'assert') return true;
    this.values(action.condition, state);
    return this.world.speculative || this.refine(action.condition, true, state) !== undefined;
  }

  private access(access: Access, state: State): boolean {
    const { layout, memory, selectors } = this.world;
    const { place } = access;
    const expr = selectorOf(place);
    const selector = expr ? this.values(expr, state) : ZERO;
    selectors.set(place, sets.join(selectors.get(place), selector));
    const { targets } = reachOf(place, selector, layout);
    let read: Values | undefined;
    for (const target of targets) {
      const old = sets.castValues(memory.read(target), place.type);
      const written = this.written(access, old, state);
      if (written) memory.write(target, sets.castValues(written, target.variable.type));
      read = sets.join(read, old);
    }
    if (read && 'target' in access && access.target) this.set(access.target, read, state);
    if ('succeeded' in access && access.succeeded) this.set(access.succeeded, EITHER_TRUTH, state);
    return read !== undefined;
  }

  private written(access: Access, old: Values, state: State): Values | undefined {
    if (access.kind === 'load') return undefined;
    if (access.kind === 'cas') {
      this.values(access.expected, state);
      return this.values(access.desired, state);
    }
    if (access.kind !== 'rmw') return this.values(access.value, state);
    const { operation, place, operand } = access;
    const by = this.values(operand, state);
    if (operation === 'swap') return by;
    const combined = sets.binaryValues(RMW_OPERATORS[operation], old, by, place.type);
    return operation === 'nand' ? sets.unaryValues('~', combined, place.type) : combined;
  }

  private values(expr: Expr, state: State): Values {
    const values = this.compute(expr, state);
    const { expressions } = this.world;
    expressions?.set(expr, sets.join(expressions.get(expr), values));
    return values;
  }

  private compute(expr: Expr, state: State): Values {
    switch (expr.kind) {
      case 'constant':
        return sets.only(expr.value);
      case 'register':
        if (expr.index) this.values(expr.index, state);
        return state[this.numberOf(expr.name)];
      case 'unary':
        return sets.unaryValues(expr.operator, this.values(expr.operand, state), expr.type);
      case 'cast':
        return sets.castValues(this.values(expr.operand, state), expr.type);
      case 'binary':
        return sets.binaryValues(
          expr.operator,
          this.values(expr.left, state),
          this.values(expr.right, state),
          expr.left.type,
        );
      case 'select': {
        const [condition, ifTrue, ifFalse] = [expr.condition, expr.ifTrue, expr.ifFalse].map((each) =>
          this.values(each, state),
        );
        return condition.low ? ifTrue : condition.high ? sets.join(ifTrue, ifFalse) : ifFalse;
      }
    }
  }

  /** Narrows `state` to where `condition` has this truth, or gives nothing if it cannot have. */
  private refine(condition: Expr, truth: boolean, state: State): State | undefined {
    if (condition.kind === 'unary') return this.refine(condition.operand, !truth, state);
    if (condition.kind === 'binary') {
      const { operator, left, right } = condition;
      if (operator === (truth ? '&&' : '||'))
        return this.refine(left, truth, state) && this.refine(right, truth, state);
      if (isComparison(operator)) {
        const holds = truth ? operator : NEGATED[operator];
        const [a, b] = [this.compute(left, state), this.compute(right, state)];
        return this.narrow(left, a, holds, b, state) && this.narrow(right, b, MIRRORED[holds], a, state);
      }
    }
    return this.narrow(condition, this.compute(condition, state), truth ? '!=' : '==', ZERO, state);
  }

  private narrow(
    expr: Expr,
    values: Values,
    operator: ComparisonOperator,
    other: Values,
    state: State,
  ): State | undefined {
    const kept = sets.restrict(values, operator, other);
    if (!kept) return undefined;
    const inner = expr.kind === 'cast' ? expr.operand : expr;
    if (inner.kind !== 'register' || inner.index) return state;
    const number = this.numberOf(inner.name);
    if (fits(state[number].low, expr.type) && fits(state[number].high, expr.type)) state[number] = kept;
    return state;
  }
}
