// One call of a function. Its blocks are evaluated in an order in which all the paths to a block
// have arrived before it starts.
import type { Loop, Part } from '../../../ir/analyses/loops.js';
import type { Expr, Position } from '../../../ir/program.js';
import { LIBRARY_FILE } from '../library/model.js';
import { hasWorkAtExit } from '../library/process.js';
import { compute, convert } from '../state/arithmetic.js';
import { survives } from '../state/emitter.js';
import type { MemoryObject } from '../state/objects.js';
import type { Path } from '../state/path.js';
import type { Value } from '../state/values.js';
import type { BasicBlock, FunctionDefinition, Instruction } from '../syntax/module.js';
import { execute } from './execute.js';
import { runLoop } from './loops.js';
import { outlineOf, type Outline } from './outline.js';
import type { ThreadEvaluator } from './thread-evaluator.js';

/** Stands for the block after a return, and for the name of the value returned. */
const [RETURNED, RESULT] = [-1, ' result'];

export class Frame {
  /** By block, the paths that have got to its start. */
  waiting = new Map<number, Path[]>();
  /** By block, when its branch last had a computed condition that proved to be constant. */
  readonly decided = new Map<BasicBlock, number>();
  /** For each loop that has been kept as one, what held at its head. */
  readonly heads = new Map<Loop, Path>();
  /** As the source has it. */
  readonly name: string;
  readonly outline: Outline;
  readonly calledAt: Position;
  /** How many statements had been written when it was called. */
  readonly writtenBefore: number;
  readonly objects: MemoryObject[] = [];
  /** The call that it is making has code to run if the stack is unwound. */
  awaitsUnwinding = false;
  private readonly values = new Map<string, Value>();
  /** Locals whose own marks end them. */
  private readonly marked = new Set<MemoryObject>();
  private position: Position;

  constructor(
    readonly evaluator: ThreadEvaluator,
    readonly definition: FunctionDefinition,
    readonly args: readonly Value[],
  ) {
    this.name = evaluator.world.settings.debug.nameOf(definition.debug) ?? definition.name;
    this.outline = outlineOf(definition);
    [this.calledAt, this.writtenBefore] = [evaluator.code.position, evaluator.world.written];
    this.position = evaluator.world.settings.debug.position(definition.debug) ?? evaluator.code.position;
    definition.parameters.forEach(({ name }, i) => this.bind(name, args[i]));
  }

  bind(parameter: string, value: Value): void {
    this.values.set(parameter, value);
  }

  /** The block of the local at `address` starts or ends. */
  mark(address: Value, starts: boolean): void {
    const { memory, operands } = this.evaluator;
    if (
      address.kind !== 'pointer' ||
      address.offset ||
      address.index ||
      !this.objects.includes(address.object)
    )
      return;
    // An optimiser may load from a dead local, where it does not use the value.
    if (address.object.isPrivate && !operands.isAsWritten) return;
    this.marked.add(address.object);
    // An optimiser may store the address ahead of the start.
    if (starts && operands.isAsWritten) memory.lifetimes.markDangling(address.object);
    if (starts) memory.lifetimes.start(address.object);
    else memory.lifetimes.end(address.object);
  }

  get stackDepth(): number {
    return this.objects.length;
  }

  popStack(depth: number): void {
    const { memory, operands, world } = this.evaluator;
    for (const object of this.objects.slice(depth))
      if (world.objects.includes(object) && (operands.isAsWritten || !object.isPrivate))
        memory.lifetimes.end(object);
  }

  /** Leaves the evaluator on the path that has returned, and gives the result. */
  run(): Value | undefined {
    const { evaluator } = this;
    const { code, operands } = evaluator;
    const [{ locals }, { position }, { scope, isAsWritten }] = [code.path, code, operands];
    operands.scope = (name) => code.path.locals.get(name) ?? this.values.get(name);
    operands.isAsWritten = evaluator.world.settings.debug.isUnoptimised(this.definition.debug);
    code.path.locals = new Map();
    this.waiting.set(0, [code.path]);
    this.runParts(this.outline.parts);
    const returned = evaluator.merge(this.take(RETURNED));
    for (const object of this.objects) object.dead = true;
    [code.position, operands.scope, operands.isAsWritten] = [position, scope, isAsWritten];
    if (!returned) return code.abandon();
    const result = returned.locals.get(RESULT);
    code.path = returned;
    returned.locals = new Map(locals);
    return result;
  }

  take(block: number): Path[] {
    const paths = this.waiting.get(block) ?? [];
    this.waiting.delete(block);
    return paths;
  }

  runParts(parts: readonly Part[]): void {
    const { evaluator } = this;
    for (const part of parts) {
      if (typeof part !== 'number') {
        if (part.kind === 'loop') runLoop(this, part);
        continue;
      }
      const path = evaluator.merge(this.take(part));
      if (!path) continue;
      evaluator.code.path = path;
      survives(() => this.runBlock(this.definition.blocks[part]));
    }
  }

  private runBlock(block: BasicBlock): void {
    const { evaluator } = this;
    for (const instruction of block.instructions) {
      if (instruction.kind === 'phi') continue;
      this.moveTo(instruction);
      if (instruction.kind === 'br' || instruction.kind === 'switch') return this.branch(block, instruction);
      if (instruction.kind === 'ret') return this.return(instruction);
      this.awaitsUnwinding = instruction.kind === 'call' && instruction.labels.length > 0;
      const value = execute(this, instruction);
      if (value && instruction.result !== undefined)
        this.define(instruction.result, evaluator.code.compact(value));
      if (instruction.kind === 'call' && instruction.labels.length) this.jump(block, instruction.labels[0]);
    }
  }

