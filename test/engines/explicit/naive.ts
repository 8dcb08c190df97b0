// An enumerator that shares nothing with the explicit engine: no packing, reduction or laziness.
import { buildCfg, type Node } from '../../../src/ir/cfg.js';
import { rangeOf, type Range } from '../../../src/ir/integers.js';
import { evaluate } from '../../../src/ir/operators.js';
import type { Expr, Program } from '../../../src/ir/program.js';
import { bodiesOf } from '../../../src/ir/walk.js';

/** Points, registers, cells and contexts by name. What is missing is 0. */
type State = ReadonlyMap<string, bigint>;

const set = (state: State, key: string, value: bigint | number): State =>
  new Map(state).set(key, BigInt(value));
const keyOf = (state: State) =>
  [...state]
    .filter(([, value]) => value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .join();
const valuesIn = ({ low, high }: Range) =>
  Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i));

function initialStates({ shared }: Program) {
  let states: State[] = [new Map()];
  for (const { name, type, length = 1, initial } of shared) {
    for (let i = 0; i < length; i++) {
      const values = initial === 'any' ? valuesIn(rangeOf(type)) : [initial[i]];
      states = states.flatMap((state) => values.map((value) => set(state, `cell ${name} ${i}`, value)));
    }
  }
  return states;
}

/** Gives nothing if there are more than `most` states. */
export function enumerate(program: Program, observed: readonly string[], contexts = Infinity, most = 3000) {
  const cfgs = bodiesOf(program).map(({ statements }) => buildCfg(statements));
  const final = cfgs.length - 1;
  const found = { fails: false, cuts: new Set<string>(), states: new Set<string>() };
  const nodeAt = (state: State, body: number) => cfgs[body].nodes[Number(state.get(`at ${body}`))];

  function execute(state: State, body: number, node: Node): State[] {
    const read = (name: string, index: bigint) => state.get(`register ${body} ${name} ${index}`) ?? 0n;
    const value = (expr?: Expr) => (expr ? evaluate(expr, ({ name }, index) => read(name, index)) : 0n);
    const to = (branch: number, after = state) => set(after, `at ${body}`, node.next[branch]);
    if (node.kind === 'branch') return [to(value(node.condition) ? 0 : 1)];
    if (node.kind !== 'action') return node.next.map((_, branch) => to(branch));
    const { action } = node;
    const target =
      'target' in action ? `register ${body} ${action.target!.name} ${value(action.target!.index)}` : '';
    const cell =
      'place' in action && action.place.kind === 'variable'
        ? `cell ${action.place.name} ${value(action.place.index)}`
        : '';
    if (action.kind === 'assign') return [to(0, set(state, target, value(action.value)))];
    if (action.kind === 'choose')
      return action.ranges.flatMap(valuesIn).map((each) => to(0, set(state, target, each)));
    if (action.kind === 'load') return [to(0, set(state, target, state.get(cell)!))];
    if (action.kind === 'store') return [to(0, set(state, cell, value(action.value)))];
    if (action.kind === 'note' || ('condition' in action && value(action.condition))) return [to(0)];
    if (action.kind === 'cut') found.cuts.add(action.bound.name);
    else if (action.kind !== 'assume') found.fails = true;
    return [];
  }

  /** Every state in which the body has just finished, or done one access or atomic block. */
  function step(start: State, body: number) {
    const [reached, ends] = [new Map([[keyOf(start), start]]), [] as State[]];
    for (let state of reached.values()) {
      const node = nodeAt(state, body);
      if (node.kind === 'exit') ends.push(state);
      const isAccess = node.kind === 'action' && 'place' in node.action && !node.atomic;
      const counts = contexts < Infinity && body > 0 && body < final && (isAccess || node.kind === 'enter');
      if (counts && state.get('active') !== BigInt(body)) {
        state = set(set(state, 'active', body), 'contexts', (state.get('contexts') ?? 0n) + 1n);
        if (state.get('contexts')! > contexts) {
          found.cuts.add('contexts');
          continue;
        }
      }
      for (const next of execute(state, body, node)) {
        if (isAccess || node.kind === 'leave') ends.push(next);
        else reached.set(keyOf(next), next);
      }
    }
    return ends;
  }

  function successors(state: State): State[] {
    const running = cfgs.map((_, body) => body).filter((body) => nodeAt(state, body).kind !== 'exit');
    if (running[0] === 0) return step(state, 0);
    const threads = running.filter((body) => body < final);
    if (threads.length) return threads.flatMap((body) => step(state, body));
    if (!state.get('imported')) {
      let next = set(state, 'imported', 1);
      for (const { name, from } of program.final.registers) {
        const body = 1 + program.threads.findIndex((thread) => thread.name === from?.thread);
        if (from)
          next = set(
            next,
            `register ${final} ${name} 0`,
            state.get(`register ${body} ${from.register} 0`) ?? 0n,
          );
      }
      return [next];
    }
    if (running.length) return step(state, final);
    found.states.add(observed.map((name) => state.get(`register ${final} ${name} 0`) ?? 0n).join());
    return [];
  }

  const starts = initialStates(program).map((state) =>
    cfgs.reduce((each, { entry }, body) => set(each, `at ${body}`, entry), state),
  );
  const visited = new Map(starts.map((state) => [keyOf(state), state]));
  for (const state of visited.values()) {
    if (found.fails) break;
    if (visited.size > most) return undefined;
    for (const next of successors(state)) visited.set(keyOf(next), next);
  }
  return found;
}
