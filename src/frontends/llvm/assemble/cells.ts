// Divides each shared object into variables, and points accesses at them. The accesses at known
// offsets decide first, and the object's shape fills in whatever else can be reached.
import { InputError } from '../../../ir/diagnostic.js';
import { constant, variablePlace } from '../../../ir/expressions.js';
import { bytesOf, wrap, type IntType } from '../../../ir/integers.js';
import { endOf, lengthOf } from '../../../ir/layout.js';
import { NOT_HEAP } from '../../../ir/lifetimes.js';
import { enforceLimit } from '../../../ir/limits.js';
import { Names } from '../../../ir/names.js';
import { MIXED_SIZE } from '../../../ir/passes/pointers.js';
import type { Access, Load, Position, Shared, Statement, VariablePlace } from '../../../ir/program.js';
import { leavesOf, scalarsOf, type Leaf, type Shape } from '../shapes.js';
import { convert, fold } from '../state/arithmetic.js';
import { flagWhileAlive } from '../state/lifetime.js';
import { FLAG_OFFSET, SHADOW_OFFSET, type MemoryObject } from '../state/objects.js';
import { Bytes, entryAt, type Contents } from '../state/path.js';
import type { World } from '../state/world.js';
import { extentOf } from './accesses.js';
import { RaceChecks } from './race-checks.js';
import { noteWideAccesses, Uses, wordOf, type Use } from './uses.js';

/** Of a longer array that is only indexed by constants, just the elements in use are declared. */
const MAX_SPARSE_ARRAY = 16;

export class Cells {
  readonly shared: Shared[] = [];
  /** Stores for what is known of arrays whose other elements may hold anything. */
  readonly initialisation: Statement[] = [];
  private readonly names = new Names();
  private readonly objectCounts = new Map<string, number>();
  /** For each object, the variable that holds each byte. */
  private readonly owners = new Map<MemoryObject, Map<number, Shared>>();
  private readonly objectNames = new Map<MemoryObject, string>();
  private readonly shadows = new Map<Shared, Shared>();
  private readonly races: RaceChecks;
  private cells = 0;

  /** `contents` is what the init block is known to store before anything reads it. */
  constructor(
    private readonly world: World,
    statements: readonly Statement[],
    private readonly contents: ReadonlyMap<MemoryObject, Contents>,
  ) {
    this.races = new RaceChecks(world);
    noteWideAccesses(world, statements);
    const uses = new Uses(world, statements);
    for (const [object, use] of uses.byObject) {
      const shape = world.shapeOf(object) ?? uses.guessShape(object, use);
      this.divide(object, use, shape);
      this.races.findWideLocations(object, shape, (offset) => this.variableAt(object, offset));
    }
  }

  /** A zeroed variable that the program has no pointer to. */
  declare(name: string, type: IntType, position: Position, length?: number): Shared {
    const size = 8 * (length ?? 1);
    const address = this.world.addresses.addressOf({
      kind: 'global',
      site: this,
      name,
      position,
      size,
      isPrivate: false,
    });
    const variable = {
      name: this.names.fresh(name),
      type,
      length,
      address,
      initial: new Array<bigint>(length ?? 1).fill(0n),
      position,
    };
    this.shared.push(variable);
    return variable;
  }

  variableAt(object: MemoryObject, offset: number): Shared | undefined {
    return this.owners.get(object)?.get(offset);
  }

  /** Without its flag. */
  variablesOf(object: MemoryObject): Shared[] {
    return [...new Set(this.owners.get(object)?.values())].filter(({ guards }) => !guards);
  }

  shadowOf(variable: Shared): Shared | undefined {
    return this.shadows.get(variable);
  }

  addShadow(object: MemoryObject, variable: Shared): void {
    if (this.shadows.has(variable)) return;
    enforceLimit('shared cells', (this.cells += lengthOf(variable)), object.position);
    const shadow = {
      ...variable,
      name: this.names.fresh(`${variable.name}.shadow`),
      address: variable.address + SHADOW_OFFSET,
      initial: new Array<bigint>(lengthOf(variable)).fill(0n),
      guards: { object: this.objectNames.get(object) ?? object.name, variable: variable.name },
    };
    this.shadows.set(variable, shadow);
    this.shared.push(shadow);
  }

