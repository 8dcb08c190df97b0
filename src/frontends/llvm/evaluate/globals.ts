// Makes an object of each global variable and function, when it is first named.
import { constant, FALSE } from '../../../ir/expressions.js';
import { enforceLimit } from '../../../ir/limits.js';
import { contentsOfExternal, isMissing, typeOfVariable } from '../library/symbols.js';
import { leavesOf, MUTEX_KIND } from '../shapes.js';
import { integerOf, resize } from '../state/arithmetic.js';
import { survives } from '../state/emitter.js';
import { newBlock } from '../state/flow.js';
import type { Entry, MemoryObject } from '../state/objects.js';
import { Path } from '../state/path.js';
import { placeVariable } from '../state/placement.js';
import { isNull, isStatic, pointerTo, type Value } from '../state/values.js';
import type { FunctionDefinition, GlobalVariable, Operand } from '../syntax/module.js';
import { alignmentOf, memberOf, sizeOf } from '../syntax/types.js';
import type { ThreadEvaluator } from './thread-evaluator.js';

/** That of an instruction on Arm and POWER. */
const FUNCTION_ALIGNMENT = 4;

const declaresMutexKind = ({ shape, size, initial, readOnly }: MemoryObject): boolean =>
  !!shape &&
  !readOnly &&
  !!initial?.size &&
  leavesOf(shape, size).some(
    ({ scalar, offset }) => scalar === MUTEX_KIND && !isNull(initial.get(offset)?.value ?? FALSE),
  );

export class Globals {
  private readonly threadLocals = new Map<string, Value>();
  /** Objects whose initialisers are still to be read. They may name one another in long chains. */
  private readonly unfilled: [MemoryObject, Operand][] = [];
  private filling = false;
  private aliasDepth = 0;

  constructor(private readonly evaluator: ThreadEvaluator) {}

  address(name: string): Value {
    const { world, code, operands } = this.evaluator;
    const known = world.globals.get(name) ?? this.threadLocals.get(name);
    if (known) return known;
    const global = world.settings.module.globals.get(name) ?? code.malformed(`@${name} is not defined`);
    if (global.kind === 'alias') {
      enforceLimit('levels of nesting', (this.aliasDepth += 10), code.position);
      const target = operands.value(global.target);
      this.aliasDepth -= 10;
      return target;
    }
    if (isMissing(this.evaluator, global)) return constant('u64', 0);
    const address = pointerTo(global.kind === 'function' ? this.function(global) : this.variable(global));
    (global.kind === 'variable' && global.threadLocal ? this.threadLocals : world.globals).set(name, address);
    if (!this.filling) this.fill();
    return address;
  }

  /** The name of the global that starts at `address`, unless each thread has its own. */
  nameOf(address: Value): string | undefined {
    if (address.kind !== 'pointer' || address.offset || address.index) return undefined;
    for (const [name, global] of this.evaluator.world.globals)
      if (global.kind === 'pointer' && global.object === address.object) return name;
    return undefined;
  }

  private function(definition: FunctionDefinition): MemoryObject {
    const { debug } = this.evaluator.world.settings;
    const name = debug.nameOf(definition.debug) ?? definition.name;
    return {
      kind: 'function',
      site: definition,
      name,
      position: this.evaluator.code.position,
      size: 0,
      ...placeVariable(definition.alignment ?? FUNCTION_ALIGNMENT, 1),
      isPrivate: false,
      readOnly: true,
      definition,
    };
  }

  private variable(variable: GlobalVariable): MemoryObject {
    const { world, code, thread } = this.evaluator;
    const { debug } = world.settings;
    const { initialiser, threadLocal } = variable;
    const type = typeOfVariable(variable);
    const [source, size] = [debug.variable(variable.debug), sizeOf(type)];
    const name = source?.name ?? variable.name;
    const isPrivate = threadLocal && world.facts.shortcuts && !world.facts.escaping.has(variable);
    const initial = initialiser ? new Map() : contentsOfExternal(this.evaluator, name);
    const object: MemoryObject = {
      kind: 'global',
      site: variable,
      name: threadLocal && !isPrivate ? `${thread.name}.${name}` : name,
      position: source?.position ?? (this.evaluator.hasDebugInfo ? code.position : variable.position),
      size,
      ...placeVariable(variable.alignment ?? alignmentOf(type), size),
      // The optimiser may split a variable, and give each part the debug node of the whole.
      shape: source?.shape && source.shape.size <= size ? source.shape : debug.shapeOfType(type),
      initial: initial ?? new Map(),
      isPrivate,
      owner: threadLocal ? thread.id : undefined,
      readOnly: variable.constant,
      unusable: initial ? undefined : `the external variable ${name}`,
    };
    if (threadLocal) this.evaluator.memory.lifetimes.threadLocals.push(object);
    if (initialiser) this.unfilled.push([object, initialiser]);
    return object;
  }

  /** An initialiser that is not modelled spoils only its own object, so it is read off the real path. */
  private fill(): void {
    const { world, code, operands } = this.evaluator;
    const [{ path }, { isAsWritten }] = [code, operands];
    [this.filling, operands.isAsWritten] = [true, false];
    for (let next = this.unfilled.pop(); next; next = this.unfilled.pop()) {
      const [object, initialiser] = next;
      const entries = (object.initial = new Map<number, Entry>());
      code.path = new Path(newBlock(false, code.position));
      if (!survives(() => this.flatten(initialiser, 0, entries)))
        object.unusable = `the initial value of ${object.name}`;
      if (declaresMutexKind(object)) world.facts.learn(world.facts.features, 'mutex kinds');
    }
    [code.path, this.filling, operands.isAsWritten] = [path, false, isAsWritten];
  }

  private flatten(operand: Operand, offset: number, entries: Map<number, Entry>): void {
    const { code, operands } = this.evaluator;
    if (operand.kind === 'zero' || operand.kind === 'undefined') return;
    if (operand.type.kind === 'float' && operand.kind === 'int')
      return void entries.set(offset, {
        size: operand.type.bytes,
        value: integerOf(8 * operand.type.bytes, operand.value),
      });
    if (operand.kind === 'bytes')
      return operand.bytes.forEach((byte, i) =>
        entries.set(offset + i, { size: 1, value: constant('i8', byte) }),
      );
    if (operand.kind === 'aggregate') {
      return operand.elements.forEach((element, i) => {
        const member = memberOf(operand.type, i) ?? code.malformed('an initialiser has too many elements');
        this.flatten(element, offset + member.offset, entries);
      });
    }
    const bits = operands.bits(operand.type);
    const size = Math.ceil(bits / 8);
    const value =
      bits === 64 ? operands.value(operand) : resize(operands.integer(operand), bits, size * 8, false);
    if (!isStatic(value)) code.abandon();
    entries.set(offset, { size, value });
  }
}
