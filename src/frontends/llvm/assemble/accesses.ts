// Which accesses may touch the same memory, and where a list of statements can be cut.
import { isConstant } from '../../../ir/expressions.js';
import type { Access, Statement } from '../../../ir/program.js';
import { forEachStatement, isAccess } from '../../../ir/walk.js';
import { FLAG_OFFSET, type MemoryObject } from '../state/objects.js';
import { indexRange } from '../state/pointers.js';
import { pointerTo, type Pointer } from '../state/values.js';
import type { Site, World } from '../state/world.js';

/** Whether it only shows that one of the user's assertions has been evaluated. */
export const isMark = (statement: Statement): boolean =>
  statement.kind === 'assert' && isConstant(statement.condition, 1n);

export interface Touch extends Site {
  readonly statement: Access;
  readonly writes: boolean;
}

export function touchesOf({ sites }: World, statements: readonly Statement[]): Touch[] {
  const touches: Touch[] = [];
  forEachStatement(statements, (statement) => {
    const site = isAccess(statement) && sites.get(statement.place);
    if (!site) return;
    // Whatever stores to a shadow stores to its object's flag.
    const flag = site.role === 'shadow' && {
      pointer: site.pointer && pointerTo(site.pointer.object, FLAG_OFFSET),
      size: 1,
    };
    touches.push({ ...site, ...flag, statement, writes: statement.kind !== 'load' });
  });
  return touches;
}

/** The first byte that an access can reach, and the one after the last. */
export function extentOf(pointer: Pointer, size: number): [number, number] {
  const { offset, index } = pointer;
  if (!index) return [offset, offset + size];
  const [low, high] = indexRange(pointer, index, size);
  return [offset + low * index.stride, offset + high * index.stride + size];
}

/** As `extentOf`, but over the whole of any bit-fields that it races with. */
export function locationsOf(world: World, pointer: Pointer, size: number): [number, number] {
  const [start, end] = extentOf(pointer, size);
  if (!world.settings.debug.hasWideLocations || start < 0) return [start, end];
  const [[first], [, last]] = [start, end - 1].map((byte) => {
    const { offset = byte, scalar } = world.leafAt(pointerTo(pointer.object, byte)) ?? {};
    const { location } = scalar ?? {};
    return location ? [offset - location.before, offset - location.before + location.size] : [byte, byte + 1];
  });
  return [first, Math.max(last, end)];
}

/** Accesses, kept by object. */
export class Footprint {
  /** Those through unknown pointers are under `undefined`. */
  private readonly byObject = new Map<MemoryObject | undefined, Touch[]>();

  constructor(
    private readonly world: World,
    touches: readonly Touch[] = [],
  ) {
    this.add(touches);
  }

  add(touches: readonly Touch[]): void {
    for (const touch of touches) {
      if (!this.byObject.get(touch.pointer?.object)?.push(touch))
        this.byObject.set(touch.pointer?.object, [touch]);
    }
  }

  /** Those that may share a memory location with an access at `pointer`, or at an unknown address. */
  overlapping({ pointer, size }: Pick<Site, 'pointer' | 'size'>): Touch[] {
    const { byObject, world } = this;
    if (!pointer)
      return [...byObject].flatMap(([object, touches]) =>
        !object || world.leaked.has(object) ? touches : [],
      );
    const [start, end] = locationsOf(world, pointer, size);
    const direct = (byObject.get(pointer.object) ?? []).filter((other) => {
      const [from, to] = extentOf(other.pointer ?? pointer, other.size);
      return from < end && start < to;
    });
    return world.leaked.has(pointer.object) ? [...direct, ...(byObject.get(undefined) ?? [])] : direct;
  }
}

/** A stretch of statements that no jump enters or leaves. */
export interface Segment {
  readonly statements: readonly Statement[];
  readonly loops: boolean;
}

/** Cuts wherever it can. Each segment runs once, after those before it, unless the thread stops. */
export function segmentsOf(statements: readonly Statement[]): Segment[] {
  const lastMention = new Map<string, number>();
  const labelsIn = (statement: Statement, visit: (label: string, isJump: boolean) => void): void =>
    forEachStatement([statement], (each) =>
      each.kind === 'goto' ? visit(each.label, true) : each.kind === 'label' && visit(each.name, false),
    );
  statements.forEach((statement, i) => labelsIn(statement, (label) => lastMention.set(label, i)));
  const segments: Segment[] = [];
  const passed = new Set<string>();
  let [start, end, loops] = [0, 0, false];
  statements.forEach((statement, i) => {
    labelsIn(statement, (label, isJump) => {
      end = Math.max(end, lastMention.get(label) ?? 0);
      if (isJump) loops ||= passed.has(label);
      else passed.add(label);
    });
    if (i < end) return;
    segments.push({ statements: statements.slice(start, i + 1), loops });
    [start, loops] = [i + 1, false];
  });
  return segments;
}
