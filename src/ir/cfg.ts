// A body's control-flow graph. Nodes are numbered in the order of the text, and jumps and labels
// leave none.
import { countAllocation } from './budget.js';
import { NOWHERE } from './builder.js';
import type { Action, Expr, Position, Statement } from './program.js';
import { isDeadEnd } from './walk.js';

interface Links {
  readonly position: Position;
  /** The nodes that may follow. */
  readonly next: readonly number[];
  /** Whether it lies in an atomic block. `leave` does, and `enter` does not. */
  readonly atomic: boolean;
}

/**
 * - `action` has one successor, or none if it is a dead end.
 * - `branch` goes to `next[0]` if true, else to `next[1]`.
 * - `either` has a successor for each branch.
 * - `enter` and `leave` bracket an outermost atomic block.
 * - `skip` stands only in a loop that holds nothing else.
 */
export type NodeKind =
  | { readonly kind: 'action'; readonly action: Action }
  | { readonly kind: 'branch'; readonly condition: Expr }
  | { readonly kind: 'either' | 'enter' | 'leave' | 'skip' | 'exit' };

export type Node = NodeKind & Links;

/** Every node is reachable from `entry`, except perhaps the exit, which is the last. */
export interface Cfg {
  readonly nodes: readonly Node[];
  readonly entry: number;
}

type Draft = NodeKind & { position: Position; next: number[]; atomic: boolean };

class Drafter {
  readonly nodes: Draft[] = [];
  private readonly labels = new Map<string, number>();
  private readonly gotos: [Draft, string][] = [];
  private breaks: Draft[] = [];
  private atomic = false;

  constructor(statements: readonly Statement[]) {
    this.block(statements);
    this.push({ kind: 'exit' }, statements.at(-1)?.position ?? NOWHERE).next = [];
    for (const [node, label] of this.gotos) {
      const target = this.labels.get(label);
      if (target === undefined) throw new Error(`no label "${label}"`);
      node.next[0] = target;
    }
  }

  private push(kind: NodeKind, position: Position): Draft {
    countAllocation();
    const node = kind as Draft;
    node.position = position;
    node.next = [this.nodes.length + 1];
    node.atomic = this.atomic;
    this.nodes.push(node);
    return node;
  }

  private block(statements: readonly Statement[]): void {
    for (const statement of statements) this.statement(statement);
  }

  private alternatives(fork: Draft, blocks: readonly (readonly Statement[])[]): void {
    const ends = blocks.map((block, i) => {
      fork.next[i] = this.nodes.length;
      this.block(block);
      return this.push({ kind: 'skip' }, fork.position);
    });
    for (const end of ends) end.next[0] = this.nodes.length;
  }

  private loop(condition: Expr, body: readonly Statement[], position: Position): void {
    const [start, outer] = [this.nodes.length, this.breaks];
    const endless = condition.kind === 'constant' && condition.value === 1n;
    const head = this.push(endless ? { kind: 'skip' } : { kind: 'branch', condition }, position);
    this.breaks = [];
    this.block(body);
    this.push({ kind: 'skip' }, position).next[0] = start;
    if (!endless) head.next[1] = this.nodes.length;
    for (const node of this.breaks) node.next[0] = this.nodes.length;
    this.breaks = outer;
  }

  private statement(statement: Statement): void {
    const { position } = statement;
    switch (statement.kind) {
      case 'if': {
        const fork = this.push({ kind: 'branch', condition: statement.condition }, position);
        return this.alternatives(fork, [statement.ifTrue, statement.ifFalse]);
      }
      case 'either':
        return this.alternatives(this.push({ kind: 'either' }, position), statement.branches);
      case 'while':
        return this.loop(statement.condition, statement.body, position);
      case 'atomic':
        if (this.atomic) return this.block(statement.body);
        this.push({ kind: 'enter' }, position);
        this.atomic = true;
        this.block(statement.body);
        this.push({ kind: 'leave' }, position);
        this.atomic = false;
        return;
      case 'break':
        this.breaks.push(this.push({ kind: 'skip' }, position));
        return;
      case 'goto':
        this.gotos.push([this.push({ kind: 'skip' }, position), statement.label]);
        return;
      case 'label':
        this.labels.set(statement.name, this.nodes.length);
        return;
      default: {
        const node = this.push({ kind: 'action', action: statement }, position);
        if (isDeadEnd(statement)) node.next = [];
      }
    }
  }
}

/** For each node, the first from there on that does something, or a skip on an empty cycle. */
function landings(nodes: readonly Draft[]): Int32Array {
  const [UNKNOWN, ON_PATH] = [-1, -2];
  const landing = new Int32Array(nodes.length).fill(UNKNOWN);
  for (let start = 0; start < nodes.length; start++) {
    let end = start;
    while (landing[end] === UNKNOWN && nodes[end].kind === 'skip') {
      landing[end] = ON_PATH;
      end = nodes[end].next[0];
    }
    const target = landing[end] >= 0 ? landing[end] : end;
    for (let id = start; landing[id] === ON_PATH; id = nodes[id].next[0]) landing[id] = target;
    landing[end] = target;
  }
  return landing;
}

export function buildCfg(statements: readonly Statement[]): Cfg {
  const { nodes } = new Drafter(statements);
  const landing = landings(nodes);
  const reached = new Uint8Array(nodes.length);
  const pending = [landing[0], nodes.length - 1];
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    if (reached[id]) continue;
    reached[id] = 1;
    for (const next of nodes[id].next) pending.push(landing[next]);
  }
  const numbers = new Int32Array(nodes.length);
  const kept: Draft[] = [];
  nodes.forEach((node, id) => {
    if (reached[id]) numbers[id] = kept.push(node) - 1;
  });
  for (const { next } of kept) for (let i = 0; i < next.length; i++) next[i] = numbers[landing[next[i]]];
  return { nodes: kept, entry: numbers[landing[0]] };
}

export function predecessorsOf({ nodes }: Cfg): number[][] {
  const predecessors = nodes.map((): number[] => []);
  nodes.forEach(({ next }, id) => next.forEach((successor) => predecessors[successor].push(id)));
  return predecessors;
}