  /** `statements` are those of the threads. */
  addStartMarks(statements: readonly Statement[]): void {
    for (const [object, address] of this.races.findStarts(statements)) {
      const guards = { object: this.objectNames.get(object) ?? object.name };
      const name = this.names.fresh(`${guards.object}.start`);
      this.shared.push({ name, type: 'u8', address, initial: [0n], position: object.position, guards });
    }
  }

  place(access: Access): Statement[] {
    return this.races.around(access, () => this.onVariable(access));
  }

  /** The access on a variable place, if it has one, or a refusal if it straddles cells. */
  private onVariable(access: Access): Statement | Statement[] {
    const { pointer, size, role } = this.world.sites.get(access.place) ?? {};
    if (!pointer || !size) return access;
    const [start, end] = extentOf(pointer, size);
    const variable = this.variableAt(pointer.object, start);
    const base = this.world.addresses.addressOf(pointer.object);
    const shadow = role === 'shadow' && variable ? this.shadows.get(variable) : undefined;
    if (shadow && access.kind === 'load' && !pointer.index && (bytesOf(shadow.type) !== size || start % size))
      return this.loadWhole(access, shadow, base + start + SHADOW_OFFSET);
    const first = variable
      ? (this.world.addresses.addressOf(pointer.object, pointer.offset) - variable.address) / size
      : NaN;
    if (!variable || bytesOf(variable.type) !== size || !Number.isInteger(first))
      return pointer.index ? access : { kind: 'refuse', reason: MIXED_SIZE, position: access.position };
    if (variable.type !== access.place.type || pointer.after) return access;
    const { name } = shadow ?? variable;
    const at = (place: VariablePlace): Statement => ({ ...access, place: { ...place, name } });
    if (!pointer.index) return at(variablePlace(variable, variable.length === undefined ? undefined : first));
    const { expr, stride } = pointer.index;
    if (variable.length === undefined || stride % size !== 0 || base + end > endOf(variable)) return access;
    const isPlain = stride === size && first === 0 && expr.type !== 'bool';
    return at(
      variablePlace(
        variable,
        isPlain ? expr : fold('+', fold('*', convert(expr, 'i32'), stride / size), first),
      ),
    );
  }

  /** Loads the cell of `variable` that holds the byte at `address`, whatever its size. */
  private loadWhole(load: Load, variable: Shared, address: number): Statement[] {
    const index = Math.floor((address - variable.address) / bytesOf(variable.type));
    const [target, { position }] = [this.world.register(variable.type, 'freed'), load];
    return [
      { ...load, target, place: variablePlace(variable, variable.length === undefined ? undefined : index) },
      { kind: 'assign', target: load.target, value: convert(target, load.target.type), position },
    ];
  }

