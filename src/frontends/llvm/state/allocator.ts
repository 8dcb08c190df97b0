// The objects that library functions make: allocations, and the state of the models themselves.
import type { Expr } from '../../../ir/program.js';
import { repeated, scalarOf } from '../shapes.js';
import type { ThreadState } from './memory.js';
import type { MemoryObject } from './objects.js';
import { placeAllocation, PLACES } from './placement.js';
import { pointerTo, type Pointer, type Value } from './values.js';

export interface Allocation extends Pick<MemoryObject, 'size' | 'stride' | 'alignment'> {
  /** Stands for the call, in every pass. Missing if another model makes it. */
  readonly call?: object;
  /** What the object is named after. */
  readonly routine: string;
  readonly isZeroed: boolean;
}

export interface Storage {
  readonly name: string;
  readonly cellSize: number;
  readonly cells: number;
  readonly perThread?: boolean;
  /** The program can keep its address, so it ends as a thread-local does. */
  readonly endsWithThread?: boolean;
}

export class Allocator {
  constructor(private readonly state: ThreadState) {}

  /** How many places must be tried for it. */
  placesFor(allocation: Allocation): number {
    return this.state.world.facts.testedAllocations.has(this.siteOf(allocation)) ? PLACES : 1;
  }

  allocate(allocation: Allocation, place = 0): Pointer {
    const { world, code } = this.state;
    const { routine, size, stride, alignment, isZeroed } = allocation;
    const placement = placeAllocation(alignment, place);
    const object: MemoryObject = {
      kind: 'heap',
      site: this.siteOf(allocation),
      ...placement,
      name: `${routine}@${code.position.line}`,
      position: code.position,
      size,
      stride,
      initial: isZeroed ? new Map() : undefined,
      isPrivate: false,
    };
    this.state.memory.lifetimes.noteAllocation(object);
    world.objects.push(object);
    world.births++;
    return pointerTo(object);
  }

  private siteOf({ call, size }: Allocation): object {
    const { world, code } = this.state;
    return world.facts.allocationSite(call ?? world.settings, code.position, size);
  }

  /** Notes that `result` is the start of one of these allocations, so that its uses tell their shape. */
  noteAlternatives(result: Value, objects: readonly MemoryObject[]): void {
    if (result.kind === 'register') this.state.world.allocations.set(result.name, objects);
  }

  /** Of the allocation that a varying pointer points into. */
  sizeAt(address: Expr): Expr {
    return this.state.memory.lifetimes.sizeAt(address);
  }

  /** `address` is not null. */
  free(address: Value): void {
    this.state.memory.lifetimes.free(address);
  }

  /** Zeroed memory that a model keeps its own state in. */
  storage(site: Storage, cell = 0): Pointer {
    const { world, thread, code } = this.state;
    const key = site.perThread ? `${thread.id} ${site.name}` : site.name;
    let object = world.storage.get(key);
    if (!object) {
      const size = site.cellSize * site.cells;
      object = {
        kind: 'global',
        site,
        name: site.perThread ? `${thread.name}.${site.name}` : site.name,
        position: code.position,
        size,
        alignment: site.cellSize,
        shape: repeated(scalarOf(site.cellSize, site.cellSize === 8 ? 'unsigned' : 'signed'), size),
        initial: new Map(),
        isPrivate: !!site.perThread && !world.facts.escaping.has(site),
        owner: site.endsWithThread ? thread.id : undefined,
      };
      if (site.endsWithThread) this.state.memory.lifetimes.threadLocals.push(object);
      world.storage.set(key, object);
    }
    return pointerTo(object, cell * site.cellSize);
  }
}
