// What earlier passes have learnt. Each pass assumes the best of whatever is not recorded here, and
// is thrown away if that proves wrong. Facts only grow, so passes come to an end.
import type { Position } from '../../../ir/program.js';
import type { Shape } from '../shapes.js';
import type { FunctionDefinition } from '../syntax/module.js';

/** Features that are no short cut: the very operation that needs one asks for it. */
const EXACT = new Set(['order of objects', 'varying realloc']);

export class Facts {
  /** This pass has relied on something that it has since found to be false. */
  stale = false;
  /** Some thread can tell that another holds a mutex, and go on. Only assembly asks, so learning it spoils no pass. */
  hasMutexProbes = false;
  /** Sites of locals that cannot live in registers. */
  readonly escaping = new Set<object>();
  /** Sites of objects with fields that are accessed both singly and, by main alone, several at once. */
  readonly piecewise = new Set<object>();
  /** Of those, the fields of each that is declared as one word, as an optimiser leaves a small struct. */
  readonly wordFields = new Map<object, Shape>();
  readonly heapShapes = new Map<object, Shape>();
  /** Sites of allocations whose addresses are tested. */
  readonly testedAllocations = new Set<object>();
  /** What the flags of all but ordinary allocations tell, by the keys that `lifetime.ts` gives them. */
  readonly extents = new Map<string, { readonly skew: number; readonly size?: number }>();
  /** Shapes that unknown pointers are used with, which stand in for those of untyped memory. */
  readonly shapesInUse = new Set<Shape>();
  /** What an unknown function pointer may point to. */
  readonly callable = new Set<FunctionDefinition>();
  readonly features = new Set<
    | 'mutex kinds'
    | 'lock holders'
    | 'order of objects'
    | 'varying realloc'
    | `${'free' | 'scope ends'} in ${'main' | 'threads'}`
    | 'nested threads'
    | 'thread results'
    | 'key destructors'
    | 'barrier departures'
    | 'condition waiters'
    | 'joins by strangers'
    | 'join of main'
    | 'handles in use'
    | 'exit after last thread'
  >();
  /** The exit handlers that are registered while threads run. */
  readonly lateHandlers = new Set<string>();
  /** By number, the threads that may wait on a futex, and those whose end the exit handlers wait for. */
  readonly futexWaiters = new Set<number>();
  readonly awaitedThreads = new Set<number>();
  /** By number, the threads that may sleep in a wait queue. */
  readonly sleepers = new Set<number>();
  /** By site, the offsets whose loads cannot be replaced by what the reader knows to have been stored there. */
  private readonly changing = {
    main: new Map<object, Set<number>>(),
    thread: new Map<object, Set<number>>(),
  };

  private readonly allocationSites = new Map<object, Map<string, object>>();

  /** Without short cuts, no pass assumes the best: see "Short cuts" in docs/c.md. */
  constructor(readonly shortcuts: boolean) {
    if (!shortcuts)
      this.features.has = (feature) => !EXACT.has(feature) || Set.prototype.has.call(this.features, feature);
  }

  /** One call may allocate objects of many types, if it is in a wrapper. */
  allocationSite(call: object, { line, column }: Position, size: number): object {
    const sites = this.allocationSites.get(call) ?? new Map<string, object>();
    const key = `${line} ${column} ${size}`;
    const site = sites.get(key) ?? {};
    this.allocationSites.set(call, sites.set(key, site));
    return site;
  }

  soleShapeOfSize(size: number): Shape | undefined {
    const shapes = [...this.shapesInUse].filter((shape) => shape.size === size);
    return shapes.length === 1 ? shapes[0] : undefined;
  }

  learn<T>(known: Set<T>, fact: T): void {
    if (!known.has(fact)) this.stale = true;
    known.add(fact);
  }

  changingOffsets(reader: 'main' | 'thread', site: object): Set<number> {
    let offsets = this.changing[reader].get(site);
    if (!offsets) this.changing[reader].set(site, (offsets = new Set()));
    return offsets;
  }
}
