// Where paths meet. A value on which they disagree gets a register, which each of them sets on its
// way in. At the head of a loop, the paths are samples of those that will come.
import { constant } from '../../../ir/expressions.js';
import { bitsOf, rangeOf } from '../../../ir/integers.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { forEachRegister } from '../../../ir/walk.js';
import { scalarsOf } from '../shapes.js';
import { convert, fold, plainType } from './arithmetic.js';
import type { Emitter } from './emitter.js';
import { link, newBlock } from './flow.js';
import type { MemoryObject } from './objects.js';
import { Bytes, entryAt, Path, type Contents } from './path.js';
import { gcd, isInteger, sameValue, type Pointer, type Value } from './values.js';
import type { World } from './world.js';

/** Without a source, the target may take any value. */
interface Copy {
  readonly target: RegisterRef;
  readonly source?: Expr | Pointer;
}

/** The stretches into which the entries of all these contents cut one another. */
function piecesOf(all: readonly (Contents | undefined)[]): [number, number][] {
  const cuts = new Set<number>();
  for (const contents of all)
    for (const [offset, { size }] of contents?.entries ?? []) cuts.add(offset).add(offset + size);
  const sorted = [...cuts].sort((a, b) => a - b);
  return sorted.flatMap((offset, i): [number, number][] =>
    all.some((contents) => entryAt(contents?.entries, offset)) ? [[offset, sorted[i + 1] - offset]] : [],
  );
}

const withoutDependency = (pointer: Pointer): Pointer => ({ ...pointer, after: undefined });

export class JoinPoint {
  /** What holds on every way in. */
  readonly path: Path;
  private readonly variables = new Set<Value>();
  private readonly bytes: Bytes;

  constructor(
    private readonly world: World,
    private readonly code: Emitter,
    paths: readonly Path[],
  ) {
    this.bytes = new Bytes(world);
    const [first] = paths;
    const path = (this.path = new Path(newBlock(first.block.atomic, code.position)));
    path.atomicDepth = first.atomicDepth;
    path.concurrent = paths.some(({ concurrent }) => concurrent);
    path.joined = new Set(
      [...first.joined].filter((thread) => paths.every(({ joined }) => joined.has(thread))),
    );
    for (const name of first.locals.keys()) {
      const values = paths.map(({ locals }) => locals.get(name));
      const general = values.includes(undefined) ? undefined : this.generalise(values, 'merged');
      if (general) path.locals.set(name, general);
    }
    for (const object of new Set(paths.flatMap(({ memory }) => [...memory.keys()]))) {
      const all = paths.map(({ memory }) => memory.get(object));
      const [common] = all;
      path.memory.set(
        object,
        common && all.every((each) => each === common) ? common : this.generaliseContents(object, all),
      );
    }
  }

  /**
   * Whether `path` can come in, as one that the join point was made from always can. If so, the objects
   * whose addresses it would bring in as integers may leak.
   */
  expect(path: Path): boolean {
    const copies = this.copiesFrom(path);
    for (const { source } of copies ?? [])
      if (source?.kind === 'pointer') this.world.noteMayLeak(source.object);
    return copies !== undefined;
  }

  admit(path: Path): void {
    const { code, world } = this;
    code.path = path;
    if (path.atomicDepth !== this.path.atomicDepth)
      return code.add({
        kind: 'refuse',
        reason: 'an atomic section that is open on only some of the paths to here is not modelled',
      });
    const copies = this.copiesFrom(path);
    if (!copies) throw new Error('a path does not fit its join point');
    // The copies happen at once, so a source that names another's target is saved first.
    const targets = new Set(copies.map(({ target }) => target.name));
    const values = copies.map(({ target, source }) => {
      if (!source) return undefined;
      const value = convert(source.kind === 'pointer' ? code.nearbyAddress(source) : source, target.type);
      let isOverwritten = false;
      forEachRegister(value, ({ name }) => (isOverwritten ||= name !== target.name && targets.has(name)));
      return isOverwritten ? code.hold(value, 'old') : value;
    });
    copies.forEach(({ target, source }, i) => {
      const value = values[i];
      code.add(
        value
          ? { kind: 'assign', target, value }
          : { kind: 'choose', target, ranges: [rangeOf(target.type)] },
      );
      if (source?.kind !== 'pointer') return;
      world.leakingCopies.set(path.block.statements[path.block.statements.length - 1], source.object);
      world.noteMayLeak(source.object);
    });
    link(path.block, this.path.block);
    path.block.position = code.position;
  }

  private variable(type: RegisterRef['type'], hint: string): RegisterRef {
    const variable = this.world.register(type, hint);
    this.variables.add(variable);
    return variable;
  }