  private divide(object: MemoryObject, use: Use, shape: Shape): void {
    const { size } = object;
    const known = this.world.shapeOf(object);
    const count = (this.objectCounts.get(object.name) ?? 0) + 1;
    this.objectCounts.set(object.name, count);
    const name = count > 1 ? `${object.name}#${count}` : object.name;
    this.objectNames.set(object, name);
    const owners = new Map<number, Shared>();
    this.owners.set(object, owners);

    const claimed = new Map<number, { offset: number; size: number }>();
    const bytesFrom = (offset: number, length: number): number[] =>
      Array.from({ length }, (_, i) => offset + i);
    for (const [offset, type] of use.fixed) {
      const bytes = bytesFrom(offset, bytesOf(type));
      if (offset % bytes.length === 0 && !bytes.some((byte) => claimed.has(byte)))
        for (const byte of bytes) claimed.set(byte, { offset, size: bytes.length });
    }
    const add = ({ suffix, offset, scalar, length }: Leaf): boolean => {
      const bytes = bytesFrom(offset, scalar.size * (length ?? 1));
      const agrees = (byte: number): boolean =>
        !owners.has(byte) && (claimed.get(byte)?.size ?? scalar.size) === scalar.size;
      if (offset % scalar.size !== 0 || !bytes.every(agrees)) return false;
      const variable = this.variable(object, name + suffix, offset, scalar.type, length);
      for (const byte of bytes) owners.set(byte, variable);
      return true;
    };

    const addWhole = (leaf: Leaf): void => {
      const end = leaf.offset + leaf.scalar.size * (leaf.length ?? 1);
      if (!add(leaf) && leaf.length) scalarsOf(shape, size, leaf.offset, end).forEach(add);
    };
    if (use.roaming.size) leavesOf(shape, size).forEach(addWhole);
    const addAt = (offset: number, type: IntType): boolean => {
      const [[leaf], [own]] = [leavesOf, scalarsOf].map((find): (Leaf | undefined)[] =>
        find(shape, size, offset, offset + 1),
      );
      if (leaf && (leaf.length ?? 1) <= MAX_SPARSE_ARRAY && add(leaf)) return true;
      const suffix = offset === FLAG_OFFSET ? '.freed' : own?.offset === offset ? own.suffix : `+${offset}`;
      return add({ suffix, offset, scalar: { kind: 'scalar', size: bytesOf(type), type } });
    };
    for (const [offset, type] of [...use.fixed].sort(([a], [b]) => a - b))
      if (!owners.has(offset) && claimed.get(offset)?.offset === offset) addAt(offset, type);
    // What follows a header, or was not guessed, is still the allocation's: an access there is no overrun.
    const rest = object.kind === 'heap' && use.roaming.size ? (known?.size ?? 0) : size;
    for (let offset = rest; offset < size; offset++) {
      for (const width of [...use.roaming, 1].filter((each) => offset + each <= size))
        if (!owners.has(offset))
          leavesOf(wordOf(width), width).forEach((leaf) => add({ ...leaf, suffix: `+${offset}`, offset }));
    }
    for (const [offset, type] of use.shadowed)
      if (!owners.has(offset) && !addAt(offset, type)) addAt(offset, 'u8');
  }

  private variable(
    object: MemoryObject,
    wanted: string,
    offset: number,
    type: IntType,
    length?: number,
  ): Shared {
    const { world } = this;
    const { position } = object;
    enforceLimit('elements in an array', length ?? 1, position);
    enforceLimit('shared cells', (this.cells += length ?? 1), position);
    const values = Array.from({ length: lengthOf({ length }) }, (_, i) =>
      this.initialValue(object, offset + i * bytesOf(type), type),
    );
    const known = values.filter((value) => value !== undefined);
    const address = world.addresses.addressOf(object, offset);
    const variable: Shared = {
      name: this.names.fresh(wanted),
      type,
      length,
      address,
      initial: known.length < values.length ? 'any' : known,
      position,
      ...(offset === FLAG_OFFSET && { guards: { object: this.objectNames.get(object) ?? object.name } }),
    };
    values.forEach((value, i) => {
      if (variable.initial === 'any' && value !== undefined)
        this.initialisation.push({
          kind: 'store',
          place: variablePlace(variable, i),
          value: constant(type, value),
          order: 'plain',
          position,
        });
    });
    this.shared.push(variable);
    return variable;
  }

  private initialValue(object: MemoryObject, offset: number, type: IntType): bigint | undefined {
    if (offset === FLAG_OFFSET) return object.kind === 'heap' ? flagWhileAlive(this.world, object) : NOT_HEAP;
    const [contents, size] = [this.contents.get(object), bytesOf(type)];
    const value = new Bytes(this.world).read(object, contents, offset, size);
    const bits = value?.kind === 'pointer' ? this.world.addressOf(value) : value;
    if (bits?.kind === 'constant') return wrap(bits.value, type);
    for (let byte = offset; byte < offset + size; byte++) {
      if (entryAt(contents?.entries, byte))
        throw new InputError(`${MIXED_SIZE} to ${object.name}`, object.position);
    }
    return undefined;
  }
}
