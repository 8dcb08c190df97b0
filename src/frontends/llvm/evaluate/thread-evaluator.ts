// Evaluates one thread as far as constants allow, with every call inlined. What is left is its code.
import { InputError } from '../../../ir/diagnostic.js';
import { bitsOf } from '../../../ir/integers.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Expr } from '../../../ir/program.js';
import { isThreadMethod, readableName } from '../library/cxx.js';
import { findModel } from '../library/index.js';
import type { Shape } from '../shapes.js';
import { Allocator } from '../state/allocator.js';
import { fold, resize } from '../state/arithmetic.js';
import type { Branch, Caller, CallSite } from '../state/caller.js';
import { Emitter, survives } from '../state/emitter.js';
import type { Facts } from '../state/facts.js';
import { newBlock, type Block } from '../state/flow.js';
import { merge } from '../state/join-point.js';
import { Memory } from '../state/memory.js';
import { Path } from '../state/path.js';
import { copyBytes, splitBytes, type Piece } from '../state/pieces.js';
import { resolve } from '../state/pointers.js';
import { Threads } from '../state/threads.js';
import { isInteger, isStatic, pointerTo, sameValue, type Value } from '../state/values.js';
import type { ThreadPlan, World } from '../state/world.js';
import type { AccessStyle, FunctionDefinition, Module, Operand } from '../syntax/module.js';
import { sizeOf, type Type } from '../syntax/types.js';
import { allocateLocal, loadValue, storeValue } from './execute.js';
import { Frame } from './frame.js';
import { Globals } from './globals.js';
import { Operands } from './operands.js';
import { withScopes } from './scopes.js';

const MAX_STEPS = 5_000_000;
const MAX_CALL_DEPTH = 200;
/** How often a function may call itself while no constant argument changes. */
const MAX_BLIND_RECURSION = 4;
const MAX_RECURSIVE_STATEMENTS = 20_000;
/** Each level multiplies the code by the number of functions that a pointer may lead to. */
const MAX_DISPATCH_DEPTH = 3;
const TOO_FEW = 'a call with too few arguments';
const BAD_CALL = 'call through a null or invalid function pointer';

export class ThreadEvaluator implements Caller {
  readonly module: Module;
  readonly facts: Facts;
  readonly code: Emitter;
  readonly memory: Memory;
  readonly allocator = new Allocator(this);
  readonly threads = new Threads(this, this.allocator);
  readonly operands = new Operands(this);
  readonly globals = new Globals(this);
  readonly frames: Frame[] = [];
  readonly hasDebugInfo: boolean;
  private dispatchDepth = 0;

  constructor(
    readonly world: World,
    readonly thread: ThreadPlan,
  ) {
    const path = new Path(newBlock(false, thread.position));
    [path.memory, path.concurrent] = [new Map(thread.memory), thread.id > 0];
    this.code = new Emitter(world, path, thread.position);
    this.memory = new Memory(world, this.code, thread);
    [this.module, this.facts] = [world.settings.module, world.facts];
    const main = this.module.globals.get('main');
    this.hasDebugInfo = main?.kind === 'function' && main.debug !== undefined;
  }

  /** Gives the thread's first block. */
  run(): Block {
    const entry = this.code.path.block;
    survives(() => {
      this.thread.run(this);
      this.threads.finish();
    });
    this.memory.lifetimes.startThreadLocals(entry);
    return entry;
  }

  step(): void {
    const { world } = this;
    if (++world.steps % 4096) return;
    world.settings.budget.checkpoint();
    enforceLimit('statements', world.written, this.code.position);
    if (world.steps > MAX_STEPS)
      throw new InputError(
        `the program is too large with its calls inlined: the limit is ${MAX_STEPS} instructions`,
        this.code.position,
      );
  }

  merge(paths: readonly Path[]): Path | undefined {
    return merge(this.world, this.code, paths);
  }

  cases(
    branches: readonly (readonly [Expr, Branch])[],
    otherwise: Branch = () => undefined,
  ): Value | undefined {
    const { code } = this;
    const RESULT = ' case';
    const ends: Path[] = [];
    const run = (branch: Branch): void => {
      survives(() => {
        const result = branch();
        if (result) code.path.locals.set(RESULT, result);
        ends.push(code.path);
      });
    };
    let last = otherwise;
    for (const [tested, branch] of branches) {
      const condition = code.settle(tested);
      if (condition.kind !== 'constant') {
        const [, rest] = code.fork(condition);
        run(branch);
        code.path = rest;
      } else if (condition.value) {
        last = branch;
        break;
      }
    }
    run(last);
    code.path = this.merge(ends) ?? code.abandon();
    const result = code.path.locals.get(RESULT);
    code.path.locals.delete(RESULT);
    return result;
  }

  loadValue(address: Value, type: Type, style: AccessStyle): Value {
    return loadValue(this, address, type, style);
  }

  storeValue(address: Value, type: Type, value: Value, style: AccessStyle): void {
    storeValue(this, address, type, value, style);
  }

  splitBytes(addresses: readonly Value[], length: number, operands: readonly Operand[]): Piece[] {
    return splitBytes(this, addresses, length, this.shapesBeforeCast(operands));
  }

  copyBytes(target: Value, source: Value, length: number, operands: readonly Operand[] = []): void {
    copyBytes(this, target, source, length, this.shapesBeforeCast(operands));
  }