  private generalise(values: readonly (Value | undefined)[], hint: string): Value | undefined {
    if (values.every((value) => sameValue(value, values[0]))) return values[0];
    const known = values.filter((value) => value !== undefined);
    const [first] = known;
    if (first.kind === 'aggregate') {
      const elements = first.elements.map((_, i) =>
        this.generalise(
          known.map((each) => (each.kind === 'aggregate' ? each.elements.at(i) : undefined)),
          hint,
        ),
      );
      return { kind: 'aggregate', elements: elements.filter((each) => each !== undefined) };
    }
    const pointers = known.filter((value) => value.kind === 'pointer');
    if (pointers.length === values.length && pointers.every(({ object }) => object === pointers[0].object)) {
      if (pointers.some(({ after }) => after)) {
        const general = this.generalise(pointers.map(withoutDependency), hint);
        return general?.kind === 'pointer'
          ? { ...general, after: fold('&', this.variable('u64', 'zero'), 0) }
          : general;
      }
      const [{ object, offset }] = pointers;
      const stride = pointers.reduce(
        (sofar, each) => gcd(gcd(sofar, each.offset - offset), each.index?.stride ?? 0),
        0,
      );
      return {
        kind: 'pointer',
        object,
        offset,
        index: { expr: this.variable('i64', `${hint}_index`), stride: stride || 1 },
      };
    }
    const integers = known.filter(isInteger);
    return this.variable(
      pointers.length ? 'u64' : (integers.find(({ kind }) => kind !== 'constant') ?? integers[0]).type,
      hint,
    );
  }

  private generaliseContents(object: MemoryObject, all: readonly (Contents | undefined)[]): Contents {
    const contents: Contents = {
      owner: this,
      entries: new Map(),
      forgotten: all.some((each) => each?.forgotten),
    };
    for (const [offset, size] of piecesOf(all)) {
      const values = all.map((each) => this.bytes.read(object, each, offset, size));
      let value = values.every((each) => sameValue(each, values[0])) ? values[0] : undefined;
      if (!value && object.isPrivate) {
        const leaf = object.shape && scalarsOf(object.shape, object.size, offset, offset + 1).at(0);
        const hint = object.name + (leaf?.suffix ?? '');
        const isPlain = leaf?.scalar.size === size && !values.some((each) => each?.kind === 'pointer');
        value = isPlain
          ? this.variable(leaf.scalar.type, hint)
          : (this.generalise(values, hint) ?? this.variable(plainType(size * 8), hint));
        if (object.name !== TEMPORARY) this.world.nameRegister(value, hint);
      }
      contents.entries.set(offset, { size, value });
    }
    return contents;
  }

  private copiesFrom(path: Path): Copy[] | undefined {
    const copies: Copy[] = [];
    const own = this.path;
    if (path.concurrent && !own.concurrent) return undefined;
    for (const [name, general] of own.locals)
      if (!this.match(general, path.locals.get(name), copies)) return undefined;
    for (const object of path.memory.keys()) if (!own.memory.has(object)) return undefined;
    for (const [object, general] of own.memory) {
      const contents = path.memory.get(object);
      if (contents === general) continue;
      if (contents?.forgotten && !general.forgotten) return undefined;
      for (const [offset, size] of piecesOf([general, contents])) {
        const entry = general.entries.get(offset);
        if (entry?.size !== size) return undefined;
        if (entry.value && !this.match(entry.value, this.bytes.read(object, contents, offset, size), copies))
          return undefined;
      }
    }
    return copies;
  }

  /** Adds the copies that make `general` stand for `value`, if there are any that do. */
  private match(general: Value, value: Value | undefined, copies: Copy[]): boolean {
    if (sameValue(general, value)) return true;
    if (general.kind === 'aggregate')
      return (
        value?.kind === 'aggregate' &&
        general.elements.every((each, i) => this.match(each, value.elements.at(i), copies))
      );
    if (general.kind === 'pointer' && value?.kind === 'pointer' && (general.after || value.after)) {
      const zero = general.after?.kind === 'binary' ? general.after.left : undefined;
      const waits =
        sameValue(general.after, value.after) ||
        (!!zero && this.match(zero, value.after ?? constant('u64', 0), copies));
      return waits && this.match(withoutDependency(general), withoutDependency(value), copies);
    }
    if (general.kind === 'pointer') {
      if (!general.index || value?.kind !== 'pointer' || value.object !== general.object) return false;
      const { stride, expr } = general.index;
      const [distance, step] = [value.offset - general.offset, value.index?.stride ?? 0];
      if (distance % stride !== 0 || step % stride !== 0) return false;
      const scaled = value.index
        ? fold('*', convert(value.index.expr, 'i64'), step / stride)
        : constant('i64', 0);
      return this.match(expr, fold('+', scaled, distance / stride), copies);
    }
    if (general.kind !== 'register' || !this.variables.has(general) || value?.kind === 'aggregate')
      return false;
    if (value?.kind === 'pointer' && bitsOf(general.type) !== 64) return false;
    copies.push({ target: general, source: value });
    return true;
  }
}

/** The name of a stack slot that stands for no source variable. */
export const TEMPORARY = 'temporary';

/** One path for all of them, or nothing if there are none. */
export function merge(world: World, code: Emitter, paths: readonly Path[]): Path | undefined {
  if (paths.length <= 1) return paths.at(0);
  const point = new JoinPoint(world, code, paths);
  for (const path of paths) point.admit(path);
  return point.path;
}
