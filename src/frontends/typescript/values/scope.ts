import type { ts } from 'ts-morph';
import type { Target } from './state.js';
import type { Instance, Slot, Value } from './values.js';

/** What a scope means to `this`, `super`, `break`, `continue` and `return`. */
export interface Role {
  readonly self?: Value;
  readonly home?: Instance;
  /** In a constructor: what `super(...)` does. */
  readonly constructBase?: (args: Value[]) => void;
  readonly returns?: { readonly target: Target; readonly result: Slot };
  readonly breaks?: { readonly target: Target; readonly from: ts.Statement };
  readonly continues?: { readonly target: Target; readonly from: ts.Statement };
  /** A `finally` block, which every jump out of this scope runs. */
  readonly finalizer?: () => void;
}

/** One activation of a block or function. Bindings are known by their declarations. */
export class Scope {
  readonly bindings = new Map<ts.Node, Slot>();
  /** Whether nothing can read its variables any more, so that they need no merging. */
  dead = false;
  private captured = false;

  constructor(
    readonly parent?: Scope,
    readonly role: Role = {},
  ) {}

  /** This scope and those around it, the innermost first. */
  *chain(): Generator<Scope> {
    yield this;
    for (let scope = this.parent; scope; scope = scope.parent) yield scope;
  }

  find(declaration: ts.Node): Slot | undefined {
    return this.bindings.get(declaration) ?? this.parent?.find(declaration);
  }

  /** The role of the innermost function that has a `this` of its own. */
  get method(): Role {
    return this.role.self ? this.role : (this.parent?.method ?? {});
  }

  /** Keeps the variables alive for a closure. */
  capture(): this {
    for (const scope of this.chain()) scope.captured = true;
    return this;
  }

  /** Runs `write` in a new scope inside this one. */
  within<T>(role: Role, write: (inner: Scope) => T): T {
    const inner = new Scope(this, role);
    try {
      return write(inner);
    } finally {
      inner.close();
    }
  }

  close(): void {
    this.dead = !this.captured;
  }
}