  /** What typed pointers pointed to before they were cast to bytes. */
  private shapesBeforeCast(operands: readonly Operand[]): Shape[] {
    return operands.flatMap((operand) => {
      const source =
        operand.kind === 'local' ? this.frames.at(-1)?.outline.definitions.get(operand.name) : undefined;
      const type = source?.kind === 'convert' ? source.operands[0].type : undefined;
      return type?.kind === 'pointer' && type.pointee
        ? this.world.settings.debug.shapeOfType(type.pointee)
        : [];
    });
  }

  call(callee: Value, args: readonly Value[], site: CallSite): Value | undefined {
    const { world, code } = this;
    if (callee.kind === 'pointer' && callee.after) code.settle(callee.after);
    const target = callee.kind === 'pointer' ? { ...callee, after: undefined } : resolve(world, callee);
    if (isStatic(target)) {
      const definition =
        target.kind === 'pointer' && target.offset === 0 ? target.object.definition : undefined;
      return this.fit(this.invoke(definition ?? code.fail(BAD_CALL), args, site), site.result);
    }
    if (this.dispatchDepth >= MAX_DISPATCH_DEPTH)
      code.refuse(`nesting calls through varying pointers more than ${MAX_DISPATCH_DEPTH} deep`);
    this.dispatchDepth++;
    try {
      return this.dispatch(code.integer(target), args, site);
    } finally {
      this.dispatchDepth--;
    }
  }

  private dispatch(address: Expr, args: readonly Value[], site: CallSite): Value | undefined {
    const { world, code } = this;
    world.dispatches = true;
    const branches = [...world.facts.callable].map(({ name, parameters, blocks }): [Expr, Branch] => {
      const known = this.globals.address(name);
      const fits =
        (parameters.length === args.length || !parameters.length || !blocks.length) && !isThreadMethod(name);
      return [
        fold('==', address, known.kind === 'pointer' ? world.addressOf(pointerTo(known.object)) : 0),
        () =>
          fits
            ? this.call(known, args, site)
            : code.refuse(`calling ${name} through a pointer of another type`),
      ];
    });
    return this.cases(branches, () => code.fail(BAD_CALL));
  }

  /** A call through an old-style prototype or a cast may disagree with its callee about widths. */
  private fit(value: Value | undefined, type: Type): Value | undefined {
    if (type.kind !== 'int' && type.kind !== 'pointer') return type.kind === 'void' ? undefined : value;
    const bits = this.operands.bits(type);
    if (!value) return this.code.anyBits(bits, 'undefined');
    if (bits === 64 && value.kind === 'pointer') return value;
    const integer = isInteger(value) ? value : this.code.integer(value);
    return resize(integer, bitsOf(integer.type), bits, false);
  }

  private recursesWithoutEnd(definition: FunctionDefinition, args: readonly Value[]): boolean {
    const calls = this.frames.filter((frame) => frame.definition === definition);
    const blind = calls.filter((frame) =>
      args.every((arg, i) => !isStatic(arg) || isFreshLocal(arg) || sameValue(arg, frame.args[i])),
    );
    const written = this.world.written - (calls.at(0)?.writtenBefore ?? Infinity);
    return blind.length > MAX_BLIND_RECURSION || written > MAX_RECURSIVE_STATEMENTS;
  }

  private invoke(definition: FunctionDefinition, given: readonly Value[], site: CallSite): Value | undefined {
    const { code } = this;
    const model = findModel(definition);
    const arg = (i: number): Value => given.at(i) ?? code.refuse(TOO_FEW);
    if (model) return model(this, { ...site, name: definition.name, args: given, arg });
    if (!definition.blocks.length) code.refuse(`the external function ${readableName(definition.name)}`);
    const args = definition.parameters.map(({ type }, i) => this.fit(arg(i), type) ?? arg(i));
    return this.runBody(definition, [...args, ...given.slice(args.length)]);
  }

  runBody(written: FunctionDefinition, args: readonly Value[]): Value | undefined {
    const { code, frames } = this;
    const definition = withScopes(written, this.world.settings);
    if (frames.length >= MAX_CALL_DEPTH) code.refuse(`recursion or calls more than ${MAX_CALL_DEPTH} deep`);
    if (this.recursesWithoutEnd(definition, args)) code.refuse('recursion that constants do not bound');
    const frame = new Frame(this, definition, args);
    definition.parameters.forEach((parameter, i) => {
      if (!parameter.byValue) return;
      const copy = allocateLocal(frame, parameter, parameter.byValue, 1, parameter.name);
      this.copyBytes(copy, args[i], sizeOf(parameter.byValue));
      frame.bind(parameter.name, copy);
    });
    const isAtomic = frame.name.startsWith('__VERIFIER_atomic_');
    if (isAtomic) code.changeAtomicDepth(1);
    let result: Value | undefined;
    frames.push(frame);
    const returns = survives(() => (result = frame.run()));
    frames.pop();
    if (!returns) code.abandon();
    if (isAtomic) code.changeAtomicDepth(-1);
    return result;
  }
}

/** The address of a caller's local differs at every level, but bounds nothing. */
const isFreshLocal = (value: Value): boolean =>
  value.kind === 'pointer' && value.object.kind === 'local' && value.offset === 0;