  /** Code in a system header keeps the position of the user's call. */
  private moveTo(instruction: Instruction): void {
    const { evaluator } = this;
    const isDescribed =
      evaluator.hasDebugInfo ||
      this.definition.debug !== undefined ||
      instruction.position.file === LIBRARY_FILE;
    this.position = isDescribed
      ? (evaluator.world.settings.debug.position(instruction.debug) ?? this.position)
      : instruction.position;
    evaluator.code.position = this.position;
    evaluator.step();
  }

  private define(name: string, value: Value): void {
    const { world, code } = this.evaluator;
    (this.outline.carried.has(name) ? code.path.locals : this.values).set(name, value);
    if (value.kind !== 'register') return;
    const variable = world.settings.debug.nameOf(this.definition.variables.get(name));
    if (variable ?? (!this.evaluator.hasDebugInfo && !/^\d/.test(name)))
      world.nameRegister(value, variable ?? name);
  }

  private arrive(block: number): void {
    const { path } = this.evaluator.code;
    const paths = this.waiting.get(block);
    if (paths) paths.push(path);
    else this.waiting.set(block, [path]);
  }

  private return({ operands }: Instruction): void {
    const { code, memory } = this.evaluator;
    const results = operands.map((operand): [string, Value] => [
      RESULT,
      this.evaluator.operands.value(operand),
    ]);
    code.path.locals = new Map(results);
    // Threads that still run may go on using main's locals, but exit handlers may not.
    const isMain = this.definition.name === 'main';
    const endsAll = isMain && memory.context.isAlone && hasWorkAtExit(this.evaluator);
    for (const object of this.objects) {
      if (isMain ? endsAll : !this.marked.has(object)) memory.lifetimes.end(object);
      code.path.memory.delete(object);
    }
    this.arrive(RETURNED);
  }

  private blockAt(label: string): [number, BasicBlock] {
    const number = this.outline.blockNumbers.get(label) ?? 0;
    return [number, this.definition.blocks[number]];
  }

  private jump(from: BasicBlock, label: string): void {
    const { code, operands } = this.evaluator;
    const [number, { instructions }] = this.blockAt(label);
    const incoming: [string, Value][] = [];
    for (const phi of instructions) {
      if (phi.kind !== 'phi') break;
      const operand =
        phi.operands[phi.labels.indexOf(from.label)] ??
        code.malformed(`a phi in %${label} has no value for %${from.label}`);
      incoming.push([phi.result ?? '', operands.value(operand)]);
    }
    for (const [name, value] of incoming) this.define(name, value);
    this.arrive(number);
  }

  /** Sends the runs in which `condition` holds to `label`, and says whether any others are left. */
  private jumpIf(condition: Expr, from: BasicBlock, label: string): boolean {
    const { code } = this.evaluator;
    if (condition.kind === 'constant') {
      if (condition.value) this.jump(from, label);
      return !condition.value;
    }
    const [taken, other] = code.fork(condition);
    code.path = taken;
    survives(() => this.jump(from, label));
    code.path = other;
    return true;
  }

  private branch(from: BasicBlock, instruction: Instruction & { labels: readonly string[] }): void {
    const { operands } = this.evaluator;
    const { labels } = instruction;
    const [tested, ...cases] = instruction.operands;
    if (!instruction.operands.length) return this.jump(from, labels[0]);
    const value = this.evaluator.code.settle(operands.integer(tested));
    if (value.kind === 'constant' && tested.kind === 'local')
      this.decided.set(from, this.evaluator.world.steps);
    if (instruction.kind === 'br') {
      if (this.updateExpected(value, instruction)) return this.jump(from, labels[0]);
      if (this.jumpIf(convert(value, 'bool'), from, labels[0])) this.jump(from, labels[1]);
      return;
    }
    for (const [i, each] of cases.entries()) {
      const matches = compute('eq', value, operands.integer(each), operands.bits(tested.type));
      if (!this.jumpIf(matches, from, labels[i + 1])) return;
    }
    this.jump(from, labels[0]);
  }

  /**
   * After a compare-and-swap, clang branches round a store of the old value to `expected`. The source
   * has no such branch, so where `expected` is private this does the store without one.
   */
  private updateExpected(
    succeeded: Expr,
    { operands: [condition], labels, debug }: Instruction & { labels: readonly string[] },
  ): boolean {
    const { operands, memory } = this.evaluator;
    const [[, success], [, failure]] = labels.map((label) => this.blockAt(label));
    const [store, onwards] = failure.instructions;
    const flag = condition.kind === 'local' ? this.outline.definitions.get(condition.name) : undefined;
    if (succeeded.kind === 'constant' || flag?.kind !== 'extractvalue' || flag.debug !== debug) return false;
    if (
      store.kind !== 'store' ||
      store.order ||
      onwards?.kind !== 'br' ||
      onwards.labels.join() !== labels[0]
    )
      return false;
    const [pair, old] = [flag.operands[0], store.operands[1]];
    const exchange = pair.kind === 'local' ? this.outline.definitions.get(pair.name) : undefined;
    if (exchange?.kind !== 'cmpxchg' || store.debug !== debug || success.instructions[0].kind === 'phi')
      return false;
    const target = operands.value(store.operands[0]);
    if (target.kind !== 'pointer' || !target.object.isPrivate || target.index || operands.bits(old.type) % 8)
      return false;
    memory.storeUnless(succeeded, target, operands.value(old), operands.bits(old.type) / 8);
    return true;
  }
}
