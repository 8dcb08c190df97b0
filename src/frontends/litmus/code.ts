// What a language makes of a test's initial state and code.
import type { Layout } from '../../ir/layout.js';
import type { Body, RegisterRef, Shared } from '../../ir/program.js';
import type { Observations } from './observations.js';
import type { Scope, ScopedThread } from './scope.js';

export interface CompiledThread {
  /** The IR's register for one that the test names. */
  register(named: RegisterRef): RegisterRef;
  finish(): Body;
}

export interface Compiled {
  readonly shared: readonly Shared[];
  readonly layout: Layout;
  readonly bodies: ReadonlyMap<ScopedThread, CompiledThread>;
}

export interface Code {
  readonly scope: Scope;
  /** Once the condition has been read, since that may declare variables. */
  compile(observations: Observations): Compiled;
}
